"""The command on large simulated records, against bare DuckDB and against itself."""

import json
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measure import SOJOURN, Measured, Row, process, quickest
from benchmarks.simulated import DAY, Log, write_events, write_lifetimes

_ASSETS = 1000
_ROWS_AN_EVENT, _ROWS_A_LIFETIME = 20, 10
_DUCKDB = """
import duckdb, json, sys
query = '''
    select state, following, count(*) from (
        select state, lead(state) over (partition by asset order by start) as following from read_csv(?)
    ) where following <> state group by all'''
connection = duckdb.connect(config={"autoinstall_known_extensions": False})
connection.execute("set enable_progress_bar = false")
print(json.dumps(connection.execute(query, [sys.argv[1]]).fetchall()))
"""


class _Project:
    def __init__(self, folder: Path, rows: int, assets: int = _ASSETS) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        process([SOJOURN, "init", folder, "--example", "oil-piping"])
        self.folder, self.inbox, self.log = folder, folder / "inbox", Log(assets)
        self.log_file, self.rows_each = self.inbox / "operations/log.csv", rows // assets
        self.log.append_to(self.log_file, self.rows_each)
        self.rows = rows
        """In all its files."""

    def add_events(self, size: int, since: int = 0) -> "_Project":
        """Over the log from that row of each asset on."""
        write_events(self.inbox / f"events/{since}.csv", size, self.log.assets, range(since, self.rows_each))
        self.rows += size
        return self

    def add_lifetimes(self, size: int) -> "_Project":
        write_lifetimes(self.inbox / "lifetimes/lives.csv", size)
        self.rows += size
        return self

    def add_day(self, file: Path | None = None) -> None:
        self.log.append_to(file or self.inbox / f"operations/{self.rows_each}.csv", DAY)
        self.rows_each, self.rows = self.rows_each + DAY, self.rows + DAY * self.log.assets

    def run(self) -> Measured:
        done = process([SOJOURN, "run", self.folder, "--direct", "--json"])
        data = json.loads(done.output)["data"]
        assert data["accepted"] + data["ignored"] + data["duplicates"] == self.rows
        assert data["accepted"] > 0.99 * self.rows
        return done

    def first_run(self, times: int) -> Measured:
        def forget() -> None:
            for made in ("store", "results"):
                shutil.rmtree(self.folder / made, ignore_errors=True)

        return self.run_after(forget, times)

    def run_after(self, change: Callable[[], None], times: int = 3) -> Measured:
        """The best time, and the most memory."""
        runs = []
        for _ in range(times):
            change()
            runs.append(self.run())
        return min(runs)._replace(gigabytes=max(run.gigabytes for run in runs))


def log_rows(scratch: Path, size: int, tenfold: bool) -> Iterator[Row]:
    project = _Project(scratch / "log", size)
    peer, first = quickest(3, sys.executable, "-c", _DUCKDB, project.log_file), project.first_run(3)
    counted = sorted([row["from"], row["to"], row["observed"]] for row in json.loads(first.output)["transitions"])
    assert counted == sorted(json.loads(peer.output))
    yield Row(f"first run, {size:,} rows", first.seconds, "DuckDB", peer.seconds, 4, first.gigabytes, 1)

    grown = project.run_after(lambda: project.add_day(project.log_file))
    day = project.run_after(project.add_day)
    yield Row("one more day", day.seconds, "our first run", first.seconds, 1 / 3, day.gigabytes)
    yield Row("one more day, added to the one file", grown.seconds, "a new file", day.seconds, 2, grown.gigabytes)

    pandas = quickest(7, sys.executable, "-c", "import pandas").seconds
    yield Row(
        "nothing new", quickest(7, SOJOURN, "run", project.folder, "--direct").seconds, "import pandas", pandas, 3
    )
    yield Row("--help", quickest(7, SOJOURN, "--help").seconds, "import pandas", pandas, 1)
    if tenfold:
        yield _tenfold("rows", size, first, _Project(project.folder, 10 * size).first_run(1))


def fleet_rows(scratch: Path, size: int) -> Iterator[Row]:
    folder, events = scratch / "fleet", size // _ROWS_AN_EVENT
    project = _Project(folder, size).add_events(events)
    first = project.first_run(2)

    def add_day_with_events() -> None:
        project.add_day()
        project.add_events(DAY * _ASSETS // _ROWS_AN_EVENT, since=project.rows_each - DAY)

    day = project.run_after(add_day_with_events)
    yield Row(f"one more day, with {events:,} events", day.seconds, "our first run", first.seconds, 0.25, day.gigabytes)
    yield _tenfold("events", events, first, _Project(folder, size).add_events(10 * events).first_run(1))
    yield _tenfold("assets", _ASSETS, first, _Project(folder, size, 10 * _ASSETS).add_events(events).first_run(1))
    lifetimes = size // _ROWS_A_LIFETIME
    few, many = (_Project(folder, 0).add_lifetimes(count).first_run(1) for count in (lifetimes, 10 * lifetimes))
    yield _tenfold("lifetimes", lifetimes, few, many)


def _tenfold(what: str, size: int, base: Measured, large: Measured) -> Row:
    work = f"first run, {10 * size:,} {what}"
    return Row(work, large.seconds, f"{size:,} {what}", base.seconds, 12 if what == "rows" else 10, large.gigabytes)
