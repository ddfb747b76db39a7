"""Registers projects with a Prefect server: one deployment each, on its own schedule, in a process work pool.

Deployments have no concurrency limit. A slot that a killed run held would stop all later runs, while the project's own
lock is freed by the kernel, and the flow skips a scheduled run that finds it taken.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.filters import FlowFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.sorting import DeploymentSort
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectAlreadyExists
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType
from prefect.workers.process import ProcessWorker

from sojourn.errors import UserError
from sojourn.flows.prefect_flow import recalculate, tags_of
from sojourn.model.load import load_model
from sojourn.model.settings import Schedule
from sojourn.service.names import lasting_name, project_keys
from sojourn.service.schedules import checked_schedule
from sojourn.service.server import check_server
from sojourn.tasks.run import slug_of
from sojourn.telemetry import QUIET

PAGE = 200
SERVE_POOL = "sojourn-serve"
_POOL_OF_RELEASE_1 = re.compile(r"sojourn-[0-9a-f]{8}")


def ensure_pool(name: str) -> None:
    """With the installed worker's template: `prefect work-pool create` would fetch one from the internet."""
    pool = WorkPoolCreate(name=name, type="process", base_job_template=ProcessWorker.get_default_base_job_template())
    with get_client(sync_client=True) as client, suppress(ObjectAlreadyExists):
        client.create_work_pool(pool)


def our_deployments() -> Iterator[DeploymentResponse]:
    ours = FlowFilter.model_validate({"name": {"any_": [recalculate.name]}})
    with get_client(sync_client=True) as client:
        for offset in count(0, PAGE):
            page = client.read_deployments(flow_filter=ours, sort=DeploymentSort.NAME_ASC, limit=PAGE, offset=offset)
            yield from page
            if len(page) < PAGE:
                return


def project_of(deployment: DeploymentResponse) -> Path:
    return Path(deployment.parameters.get("project", ""))


def is_left_by_release_1(deployment: DeploymentResponse) -> bool:
    """Whether that release's `serve` made it."""
    return bool(_POOL_OF_RELEASE_1.fullmatch(deployment.work_pool_name or ""))


def deploy_project(name: str, project: Path, schedule: Schedule, pool: str, queue: str | None = None) -> UUID:
    deployment = RunnerDeployment.from_flow(
        recalculate,
        name=name,
        schedule=Cron(schedule.cron, timezone=schedule.timezone),
        paused=False,
        concurrency_limit=None,
        parameters={"project": str(project)},
        tags=tags_of(project),
        work_pool_name=pool,
        work_queue_name=queue,
        job_variables={"env": QUIET},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    identity = deployment.apply()
    assert isinstance(identity, UUID)
    return identity


def deploy_projects(folders: Iterable[Path], pool: str) -> list[str]:
    schedules = {key: (folder, checked_schedule(load_model(folder))) for key, folder in project_keys(folders).items()}
    if not get_current_settings().api.url:
        raise UserError("There is no server to deploy to. Set PREFECT_API_URL, or use `sojourn serve`.")
    check_server()
    ensure_pool(pool)
    for folder, schedule in schedules.values():
        deploy_project(_name_for(folder), folder, schedule, pool)
    lines = [f"{key}: {schedule.cron} ({schedule.timezone})" for key, (_, schedule) in schedules.items()]
    return [*lines, f"Start each worker with: prefect worker start --pool {pool} --type process"]


def _name_for(project: Path) -> str:
    """That of the project's deployment, whoever made it. A new one takes the folder's, as prefect.yaml does."""
    known = [deployment for deployment in our_deployments() if deployment.work_pool_name != SERVE_POOL]
    for deployment in known:
        if project_of(deployment) == project and not deployment.parameters.get("as_of"):
            return deployment.name
    is_taken = any(deployment.name == slug_of(project) for deployment in known)
    return lasting_name(project) if is_taken else slug_of(project)
