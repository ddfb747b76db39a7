"""How the command line runs the flow once: on the configured Prefect server, or on a temporary one."""

import time
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import TaskRunFilter
from prefect.settings import get_current_settings

from sojourn.flows.prefect_flow import recalculate
from sojourn.service.children import end_with_us
from sojourn.storage.files import locked
from sojourn.storage.runs import Summary
from sojourn.tasks.step import started_tasks

_DRAIN_SECONDS = 15


def migration_lock() -> Path:
    """Two servers that first start at once would race to set up Prefect's database."""
    return get_current_settings().home / ".sojourn-server-start"


def check_server() -> None:
    with get_client(sync_client=True) as client:
        if problem := client.api_healthcheck():
            raise ConnectionError(
                f"the Prefect server at {get_current_settings().api.url} does not answer ({type(problem).__name__}). "
                "Start it, unset PREFECT_API_URL, or use --direct"
            )


def run_flow(project: Path, as_of: str | None, force: bool) -> Summary:
    """On the configured server, or else on Prefect's temporary one."""
    temporary = not get_current_settings().api.url
    if temporary:
        from prefect.server.api.server import SubprocessASGIServer

        with locked(migration_lock()):
            (server := SubprocessASGIServer()).start(timeout=180)
        assert server.server_process
        end_with_us(server.server_process.pid)
    else:
        check_server()
    with started_tasks() as tasks:
        state = recalculate(str(project.resolve()), as_of, force, return_state=True)
    _drain()
    if temporary and tasks:
        _wait_until_stored(tasks)
    return state.result()


def _drain() -> None:
    """Sends the events and the logs that are still queued in this process."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all()
    APILogWorker.drain_all()


def _wait_until_stored(tasks: set[UUID]) -> None:
    """Task records travel as events. A temporary server that stops before it has stored them loses them."""
    wanted = TaskRunFilter.model_validate({"id": {"any_": list(tasks)}})
    deadline = time.monotonic() + _DRAIN_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            stored = client.read_task_runs(task_run_filter=wanted)
            if tasks == {task.id for task in stored if task.state and task.state.is_final()}:
                return
            time.sleep(0.2)
