"""Stretches of days under a real `sojourn serve`, with a Prefect server of its own outside."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from helpers import LOG, PUMP, SOJOURN, free_port, write
from prefect_servers import get, prefect

from sojourn.storage.files import read_json
from sojourn.telemetry import QUIET
from studies.soaking.checks import Checks
from studies.soaking.plant import Plant
from studies.soaking.project import Project, happens

DAYS = 3
"""Of one stretch."""
_SECONDS = 420
_YEARLY = "schedule: {cron: 0 6 1 1 *}\n"


class Serving:
    """The Prefect server keeps its records from one stretch to the next."""

    def __init__(self, plant: Plant, project: Project, checks: Checks) -> None:
        self.plant, self.project, self.checks = plant, project, checks
        self._home, self._prefect_port, self._port = project.folder.with_name("prefect"), free_port(), free_port()
        self._api = f"http://127.0.0.1:{self._prefect_port}/api"
        self._neighbours: list[Path] = []
        self._starts = 0

    def stretch(self) -> None:
        with ExitStack() as server:
            server.enter_context(self._prefect_server())
            self._deliver()
            with self._serve() as process:
                self._catches_up("`serve` starts with another list of projects, and all run")
                server.close()
                self._outage_is_reported()
                self._deliver()
                server.enter_context(self._prefect_server())
                self._catches_up("Prefect is back, and the schedule catches up")
                self._deliver()
                alerts = self._kill_during_a_run(process)
            with self._serve():
                told = happens(lambda: len(self.project.alerts("run_failed")) > alerts, _SECONDS)
                self.checks.note("All of `serve` is killed during a run: the webhook tells", told)
                self._catches_up("`serve` starts with another list of projects, and all run")
                self._between_runs()

    def _deliver(self) -> None:
        self.plant.deliver()
        self.checks.day = self.plant.day

    def _health(self) -> int:
        return get(f"http://127.0.0.1:{self._port}/health").status_code

    def _catches_up(self, name: str) -> None:
        def is_up_to_date() -> bool:
            statuses = [read_json(folder / "results" / "status.json") for folder in self._neighbours]
            are_well = all(status and status["ok"] for status in statuses)
            return are_well and self.project.has_counted(self.plant.rows) and self._health() == 200

        holds = happens(is_up_to_date, _SECONDS)
        self.checks.note(name, holds, f"/health {self._health()}, {self.project.status()}")

    def _outage_is_reported(self) -> None:
        def is_alerted() -> bool:
            """Of the missed schedule, or of a run that the outage broke."""
            status, times = self.project.status(), self.project.alerts("schedule_missed", "run_failed").values()
            return status is not None and any(time >= status["time"] or not status["ok"] for time in times)

        self.checks.note("Prefect is down: /health gives 503", happens(lambda: self._health() == 503, _SECONDS))
        self.checks.note("Prefect is down: the webhook tells", happens(is_alerted, _SECONDS), self.project.status())

    def _kill_during_a_run(self, process: psutil.Popen) -> int:
        """Returns how many failures the webhook knew of."""
        mark = self.project.results / "running.json"
        self._between_runs()
        began = happens(mark.exists, _SECONDS)
        alerts = len(self.project.alerts("run_failed"))
        family = [process, *process.children(recursive=True)]
        for end in (psutil.Process.suspend, psutil.Process.kill):  # So that none lives to report another's death.
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    end(member)
        self.checks.note("A scheduled run starts, and is killed", began and mark.exists(), self.project.status())
        return alerts

    def _between_runs(self) -> None:
        happens(lambda: not (self.project.results / "running.json").exists(), _SECONDS)

    @contextmanager
    def _prefect_server(self) -> Iterator[None]:
        settings = {"PREFECT_HOME": self._home, "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": 5, **QUIET}
        options = ("--no-ui", "--host", "127.0.0.1", "--port", str(self._prefect_port))
        with prefect("server", "start", *options, **settings) as child:
            is_up = happens(lambda: get(f"{self._api}/health").is_success or not child.running, _SECONDS)
            if not (is_up and child.running):
                raise RuntimeError(f"the Prefect server did not start: {child.last_words()}")
            yield

    @contextmanager
    def _serve(self) -> Iterator[psutil.Popen]:
        """Each start has a new project beside ours, and drops the oldest of two."""
        self._starts += 1
        new = write(self.project.folder.with_name(f"neighbour-{self._starts}"), PUMP + _YEARLY, operations=LOG)
        self._neighbours = [*self._neighbours[-1:], new]
        settings = {"PREFECT_API_URL": self._api, "PREFECT_HOME": str(self._home), "PREFECT_WORKER_QUERY_SECONDS": "2"}
        command = [SOJOURN, "serve", *self._neighbours, self.project.folder, "--port", str(self._port)]
        log = self.project.folder.with_name(f"serve-{self._starts}.log")
        with log.open("w") as stream:
            environment = self.project.environment | settings
            process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=stream)
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
            process.wait(_SECONDS)
        self.checks.note("`serve` shows no traceback", "Traceback" not in log.read_text(), log.read_text())
