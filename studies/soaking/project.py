"""The project under soak, seen as its users see it: by its commands, status.json, the webhook and what it publishes."""

import json
import os
import time
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from subprocess import CompletedProcess

import sqlalchemy as sql
from forks import fork
from helpers import write

from sojourn.results.alerts import Status
from sojourn.storage.files import read_json
from sojourn.storage.remote.bucket import open_bucket
from sojourn.storage.remote.database import engine_for
from sojourn.summary import Summary

MODEL = """\
name: Simulated pump house
simulated: true
time_unit: hours
components:
  pump: {rate: [0.002]}
states:
  run: {structure: pump}
  idle: {}
analysis: {effort: 0.05, draws: 0, lives: 0, importance: false}
forecast: {horizon: 0}
"""
_EXCHANGE = """\
sources:
  operations:
    fetch: [{url: "BUCKET/log/*.csv"}]
  lifetimes:
    fetch: [{sql: "${SOAK_RECORDS}", query: select * from lives, cursor: entered}]
publish: ["BUCKET/results", "${SOAK_RESULTS}"]
schedule: {cron: "* * * * *", grace: 45 seconds}
alerts: {webhook: "http://WEBHOOK/"}
"""
_ROWS_OF_A_RUN = {"sojourn_states": 2, "sojourn_transitions": 2}


def happens(check: Callable[[], object], seconds: float) -> bool:
    deadline, pause = time.monotonic() + seconds, 0.03
    while not check():
        if time.monotonic() > deadline:
            return False
        time.sleep(pause := min(1.2 * pause, 0.5))
    return True


class Project:
    def __init__(self, folder: Path, database: str, bucket: str, webhook) -> None:
        self.folder = write(folder, MODEL + _EXCHANGE.replace("BUCKET", bucket).replace("WEBHOOK", webhook.host))
        self.results = folder / "results"
        self.environment = os.environ | {"SOAK_RECORDS": database, "SOAK_RESULTS": database}
        self._webhook, self._engine = webhook, engine_for(database)
        self._bucket = open_bucket(f"{bucket}/results/{folder.name}")

    def run(self, *flags: str, environment: Mapping[str, str] | None = None, **kill: float) -> CompletedProcess:
        arguments = ["run", str(self.folder), "--direct", *flags]
        return fork(arguments, env={**self.environment, **(environment or {})}, **kill)

    def summary(self) -> Summary | None:
        return read_json(self.results / "latest" / "summary.json")

    def status(self) -> Status | None:
        return read_json(self.results / "status.json")

    def is_failing(self) -> bool:
        return (status := self.status()) is not None and not status["ok"]

    def has_counted(self, rows: int) -> bool:
        """Whether the last run went well, and took that many rows and no others."""
        if not (summary := self.summary()) or self.is_failing() or (self.results / "running.json").exists():
            return False
        data = summary["data"]
        return (data["accepted"], data["duplicates"], data["ignored"], data["quarantined"]) == (rows, 0, 0, 0)

    def alerts(self, *kinds: str) -> dict[str, str]:
        """The time of each that the webhook has taken, by its id. One that is sent again counts once."""
        return {alert["id"]: alert["time"] for _, alert in list(self._webhook.taken) if alert["kind"] in kinds}

    def files(self) -> dict[Path, int]:
        """When each was written, but for locks and drafts."""
        found = {}
        for folder, folders, names in os.walk(self.folder):
            folders[:] = [name for name in folders if not name.startswith(".")]
            for path in (Path(folder, name) for name in names if not name.startswith(".")):
                try:
                    found[path] = path.lstat().st_mtime_ns
                except FileNotFoundError:  # A death is being recorded.
                    continue
        return found

    def published_runs(self) -> dict[str, set[str]]:
        with self._engine.connect() as connection:
            in_database = set(connection.scalars(sql.text("select run_id from sojourn_runs")))
        in_bucket = {name.split("/")[1] for name in self._objects("runs") if name.endswith("/summary.json")}
        return {"database": in_database, "bucket": in_bucket}

    def published_summaries(self) -> dict[str, Summary]:
        """The latest."""
        with self._engine.connect() as connection:
            query = "select summary from sojourn_runs join sojourn_latest using (project, run_id)"
            in_database = connection.scalar(sql.text(query))
        return {"database": in_database, "bucket": self._read(f"{self._read('latest.json')['folder']}/summary.json")}

    def shows_whole_runs(self) -> bool:
        """Whether readers of the database and the bucket find no run in part, and no rows twice."""
        return self._database_is_whole() and self._bucket_is_whole()

    def _database_is_whole(self) -> bool:
        with self._engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
            if not set(_ROWS_OF_A_RUN) <= set(sql.inspect(connection).get_table_names()):
                return True

            def runs_in(table: str) -> Counter[str]:
                return Counter(connection.scalars(sql.text(f"select run_id from {table}")))

            runs = runs_in("sojourn_runs")
            are_whole = all(runs_in(name) == dict.fromkeys(runs, rows) for name, rows in _ROWS_OF_A_RUN.items())
            return are_whole and runs_in("sojourn_latest") <= runs

    def _bucket_is_whole(self) -> bool:
        try:
            pointer = self._read("latest.json")
        except FileNotFoundError:
            return True
        return {f"{pointer['folder']}/{name}" for name in pointer["files"]} <= self._objects(pointer["folder"])

    def _objects(self, folder: str) -> set[str]:
        root = f"{self._bucket.path}/"
        return {one["path"].removeprefix(root) for page in self._bucket.store.list(root + folder) for one in page}

    def _read(self, name: str):
        return json.loads(bytes(self._bucket.store.get(f"{self._bucket.path}/{name}").bytes()))
