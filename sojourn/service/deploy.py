"""Registers projects with a Prefect server: one deployment each, on its own schedule, in a process work pool."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectAlreadyExists
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType
from prefect.workers.process import ProcessWorker

from sojourn.errors import UserError
from sojourn.flows.prefect_flow import recalculate
from sojourn.model.load import load_model
from sojourn.model.settings import Schedule
from sojourn.service.dashboard import project_keys
from sojourn.service.one_run import check_server
from sojourn.storage.files import digest
from sojourn.telemetry import QUIET


def ensure_pool(name: str) -> None:
    """With the installed worker's template: `prefect work-pool create` would fetch one from the internet."""
    pool = WorkPoolCreate(name=name, type="process", base_job_template=ProcessWorker.get_default_base_job_template())
    with get_client(sync_client=True) as client, suppress(ObjectAlreadyExists):
        client.create_work_pool(pool)


def deploy_project(key: str, project: Path, schedule: Schedule, pool: str) -> UUID:
    """A run that comes due while another is going is dropped: the next one takes in the same files."""
    deployment = RunnerDeployment.from_flow(
        recalculate,
        name=f"{key}-{digest(project)[:6]}",
        schedule=Cron(schedule.cron, timezone=schedule.timezone),
        paused=False,
        concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
        parameters={"project": str(project)},
        work_pool_name=pool,
        job_variables={"env": QUIET},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    identity = deployment.apply()
    assert isinstance(identity, UUID)
    return identity


def deploy_projects(folders: Iterable[Path], pool: str) -> list[str]:
    schedules = {key: (folder, load_model(folder).schedule) for key, folder in project_keys(folders).items()}
    if not get_current_settings().api.url:
        raise UserError("There is no server to deploy to. Set PREFECT_API_URL, or use `sojourn serve`.")
    check_server()
    ensure_pool(pool)
    for key, (folder, schedule) in schedules.items():
        deploy_project(key, folder, schedule, pool)
    lines = [f"{key}: {schedule.cron} ({schedule.timezone})" for key, (_, schedule) in schedules.items()]
    return [*lines, f"Start each worker with: prefect worker start --pool {pool} --type process"]
