"""How the command line runs the flow once: on the configured Prefect server, or on a temporary one."""

import time
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.settings import get_current_settings

from sojourn.flows.prefect_flow import recalculate
from sojourn.service.children import end_with_us
from sojourn.storage.files import locked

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


def run_flow(project: Path, as_of: str | None, force: bool) -> dict[str, Any]:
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
    state = recalculate(str(project.resolve()), as_of, force, return_state=True)
    _drain(state.state_details.flow_run_id if temporary else None)
    return state.result()


def _drain(flow_run_id: Any) -> None:
    """Task records travel as events. A temporary server that stops before it has stored them loses them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all()
    APILogWorker.drain_all()
    deadline, seen = time.monotonic() + _DRAIN_SECONDS, 0
    with get_client(sync_client=True) as client:
        while flow_run_id and time.monotonic() < deadline:
            tasks = client.read_task_runs(flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}}))
            ended = [task for task in tasks if task.state and (task.state.is_final() or task.state.name == "NotReady")]
            if any(task.name.startswith("notify") for task in ended) and len(ended) == len(tasks):
                return
            if len(ended) == len(tasks) == seen and any(task.state and task.state.is_failed() for task in ended):
                return
            seen = len(tasks)
            time.sleep(0.2)
