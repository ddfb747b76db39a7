import ast
import json
import os
import pty
import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from helpers import (
    LOG,
    PUMP,
    ROOT,
    assert_holds,
    command,
    command_json,
    contents,
    run,
    table,
    write,
)
from pytest import approx

import sojourn
from sojourn import examples, load_example
from sojourn.results.tables import FLEET_TABLES


def expected(name):
    return json.loads((ROOT / "tests" / "expected" / f"{name}.json").read_text())


@pytest.mark.parametrize("name", examples.NAMES)
def test_each_example_gives_its_independently_computed_results(tmp_path, name):
    command("init", tmp_path, "--example", name)
    assert_holds(expected(name), run(tmp_path))
    assert "Source:" in load_example(name).description and "Assumptions:" in load_example(name).description


def test_the_starter_runs_and_prints_units(tmp_path):
    command("init", tmp_path)
    printed = command("run", tmp_path, "--direct").stdout
    assert "Mean life (years)" in printed and "Mean sojourn (hours)" in printed and len(printed.splitlines()) < 30
    assert "exists already" in command("init", tmp_path, status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere"], "does not exist"),
        (["run", ".", "--direct", "--as-of", "yesterday"], "is not a date"),
        (["init", "new", "--example", "fery"], 'Did you mean "ferry"'),
        (["export", "."], "no results yet"),
        (["backfill", "."], "no dated records"),
        (["simulate", "."], "can't be simulated"),
        (["what-if", ".", "halve: pump"], "is no change"),
        (["deploy", "."], "Set PREFECT_API_URL"),
        (["demo", "."], "holds a project already"),
    ],
)
def test_users_errors_exit_with_2_and_a_remedy(tmp_path, arguments, message):
    done = command(*arguments, status=2, cwd=write(tmp_path, PUMP))
    assert message in done.stderr and not done.stdout


def test_check_simulate_and_what_if_write_nothing(tmp_path):
    write(tmp_path, PUMP, operations=LOG + "A,Z9,2024-04-01,2024-04-02\n")
    before = contents(tmp_path)
    assert 'inbox/operations/a.csv, line 7: state "Z9"' in command("check", tmp_path).stdout
    assert contents(tmp_path) == before and not (tmp_path / "store").exists()
    run(tmp_path)
    before = contents(write(tmp_path, operations_b=LOG.replace("A,", "B,")))
    simulated = command_json("simulate", tmp_path)
    assert simulated["mean_service_life"] == approx([100], rel=0.03) and simulated["mean_life"] == approx(
        [100 * 24 / 18], rel=0.03
    )
    assert command_json("what-if", tmp_path, "factors: {pump: 0.5}")["after"]["mean_life"] == approx([200])
    assert contents(tmp_path) == before
    assert "can't be read" in command("check", write(tmp_path, operations_c="x,y\n1,2"), status=2).stderr


def test_the_demo_recovers_the_values_that_it_was_drawn_from(demo, tmp_path):
    assert "simulated data" in demo.printed
    demo.copy_to(tmp_path)
    assert len(table(tmp_path, "quarantine")) == 3
    history = pd.read_parquet(tmp_path / "results/history.parquet").query(
        "kind == 'backfill' and metric == 'rows_accepted'"
    )
    assert len(history) == 6 and history["value"].is_monotonic_increasing
    summary, truth = json.loads((tmp_path / "results/latest/summary.json").read_text()), load_example("oil-piping")
    assert summary["simulated"]
    for row in summary["transitions"]:
        step, departures = truth.operation.transitions[row["from"]][row["to"]], row["count"] / row["probability"]
        assert abs(row["probability"] - step.probability) <= 3.5 * np.sqrt(
            step.probability * (1 - step.probability) / departures
        )
        assert abs(row["mean"] / step.mean - 1) <= 3.5 * 0.523 / np.sqrt(row["count"])  # Weibull with shape 2.
    hose = next(row["weibull"] for row in summary["rates"] if (row["component"], row["state"]) == ("hose", "z1"))
    for (low, high), drawn_from in ((hose["shape_bounds"], 3), (hose["scale_bounds"], 0.7)):
        assert low <= drawn_from <= high
    assert summary["fleet"]["bad_actors"] == ["berth-07"]
    assert (summary["switching"]["method"], summary["forecast"]["method"]) == ("averaged", "series")
    assert summary["previous"]["kind"] == "backfill"
    assert all(len(table(tmp_path, name)) for name in FLEET_TABLES)


def test_a_backfill_agrees_with_as_of_and_repeats_no_month(tmp_path):
    log = "state,start\n" + "".join(
        f"{state},{day:%F}\n"
        for state, day in zip(
            ["run", "run", "idle"] * 9, pd.date_range("2024-01-02", periods=27, freq="4D"), strict=True
        )
    )
    past = run(tmp_path, PUMP, as_of="2024-02-29", operations=log)
    for _ in range(2):
        assert len(command("backfill", tmp_path).stdout.splitlines()) == 3
    shares = pd.read_parquet(tmp_path / "results/history.parquet").query("metric == 'share' and state == 'run'")
    assert shares["as_of"].dt.day.tolist() == [31, 29, 31] and shares["value"].iloc[1] == past["states"]["run"]["share"]


def loaded_by(code, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return set(done.stdout.split())


def test_the_library_and_a_run_with_nothing_new_load_nothing_heavy(tmp_path):
    assert not {"prefect", "great_expectations"} & loaded_by(
        "from sojourn import *\nanalyse(load_example('ferry')).tables"
    )
    run(tmp_path, PUMP, operations=LOG)
    again = "from sojourn.flows.recalculate import recalculate\nrecalculate(sys.argv[1])"
    assert not {"prefect", "great_expectations", "pandas", "numpy"} & loaded_by(again, tmp_path)


def test_progress_is_a_bar_on_a_terminal_and_lines_in_a_log():
    code = "import sojourn.tasks.progress as p\np._QUIET_SECONDS = p._LINE_SECONDS = -1\n"
    code += "with p.progress('Reading') as advance: advance(0.5)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr == "Reading: 50%\n"
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-c", code], stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert "━" in os.read(ours, 10_000).decode()


@pytest.mark.parametrize(("name", "key"), [("summary", "rates"), ("system", "components")])
def test_schemas_are_printed_as_json(name, key):
    assert key in json.loads(command("schema", name).stdout)["properties"]


def test_type_checkers_see_each_public_name_where_it_is_loaded_from():
    tree = ast.parse((ROOT / "sojourn/__init__.py").read_text())
    block = next(node for node in tree.body if isinstance(node, ast.If))
    homes = {alias.name: line.module for line in block.body for alias in line.names}
    assert sorted(homes) == sorted(sojourn.__all__)
    for name, home in homes.items():
        assert getattr(sojourn, name) is getattr(import_module(home), name)
