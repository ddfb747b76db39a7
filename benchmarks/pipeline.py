"""The command on a large simulated log, against bare DuckDB and against itself."""

import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Row, process

ASSETS, STATES = 1000, 7
_SOJOURN = Path(sys.executable).with_name("sojourn")
_DAY = 14
"""Rows of each asset in a day, at 100 minutes a visit."""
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


class Log:
    """Every row is a new visit, which is the most work that a row can make."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(0)
        self.clock, self.state = np.full(ASSETS, 1_100_000_000), np.zeros(ASSETS, dtype=int)

    def write(self, path: Path, rows_each: int) -> None:
        assets, states = (
            pa.array(f"asset{at:04}" for at in range(ASSETS)),
            pa.array(f"z{at + 1}" for at in range(STATES)),
        )
        with path.open("wb") as file:
            file.write(b"asset,state,start,end\n")
            for done in range(0, rows_each, 500):
                shape = min(500, rows_each - done), ASSETS
                state = (self.state + self.random.integers(1, STATES, shape).cumsum(axis=0)) % STATES
                lengths = 1 + self.random.gamma(2, 3000, shape).astype(int)
                end = self.clock + lengths.cumsum(axis=0)
                self.clock, self.state = end[-1], state[-1]
                times = [pa.array(values.ravel(), pa.timestamp("s")) for values in (end - lengths, end)]
                table = pa.table(
                    [assets.take(np.tile(np.arange(ASSETS), shape[0])), states.take(state.ravel()), *times],
                    list("abcd"),
                )
                pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))


def _project(folder: Path, rows: int) -> Log:
    process([_SOJOURN, "init", folder, "--example", "oil-piping"])
    (log := Log()).write(folder / "inbox/operations/log.csv", rows // ASSETS)
    return log


def _run(folder: Path) -> tuple[float, float, Any]:
    seconds, gigabytes, output = process([_SOJOURN, "run", folder, "--direct", "--json"])
    return seconds, gigabytes, json.loads(output)


def _quickest(times: int, *command: Any) -> tuple[float, float, str]:
    return min(process(command) for _ in range(times))


def rows(scratch: Path, size: int, tenfold: bool) -> Iterator[Row]:
    project = scratch / "log"
    log, firsts = _project(project, size), []
    peer, _, counts = _quickest(3, sys.executable, "-c", _DUCKDB, project / "inbox/operations/log.csv")
    for _ in range(3):
        for made in ("store", "results"):
            shutil.rmtree(project / made, ignore_errors=True)
        firsts.append(_run(project))
    first, _, summary = min(firsts, key=lambda found: found[0])
    ours = sorted([row["from"], row["to"], row["observed"]] for row in summary["transitions"])
    assert ours == sorted(json.loads(counts)) and summary["data"]["accepted"] == size
    yield Row(f"first run, {size:,} rows", first, "DuckDB", peer, 6, max(found[1] for found in firsts))

    days = []
    for day in range(1, 4):
        log.write(project / f"inbox/operations/day-{day}.csv", _DAY)
        days.append(_run(project))
        assert sum(row["observed"] for row in days[-1][2]["transitions"]) == size + (day * _DAY - 1) * ASSETS
    yield Row("one more day", min(day[0] for day in days), "our first run", first, 1 / 3, max(day[1] for day in days))

    pandas = _quickest(7, sys.executable, "-c", "import pandas")[0]
    yield Row("nothing new", _quickest(7, _SOJOURN, "run", project, "--direct")[0], "import pandas", pandas, 3)
    yield Row("--help", _quickest(7, _SOJOURN, "--help")[0], "import pandas", pandas, 1)
    if tenfold:
        shutil.rmtree(project)
        _project(project, 10 * size)
        seconds, gigabytes, summary = _run(project)
        assert summary["data"]["accepted"] == 10 * size
        yield Row(f"first run, {10 * size:,} rows", seconds, f"{size:,} rows", first, 12, gigabytes)
