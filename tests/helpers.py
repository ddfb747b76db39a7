"""What the tests share: small projects, the real command, and the field data."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from forks import fork

from sojourn.flows.recalculate import recalculate

ROOT = Path(__file__).parent.parent
SOJOURN = str(Path(sys.executable).with_name("sojourn"))
PREFECT = str(Path(sys.executable).with_name("prefect"))
QUICK = "analysis: {draws: 0, lives: 0, importance: false, effort: 0.1}\n"
PUMP = f"""\
time_unit: hours
components:
  pump: {{rate: [0.01]}}
states:
  run: {{structure: pump}}
  idle: {{}}
  test: {{structure: pump}}
estimator: mle
{QUICK}"""
LOG = """\
asset,state,start,end
A,run,2024-03-01 00:00,2024-03-01 10:00
A,idle,2024-03-01 10:00,2024-03-01 12:00
A,run,2024-03-01 12:00,2024-03-01 18:00
A,idle,2024-03-01 18:00,2024-03-01 22:00
A,run,2024-03-01 22:00,2024-03-02 00:00
"""
"""In PUMP: 18 hours of running with 2 departures, and 6 hours idle with 2."""
TWO_PUMPS_AND_A_VALVE = """\
time_unit: hours
components:
  pump: {mean_life: [8766], repair: {mean: 2 days}}
  valve: {mean_life: [87660], repair: {mean: 6 hours}}
states:
  running: {structure: {series: [{parallel: [{pump: 2}]}, valve]}}
analysis: {draws: 0, lives: 0, effort: 0.05}
"""


def write(project, model=None, **files):
    """`operations="…"` writes inbox/operations/a.csv, and `operations_b="…"` writes b.csv."""
    project.mkdir(parents=True, exist_ok=True)
    if model is not None:
        (project / "system.yaml").write_text(model, encoding="utf-8")
    for key, content in files.items():
        table, _, name = key.partition("_")
        path = project / "inbox" / table / f"{name or 'a'}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return project


def run(project, model=None, as_of=None, **files):
    return recalculate(write(project, model, **files), as_of=as_of)


def uses_prefect(arguments):
    return arguments[0] in ("run", "demo", "serve", "deploy") and "--direct" not in arguments


def command(*arguments, status=0, **options):
    """`sojourn …` in a process of its own: started anew if it uses Prefect, and else forked, which is quicker."""
    arguments = [str(argument) for argument in arguments]
    if uses_prefect(arguments):
        done = subprocess.run([SOJOURN, *arguments], capture_output=True, text=True, timeout=400, **options)
    else:
        done = fork(arguments, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def command_json(*arguments, **options):
    return json.loads(command(*arguments, "--json", **options).stdout, parse_constant=pytest.fail)


def fates(summary):
    return tuple(summary["data"][key] for key in ("accepted", "duplicates", "ignored", "quarantined"))


def transitions(summary):
    return {(row["from"], row["to"]): (row["count"], round(row["mean"], 9)) for row in summary["transitions"]}


def rate(summary, component, state=None, level=1):
    return next(
        r
        for r in summary["rates"]
        if r["component"] == component and r["level"] == level and state in (None, r["state"])
    )


def warned(summary, text):
    return any(text in warning for warning in summary["warnings"])


def table(project, name):
    return pd.read_parquet(project / "results" / "latest" / f"{name}.parquet")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_holds(expected, found, rel=1e-6, at=""):
    """`found` has all that `expected` has. Rows are matched by their names."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(value, found[key], rel, f"{at}.{key}")
    elif isinstance(expected, list) and expected and isinstance(expected[0], dict):
        for row in expected:
            names = {
                key: row[key]
                for key in ("from", "to", "component", "state", "level", "name", "across", "distribution")
                if key in row
            }
            assert_holds(row, next(other for other in found if names.items() <= other.items()), rel, f"{at}{names}")
    elif isinstance(expected, list):
        for position, (one, other) in enumerate(zip(expected, found, strict=True)):
            assert_holds(one, other, rel, f"{at}[{position}]")
    else:
        assert found == (pytest.approx(expected, rel=rel) if isinstance(expected, float) else expected), at


def figures(summary):
    return {key: summary[key] for key in ("system", "optimal", "states", "transitions", "rates", "tests")}


def field_data(name):
    folder = Path(os.environ.get("SOJOURN_FIELD_DATA") or "/nonexistent", name)
    if not folder.exists():
        pytest.skip("SOJOURN_FIELD_DATA does not name the field data")
    return folder


def copy_project(source, target):
    for file in source.rglob("*"):
        if file.is_file():
            (target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target / file.relative_to(source))
    return target


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
    return value
