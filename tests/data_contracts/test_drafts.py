"""An unedited draft gives the right figures or stops. Expected values are worked out from the few rows given."""

import os
import pty
import subprocess
from contextlib import suppress

import pandas as pd
import pytest
import yaml
from helpers import QUICK, ROOT, SOJOURN, command, field_data, rate, run, transitions, warned
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sojourn import UserError
from sojourn.data_contracts.drafts.project import draft_project
from sojourn.model.load import parse_model

FAULTS = ROOT / "tests" / "faults"


def drafted(tmp_path, *paths, table=None, ask=lambda _: None, **texts):
    """`log="…"` is a file log.csv."""
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    project = tmp_path / "project"
    draft_project(project, [*paths, *(tmp_path / f"{name}.csv" for name in texts)], table, ask)
    with (project / "system.yaml").open("a") as model:
        model.write(QUICK)
    return project


def fault_files(name):
    return sorted(next(FAULTS.glob(f"*/{name}")).glob("inbox/*/*"))


def model_of(project):
    return yaml.safe_load((project / "system.yaml").read_text())


def totals(summary):
    rows = summary["rates"]
    return sum(row["failures"] for row in rows), approx(rows[0]["exposure"], rel=1e-3)


def shares(summary):
    return {name: approx(state["observed_share"], abs=5e-4) for name, state in summary["states"].items()}


def likeliest(question):
    return question.options[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("draft-crash-day-first", (2, 452)),
        ("draft-window-day-first", (4, 322)),
        ("draft-planned-as-failures", (1, 2 * 336)),
        ("censored-flag-inverted", (2, 2960)),
        ("totals-per-model", (21, 210_000)),
        ("failure-modes", (3, 1500)),
        ("failures-on-demand", (6, 1000)),
    ],
)
def test_failure_records_that_explain_themselves_run_unedited(tmp_path, name, expected):
    assert (
        totals(run(drafted(tmp_path, *fault_files(name), ask=likeliest if "modes" in name else lambda _: None)))
        == expected
    )


def test_a_hulls_length_is_no_duration(tmp_path):
    project = drafted(tmp_path, *fault_files("init-length-as-duration"))
    assert model_of(project)["sources"]["operations"]["columns"]["asset"] == "MMSI"
    assert shares(run(project)) == {"0": 0.5, "5": 0.5}


def test_an_outage_list_keeps_its_assets_ends_and_reasons(tmp_path):
    summary = run(drafted(tmp_path, *fault_files("init-misses-asset")))
    assert summary["data"]["assets"] == 24
    assert [summary["states"][name]["mean_sojourn"] for name in ("Repair", "Cleaning")] == approx([10, 2], rel=0.05)
    assert ("Repair", "Cleaning") not in transitions(summary)


@pytest.mark.parametrize(
    ("name", "table", "setting"),
    [
        ("init-log-as-lifetimes", "operations", "sources.operations.asset_columns"),
        ("wide-column-per-asset", "operations", "sources.operations.asset_columns"),
        ("sojourn-table-no-start", "operations", "sources.operations.time_unit"),
        ("headerless-stream", "operations", "sources.operations.where"),
        ("file-per-asset-merged", "operations", "sources.operations.path"),
        ("no-data-value", "operations", "sources.operations.unknown"),
        ("draft-fs-sheet-all-failed", "lifetimes", "sources.lifetimes.time_unit"),
        ("distance-unit", "lifetimes", "sources.lifetimes.time_unit"),
        ("draft-row-number-as-time", "lifetimes", "sources.lifetimes.columns.time"),
        ("register-install-failure-dates", "lifetimes", "sources.lifetimes.observed"),
        ("draft-work-orders-as-log", "events", "sources.events.constants"),
        ("one-window-for-all-assets", "events", "sources.events.observed"),
    ],
)
def test_what_a_file_does_not_show_stops_the_run(tmp_path, name, table, setting):
    project = drafted(tmp_path, *fault_files(name))
    assert list(model_of(project)["sources"]) == [table] and setting in model_of(project)["choose"]
    with pytest.raises(UserError, match=r"system.yaml, line \d+: choose.*is not settled"):
        run(project)


def test_the_likeliest_answers_are_the_right_ones(tmp_path):
    def summary(name):
        (tmp_path / name).mkdir()
        return run(drafted(tmp_path / name, *fault_files(name), ask=likeliest))

    assert totals(summary("draft-fs-sheet-all-failed")) == (6, 100_830)
    assert totals(summary("draft-work-orders-as-log"))[0] == 3
    assert shares(summary("wide-column-per-asset")) == {"0": 9 / 16, "1": 7 / 16}
    assert shares(summary("headerless-stream")) == {"ACTIVE": 10 / 12, "READY": 2 / 12}
    assert shares(summary("file-per-asset-merged")) == {"run": 0.9, "stop": 0.1}
    assert shares(summary("sojourn-table-no-start")) == {"idle": 5 / 17, "run": 12 / 17}


def test_a_choice_is_settled_by_deleting_its_line(tmp_path):
    project = drafted(tmp_path, rig="Time,Outcome\n10,failed\n30,suspended\n")
    lines = (project / "system.yaml").read_text().splitlines(keepends=True)
    assert totals(run(project, "".join(line for line in lines if "In what unit" not in line))) == (1, 40)


def test_a_terminal_is_asked(tmp_path):
    (tmp_path / "rig.csv").write_text("Time,Outcome\n10,failed\n30,suspended\n")
    ours, theirs = pty.openpty()
    os.write(ours, b"99\n2\n")
    arguments = [SOJOURN, "init", tmp_path / "p", "--from", tmp_path / "rig.csv"]
    subprocess.run(arguments, stdin=theirs, stdout=theirs, check=True, timeout=120)
    assert 'In what unit is "Time"' in os.read(ours, 10_000).decode()
    assert "choose" not in model_of(tmp_path / "p") and model_of(tmp_path / "p")["time_unit"] == "days"


def test_several_files_make_one_project_and_init_says_what_check_says(tmp_path):
    (tmp_path / "stops").mkdir()
    for month in ("01", "02"):
        rows = f"Machine,Down from,Down to\nM1,2025-{month}-01 00:00,2025-{month}-02 00:00\n"
        (tmp_path / "stops" / f"{month}.csv").write_text(rows)
    (tmp_path / "failures.csv").write_text("Machine,Part,Date,Cost\nM1,belt,2025-01-05,9\nM1,belt,2025-01-24,7\n")
    printed = command("init", tmp_path / "p", "--from", tmp_path / "stops", tmp_path / "failures.csv").stdout
    understood = printed.partition("\n\n")[0]
    assert "1 asset" in understood and "2 failures in 20 days" in understood and "Cost" in understood
    assert understood in command("check", tmp_path / "p").stdout


def test_the_table_can_be_named(tmp_path):
    rows = "Date,Machine,Remark\n2024-01-15,M1,torn\n2024-03-15,M1,worn\n"
    assert "sources.operations" in model_of(drafted(tmp_path, notes=rows))["choose"]
    command("init", tmp_path / "p", "--from", tmp_path / "notes.csv", "--table", "events")
    assert totals(run(tmp_path / "p")) == (2, 61)


def test_days_clocks_and_odd_encodings(tmp_path):
    text = "Raport\nMode;Od\nPraca: A;12.03.2024 00:00\nno;13.03.2024 00:00\nPraca: A;13.03.2024 06:00\n"
    (tmp_path / "log.csv").write_bytes(text.encode("utf-16"))
    assert run(drafted(tmp_path, tmp_path / "log.csv"))["states"]["Praca: A"]["share"] == approx(0.8)
    changes = ((6, "Up"), (9, "Down"), (10, "Up"))
    rows = [f"K{crane},13/01/2025,{hour}:00,{state}" for crane in (1, 2) for hour, state in changes]
    (tmp_path / "cranes").mkdir()
    project = drafted(tmp_path / "cranes", cranes="\n".join(["Crane No,Date,Time,Activity", *rows]))
    assert transitions(run(project)) == {("Up", "Down"): (2, 3), ("Down", "Up"): (2, 1)}


def test_a_durations_unit_shows_in_the_steps_between_rows(tmp_path):
    starts = pd.Timestamp("2025-01-01") + pd.to_timedelta([0, 90, 100, 300, 330], "min")
    rows = pd.DataFrame({"when": starts, "mode": ["run", "idle"] * 2 + ["run"], "len": [90, 10, 200, 30, 70]})
    assert shares(run(drafted(tmp_path, log=rows.to_csv(index=False)))) == {"idle": 0.1, "run": 0.9}


@pytest.mark.parametrize(
    ("rows", "setting"),
    [
        ("Mileage,Failed\n900,1\n700,0", "time_unit"),
        ("Life (1000 km),Failed\n9,1\n7,0", "time_unit"),
        ("Lower hours,Upper hours,Failed\n,5,1\n5,9,1\n9,,0", "inspections"),
        ("Lower hours,Upper hours,Failed\n5,9,1\n9,9999,0", "columns.time"),
        ("Lower hours,Upper hours\n5,9\n9,9999", "columns"),
        ("hours,inspected,failed\n10,50,2\n20,48,5\n30,43,4", "inspections"),
        ("hours,Censoring\n10,Left\n20,Failed\n30,Right", "inspections"),
        ("Inspection hours,Failed\n10,1\n20,0", "columns.time"),
        ("days,fail\n100,5\n200,16\n300,12", "constants"),
    ],
)
def test_doubts_about_use_and_inspections_are_choices(tmp_path, rows, setting):
    assert f"sources.lifetimes.{setting}" in model_of(drafted(tmp_path, table="lifetimes", rig=rows))["choose"]


def test_a_life_is_told_from_other_numbers_that_are_called_age(tmp_path):
    rows = "Tyre age,age offset,Survival,failed\n1.2,-3,10.5,1\n0.9,-1,20.5,0\n1.1,2,30.5,1\n"
    question = model_of(drafted(tmp_path, tyres=rows))["choose"]["sources.lifetimes.columns.time"]
    assert "Tyre age" in question and "Survival" in question and "offset" not in question


def test_stretches_of_lives_count_their_own_time_at_risk(tmp_path):
    rows = "start,stop,event,age\n0,50,1,-17.1\n0,4,0,3.8\n4,16,1,3.8\n10,40,0,-6.2\n"
    (tmp_path / "open").mkdir()
    assert "sources.lifetimes.columns.entry" in model_of(drafted(tmp_path / "open", lives=rows))["choose"]
    assert totals(run(drafted(tmp_path, ask=likeliest, lives=rows))) == (2, 50 + 4 + 12 + 30)


def test_a_draft_of_two_limits_runs_unedited(tmp_path):
    """The rate maximises the likelihood of the intervals, which for equal steps is geometric: ln(1 + 10/283) / 2."""
    summary = run(drafted(tmp_path, *fault_files("inspection-intervals")))
    assert totals(summary)[0] == 10 and summary["system"]["mean_life"][0] == approx(1 / 0.01736, rel=1e-3)


def test_failure_modes_become_components_and_operating_modes_do_not(tmp_path):
    modes = model_of(drafted(tmp_path, *fault_files("failure-modes")))
    assert list(modes["components"]) == ["leak", "crack"]
    (tmp_path / "other").mkdir()
    duties = model_of(drafted(tmp_path / "other", rig="Hours,Failed,Mode\n5,1,fast\n7,1,slow\n9,0,fast"))
    assert list(duties["components"]) == ["part"]


@pytest.mark.parametrize(
    ("table", "rows", "column"),
    [
        ("lifetimes", "component,time,status\npump,5,0\npump,7,1", "status"),
        ("lifetimes", "component,time,x\npump,5,F\npump,7,S", "x"),
        ("lifetimes", "component,time,failed,Qty\npump,5,1,3\npump,7,0,40", "Qty"),
        ("operations", "state,start,seen\nrun,2025-01-01,2025-01-02\nidle,2025-01-03,2025-01-04", "seen"),
        ("operations", "state,start,z\nrun,2025-01-01,K-1\nidle,2025-01-03,K-2\nrun,2025-01-04,K-1", "z"),
        ("events", "component,time,WT\npump,2025-01-01,CM\npump,2025-02-01,PM", "WT"),
    ],
)
def test_an_unused_column_that_would_change_the_figures_is_pointed_out(tmp_path, table, rows, column):
    model = f"components: {{pump: {{rate: 1}}}}\nstates: {{run: {{structure: pump}}, idle: {{}}}}\n{QUICK}"
    assert warned(run(tmp_path, model, **{table: rows}), f'the column "{column}"')
    assert not warned(run(tmp_path, f"{model}sources: {{{table}: {{unused: [{column}]}}}}"), "is not used")


NAMES = st.sampled_from(
    ["time", "Date", "start", "end", "state", "Status", "asset", "Unit ID", "failed", "Hours", "part", "count", "from"]
    + ["to", "next", "Order type", "Duration", "installed", "Failures", "tag", "value", "", "a: b", "#", "level", "id"]
    + ["Lower", "Upper", "inspected", "Failure mode", "km"]
)
CELLS = st.sampled_from(
    [
        ["2025-01-01", "2025-01-02 10:00", "2025-03-01", ""],
        ["13.02.2024", "01.03.2024", "02/25/2024"],
        ["10:00", "23:30"],
        ["0", "1"],
        ["1", "2", "7.5", "-3", "1e30", ""],
        ["1700000000", "1700003600"],
        ["run", "default", "null", "*", "a: [b", "on", "Corrective", "PM", "CAN"],
        ["F", "S", ""],
        ["Left", "Interval", "Right"],
        ["fault_start", "fault_end"],
        ["seal is leaking", "new belt fitted"],
        [""],
    ]
)


@settings(max_examples=40)
@given(st.data(), st.sampled_from([None, None, "operations", "lifetimes", "events", "assets"]))
def test_any_table_gives_a_valid_model_or_a_clear_refusal(tmp_path_factory, data, table):
    rows, columns = data.draw(st.integers(1, 7)), data.draw(st.lists(st.tuples(NAMES, CELLS), min_size=1, max_size=6))
    cells = [
        [name, *data.draw(st.lists(st.sampled_from(pool), min_size=rows, max_size=rows))] for name, pool in columns
    ]
    folder, found = tmp_path_factory.mktemp("draft"), None
    (folder / "x.csv").write_text("\n".join(",".join(row) for row in zip(*cells, strict=True)))
    with suppress(UserError):
        found = draft_project(folder / "p", [folder / "x.csv"], table)
    if found:
        assert parse_model(found.trial_text).states
        assert model_of(folder / "p").get("choose", {}) == found.open_choices


def test_events_at_one_elapsed_time_get_a_watch_with_a_length_to_settle(tmp_path):
    (tmp_path / "x.csv").write_text("time\n0\n")
    found = draft_project(tmp_path / "p", [tmp_path / "x.csv"], "events")
    assert parse_model(found.trial_text).states
    assert "from 0 to 1" in found.open_choices["sources.events.observed"]


def out_of_running(summary):
    return 1 - summary["states"]["running"]["observed_share"]


@pytest.mark.parametrize(
    ("name", "figure", "expected"),
    [  # From the field data's own notes, where they were computed independently.
        ("lift-outages", out_of_running, approx(0.0401, abs=5e-5)),
        ("generator-outages", out_of_running, approx(0.326, abs=5e-4)),
        ("occupancy", lambda summary: summary["states"]["1"]["observed_share"], approx(0.3645, abs=5e-5)),
        ("drive-totals", totals, (21_512, 464_594_613)),
        ("shock-absorbers", totals, (11, 625_000)),
        ("inspections/HeatExchanger.csv", lambda summary: totals(summary)[0], 11),
        ("inspections/turbine.csv", lambda summary: totals(summary)[0], 106),
        ("rod-pumps", totals, (1721, 1_250_126)),
        ("textbook-lifetimes/genfan.csv", lambda summary: rate(summary, "part")["failures"], 12),
        ("wind-farm/failures.csv", lambda summary: totals(summary)[0], 28),
        ("simulated-maintenance/PdM_failures.csv", lambda summary: totals(summary)[0], 761),
    ],
)
def test_unedited_drafts_of_field_data_are_right(tmp_path, name, figure, expected):
    assert figure(run(drafted(tmp_path, field_data(name)))) == expected


@pytest.mark.parametrize(
    "name",
    ["node-faults", "water-scada", "machine-stream", "pump-orders", "turbine-alarms"]
    + ["textbook-lifetimes/cracks.csv", "textbook-lifetimes/valveSeat.csv", "simulated-maintenance/PdM_maint.csv"],
)
def test_other_drafts_of_field_data_stop(tmp_path, name):
    with pytest.raises(UserError, match="is not settled"):
        run(drafted(tmp_path, field_data(name)))
