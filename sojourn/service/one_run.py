"""How the command line runs the flow once: on the configured Prefect server, or on the one that Prefect starts."""

import time
from contextlib import nullcontext
from pathlib import Path
from uuid import UUID

from prefect import get_client, tags
from prefect.client.schemas.filters import TaskRunFilter
from prefect.settings import get_current_settings

from sojourn.flows.prefect_flow import recalculate, tags_of
from sojourn.service.children import children_end_with_us
from sojourn.service.server import check_server, starting_own_server
from sojourn.summary import Summary
from sojourn.tasks.liveness import watched
from sojourn.tasks.run import project_folder
from sojourn.tasks.step import started_tasks

_STORING_SECONDS = 15


def run_flow(project: Path, as_of: str | None, force: bool) -> Summary:
    temporary = not get_current_settings().api.url
    try:
        if temporary:
            _start_temporary_server()
        else:
            check_server()
    except Exception:
        with nullcontext() if as_of else watched(project_folder(project)):  # A run that can't start has failed too.
            raise
    with started_tasks() as tasks, tags(*tags_of(project)):
        state = recalculate(str(project.resolve()), as_of, force, return_state=True)
    if temporary and tasks:
        _wait_until_stored(tasks)
    return state.result()


def _start_temporary_server() -> None:
    """Prefect starts its temporary server when the first client is made."""
    with starting_own_server(), children_end_with_us(), get_client(sync_client=True) as client:
        client.hello()


def _wait_until_stored(tasks: set[UUID]) -> None:
    """Task records travel as events. A temporary server that stops before it has stored them loses them."""
    wanted = TaskRunFilter.model_validate({"id": {"any_": list(tasks)}})
    deadline = time.monotonic() + _STORING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            stored = client.read_task_runs(task_run_filter=wanted)
            if tasks == {task.id for task in stored if task.state and task.state.is_final()}:
                return
            time.sleep(0.2)
