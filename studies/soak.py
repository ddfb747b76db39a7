"""Two years of simulated daily deliveries through a real database and a real bucket, with all that can go wrong.

It must end with the figures of one clean run on the same rows, every row counted once, and every failure reported.
"""

import argparse
import math
import os
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from random import Random

import pandas as pd
import pytest
from forks import fork
from helpers import assert_holds, figures, rate, write
from servers import Postgres, postgres_server, s3_server
from webhooks import webhook

from sojourn.storage.files import read_json
from sojourn.summary import Summary
from studies.markdown import Table
from studies.soaking import serving
from studies.soaking.checks import Checks
from studies.soaking.mishaps import Mishaps
from studies.soaking.plant import Plant
from studies.soaking.project import MODEL, Project


@dataclass(frozen=True)
class Plan:
    days: int = 730
    kills: int = 200
    outages: int = 12
    """Of each: the database, the bucket, and a destination."""
    stretches: int = 4
    """Under `serve`. Each has an outage of Prefect, a kill of everything, and two starts with changed projects."""
    seed: int = 0

    @property
    def direct_days(self) -> int:
        return self.days - self.stretches * serving.DAYS


def table(fleets: int) -> Table:
    """It has one plant, whatever `fleets` is."""
    return with_own_servers(Plan()).table()


def with_own_servers(plan: Plan) -> Checks:
    with (
        tempfile.TemporaryDirectory(prefix="sojourn-soak-") as folder,
        postgres_server() as postgres,
        s3_server() as s3,
        pytest.MonkeyPatch.context() as patch,
    ):
        for name in [name for name in os.environ if name.startswith(("AWS_", "PREFECT_", "SOJOURN_DASK"))]:
            patch.delenv(name)
        for name, value in s3.environment.items():
            patch.setenv(name, value)
        return soak(plan, Path(folder), postgres, f"{s3.url}/soak")


def soak(plan: Plan, folder: Path, postgres: Postgres, bucket: str) -> Checks:
    """The environment must hold the bucket's keys."""
    checks, random = Checks(), Random(plan.seed)
    with contextmanager(webhook)() as listener:
        plant = Plant(postgres.url, bucket, Random(plan.seed + 1))
        project = Project(folder / "pump-house", postgres.url, bucket, listener)
        _play(plan, Mishaps(plant, project, postgres, checks, random), serving.Serving(plant, project, checks))
        _judge_the_end(plant, project, checks, _clean_run(plant, folder / "clean"))
    return checks


def _play(plan: Plan, mishaps: Mishaps, service: serving.Serving) -> None:
    """An outage has a day of its own, so that it has its own alert. The last day is never under `serve`."""
    plant, random, days = mishaps.plant, mishaps.random, range(plan.direct_days)
    kinds = [mishaps.database_outage, mishaps.bucket_outage, mishaps.destination_outage] * plan.outages
    outages = dict(zip(random.sample(days[1:], min(len(kinds), len(days) - 1)), kinds, strict=False))
    kills = Counter(random.choices([day for day in days if day not in outages], k=plan.kills))
    stretches = Counter(random.choices(days[1:], k=plan.stretches))
    for day in days:
        for _ in range(stretches[day]):
            service.stretch()
        is_last = day == days[-1]
        plant.deliver(may_be_late=not is_last and outages.get(day) != mishaps.database_outage)
        if is_last:
            plant.commit_late_rows()
            plant.put_late_files()
        mishaps.checks.day = plant.day
        if day in outages:
            outages[day]()
        for _ in range(kills[day]):
            mishaps.kill()
        mishaps.good_run()


def _clean_run(plant: Plant, folder: Path) -> Summary:
    """Of the same rows, as two files in an inbox."""
    write(folder, MODEL, operations=plant.log_as_csv(), lifetimes=plant.lives_as_csv())
    fork(["run", str(folder), "--direct"]).check_returncode()
    return read_json(folder / "results" / "latest" / "summary.json")


def _judge_the_end(plant: Plant, project: Project, checks: Checks, clean: Summary) -> None:
    summary = project.summary()
    if summary is None:
        checks.note("The project has results", False, project.status())
        return
    is_counted = project.has_counted(plant.rows)
    checks.note(f"All {plant.rows:,} rows of {plant.day:,} days count once", is_counted, summary["data"])
    for kind in plant.late.elements():
        checks.note(f"Late {kind} are among them", is_counted, summary["data"])
    pump, failures = rate(summary, "pump"), sum(life.failed for life in plant.lives)
    is_exact = pump["failures"] == failures and math.isclose(pump["exposure"], sum(one.time for one in plant.lives))
    checks.note("Failures and time at risk are the plant's own sums", is_exact, pump)
    for place, found in {"project": summary, **project.published_summaries()}.items():
        difference = _difference(clean, found)
        checks.note(f"The figures in the {place} are those of one clean run", not difference, difference)
    runs = set(pd.read_parquet(project.results / "history.parquet")["run_id"])
    for place, published in project.published_runs().items():
        checks.note(f"The {place} has every run of the history, and no other", published == runs, published ^ runs)
    checks.note("At the end, readers find whole runs only", project.shows_whole_runs())


def _difference(clean: Summary, found: Summary) -> str:
    """Where they first differ by more than the order of sums explains, if they do."""
    one, other = (figures(summary) | {"switching": summary["switching"]} for summary in (clean, found))
    try:
        assert_holds(one, other, rel=1e-9)
        assert_holds(other, one, rel=1e-9)
    except (AssertionError, LookupError, StopIteration, ValueError) as error:
        return repr(error)
    return ""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.soak", description=__doc__)
    for name, default in vars(Plan()).items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"({default})")
    plan = Plan(**vars(parser.parse_args()))
    if plan.direct_days < 2:
        parser.error(f"--days must be at least 2, and {serving.DAYS} more for each of --stretches")
    checks = with_own_servers(plan)
    print(*checks.table().lines(), sep="\n")
    sys.exit("\n".join(checks.faults) or None)


if __name__ == "__main__":
    main()
