"""Keeps projects on their schedules: a Prefect server unless one is given, their deployments, and a worker.

Each project has a deployment and a work queue whose names rest on its path alone, in one pool that only `serve` uses.
So a restart finds them again on any host and with any list of projects, and leaves what `deploy` made alone.
"""

import os
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.exceptions import PrefectException
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import Cancelled

from sojourn.errors import UserError
from sojourn.model.settings import Schedule
from sojourn.service.children import Child
from sojourn.service.deploy import (
    PAGE,
    SERVE_POOL,
    deploy_project,
    ensure_pool,
    is_left_by_release_1,
    our_deployments,
    project_of,
)
from sojourn.service.names import lasting_name
from sojourn.service.server import check_server, starting_own_server
from sojourn.service.watch import ProjectWatch
from sojourn.tasks.progress import say

_START_SECONDS = 180
_STRANDED = (
    {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
    {"name": {"any_": ["Late", "AwaitingConcurrencySlot"]}},
)


class Scheduler:
    def __init__(self, projects: Sequence[ProjectWatch], stack: ExitStack, stop: threading.Event) -> None:
        self.projects, self.stack, self.stop = projects, stack, stop
        self.children: list[Child] = []
        self.deployments: dict[str, UUID] = {}
        self._deployed: dict[str, Schedule] = {}
        self._trouble: str | None = None

    def start(self, prefect_port: int) -> None:
        has_own_server = not get_current_settings().api.url
        if has_own_server:
            os.environ["PREFECT_API_URL"] = address = self._start_server(prefect_port)
            self.stack.enter_context(temporary_settings({PREFECT_API_URL: address}))
        if self.stop.is_set():
            return
        check_server()
        self._retire_leftovers(has_own_server)
        self._take_up_the_projects()
        queues = [word for watch in self.projects for word in ("--work-queue", lasting_name(watch.folder))]
        limit = str(max(os.cpu_count() or 1, 2))
        self._start(
            Child("worker", "worker", "start", "--pool", SERVE_POOL, "--type", "process", "--limit", limit, *queues)
        )
        self.stack.callback(self._pause)

    def keep_going(self) -> str | None:
        """Mends what it can, and returns what keeps the schedules from running."""
        trouble = self._restart_children()
        try:
            check_server()
            if self._trouble and not trouble:  # The server may have come back empty, or with runs piled up.
                self._take_up_the_projects()
            self._follow_schedules()
        except (ConnectionError, UserError) as error:
            trouble = trouble or str(error).partition(". ")[0]
        except (httpx.HTTPError, PrefectException) as error:
            trouble = trouble or f"the Prefect server refuses a request ({type(error).__name__})"
        if trouble != self._trouble and not self.stop.is_set():
            say(f"Schedules are held up: {trouble}." if trouble else "Schedules run again.")
        self._trouble = trouble
        return trouble

    def _restart_children(self) -> str | None:
        ended = [child for child in self.children if not child.running]
        for child in ended:
            say(f"The Prefect {child.name} ended, and is started again. Its last words: {child.last_words()}")
            child.stop()
            child.start()
        return f"the Prefect {ended[0].name} ended" if ended else None

    def _take_up_the_projects(self) -> None:
        """Starts one run of each project, to catch up on what came while nothing was running."""
        ensure_pool(SERVE_POOL)
        self._deployed.clear()
        self._follow_schedules()
        with get_client(sync_client=True) as client:
            for deployment in self.deployments.values():
                cancel_stranded_runs(deployment)
                client.create_flow_run_from_deployment(deployment)

    def _follow_schedules(self) -> None:
        for watch in self.projects:
            if watch.schedule and watch.schedule != self._deployed.get(watch.key):
                self._deploy(watch, watch.schedule)

    def _deploy(self, watch: ProjectWatch, schedule: Schedule) -> None:
        """What Prefect refuses of one project stops no other."""
        name = lasting_name(watch.folder)
        try:
            self.deployments[watch.key] = deploy_project(f"serve-{name}", watch.folder, schedule, SERVE_POOL, name)
            say(f"{watch.key}: scheduled for {schedule.cron} ({schedule.timezone})")
        except (ValueError, RuntimeError) as error:
            check_server()  # A server that has gone away is tried again.
            say(f"{watch.key}: Prefect refused its schedule, which stays as it was: {str(error)[:300]}")
        self._deployed[watch.key] = schedule

    def _retire_leftovers(self, has_own_server: bool) -> None:
        """Release 1's deployments of our projects, and on a server of our own, those of projects no longer listed."""
        folders = {watch.folder for watch in self.projects}
        with get_client(sync_client=True) as client:
            for deployment in list(our_deployments()):
                is_listed = project_of(deployment) in folders
                is_dropped = has_own_server and not is_listed and deployment.work_pool_name == SERVE_POOL
                if is_dropped or (is_listed and is_left_by_release_1(deployment)):
                    client.pause_deployment(deployment.id)
                    cancel_stranded_runs(deployment.id)

    def _start(self, child: Child) -> Child:
        self.children.append(child)
        self.stack.callback(child.stop)
        return child

    def _start_server(self, port: int) -> str:
        try:
            with socket.create_server(("127.0.0.1", port)) as probe:
                port = probe.getsockname()[1]
        except OSError:
            raise UserError(
                f"Port {port} is taken. Choose another --prefect-port, or if Prefect has it, set PREFECT_API_URL."
            ) from None
        address = f"http://127.0.0.1:{port}/api"
        os.environ.setdefault("PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS", "15")
        settings = get_current_settings()
        if not settings.server.ui.static_directory:  # Prefect would copy its pages into its own install.
            os.environ["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(settings.home / "sojourn-ui")
        with starting_own_server():
            server = self._start(Child("server", "server", "start", "--host", "127.0.0.1", "--port", str(port)))
            deadline = time.monotonic() + _START_SECONDS
            while not self.stop.wait(0.3):
                with suppress(httpx.HTTPError):
                    if httpx.get(f"{address}/health", trust_env=False).is_success:
                        say(f"Prefect: http://127.0.0.1:{port}/")
                        break
                if not server.running or time.monotonic() > deadline:
                    raise ConnectionError(f"the Prefect server did not start: {server.last_words()}")
        return address

    def _pause(self) -> None:
        """Pauses our deployments, so that a server that outlives us piles up no runs."""
        with (
            suppress(httpx.HTTPError, PrefectException),
            get_client(sync_client=True, httpx_settings={"timeout": 5}) as client,
        ):
            for deployment in self.deployments.values():
                client.pause_deployment(deployment)


def cancel_stranded_runs(deployment: UUID) -> None:
    """Those that were missed or cut off while nothing was running. Each cancelled page makes way for the next."""
    cancelled: set[UUID] = set()
    with get_client(sync_client=True) as client:
        for state in _STRANDED:
            which = FlowRunFilter.model_validate({"deployment_id": {"any_": [deployment]}, "state": state})
            while runs := {run.id for run in client.read_flow_runs(flow_run_filter=which, limit=PAGE)} - cancelled:
                for run in runs:
                    client.set_flow_run_state(
                        run, Cancelled(message="sojourn serve took the project up again"), force=True
                    )
                cancelled |= runs
