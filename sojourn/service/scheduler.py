"""Keeps projects on their schedules: a Prefect server unless one is given, their deployments, and a worker."""

import os
import socket
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, WorkPoolFilter
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import Cancelled

from sojourn.errors import UserError
from sojourn.model.load import load_model, read_model_file
from sojourn.model.settings import Schedule
from sojourn.service.children import Child
from sojourn.service.deploy import deploy_project, ensure_pool
from sojourn.service.one_run import check_server, migration_lock
from sojourn.storage.files import digest, locked, read_json
from sojourn.storage.runs import Runs
from sojourn.tasks.progress import say

_START_SECONDS = 180
_TICK_SECONDS = 2


class Scheduler:
    def __init__(self, projects: dict[str, Path], stack: ExitStack, stop: threading.Event) -> None:
        self.projects, self.stack, self.stop = projects, stack, stop
        self.pool = f"sojourn-{digest(socket.gethostname(), sorted(projects.values()))[:8]}"
        self.children: list[Child] = []
        self.deployments: dict[str, UUID] = {}
        self.schedules: dict[str, Schedule] = {}
        self.texts: dict[str, object] = {}
        self.statuses = {key: read_json(Runs(folder / "results").status) for key, folder in projects.items()}

    def run(self, prefect_port: int, ready: threading.Event) -> None:
        if not get_current_settings().api.url:
            os.environ["PREFECT_API_URL"] = address = self._start_server(prefect_port)
            self.stack.enter_context(temporary_settings({PREFECT_API_URL: address}))
        if self.stop.is_set():
            return
        check_server()
        ensure_pool(self.pool)
        self._release_stranded_runs()
        self._follow_schedules()
        limit = str(max(os.cpu_count() or 1, 2))
        self._start(Child("worker", "worker", "start", "--pool", self.pool, "--type", "process", "--limit", limit))
        self.stack.callback(self._pause)
        with get_client(sync_client=True) as client:
            for deployment in self.deployments.values():  # To catch up on what came while nothing was running.
                client.create_flow_run_from_deployment(deployment)
        ready.set()
        while not self.stop.wait(_TICK_SECONDS):
            ended = [child for child in self.children if not child.running]
            (ready.clear if ended else ready.set)()
            for child in ended:
                say(f"The Prefect {child.name} ended, and is started again. Its last words: {child.last_words()}")
                child.stop()
                child.start()
            with suppress(httpx.HTTPError):  # Tried again at the next tick.
                self._follow_schedules()
            self._report_runs()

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
        with locked(migration_lock()):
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

    def _release_stranded_runs(self) -> None:
        """Runs that were missed or cut off while nothing was running would hold up the next ones."""
        unfinished = FlowRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}})
        late = FlowRunFilter.model_validate({"state": {"name": {"any_": ["Late"]}}})
        pool = WorkPoolFilter.model_validate({"name": {"any_": [self.pool]}})
        with get_client(sync_client=True) as client:
            for which in (unfinished, late):
                for run in client.read_flow_runs(flow_run_filter=which, work_pool_filter=pool):
                    client.set_flow_run_state(run.id, Cancelled(message="sojourn serve was restarted"), force=True)

    def _follow_schedules(self) -> None:
        """A broken system.yaml keeps its last schedule, so that its runs fail where people see them."""
        for key, folder in self.projects.items():
            text, schedule = None, self.schedules.get(key, Schedule())
            with suppress(UserError, OSError):
                if (text := read_model_file(folder)) != self.texts.get(key):
                    schedule = load_model(folder).schedule
            if schedule != self.schedules.get(key):
                self.deployments[key] = deploy_project(key, folder, schedule, self.pool)
                self.schedules[key] = schedule
                say(f"{key}: scheduled for {schedule.cron} ({schedule.timezone})")
            self.texts[key] = text

    def _report_runs(self) -> None:
        for key, folder in self.projects.items():
            if (status := read_json(Runs(folder / "results").status)) and status != self.statuses[key]:
                say(f"{key}: {'up to date' if status['ok'] else 'failed: ' + status['error']}")
                self.statuses[key] = status

    def _pause(self) -> None:
        """So that a server that outlives us piles up no runs."""
        with suppress(httpx.HTTPError), get_client(sync_client=True, httpx_settings={"timeout": 5}) as client:
            for deployment in self.deployments.values():
                client.pause_deployment(deployment)
