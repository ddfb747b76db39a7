import json
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from helpers import (
    LOG,
    PUMP,
    assert_holds,
    command,
    contents,
    copy_project,
    fates,
    figures,
    rate,
    run,
    transitions,
    warned,
    write,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sojourn import UserError, analyse, load_model
from sojourn.data_contracts import validation
from sojourn.storage import landed as landed_files
from sojourn.storage import landing
from sojourn.storage import visits as stored_visits
from sojourn.storage.store import Store
from sojourn.tasks import intake
from sojourn.tasks.collect import collect
from sojourn.tasks.run import exclusive_run
from sojourn.tasks.validate import validate

HEADER, *ROWS = LOG.splitlines(keepends=True)
WHOLE = {("run", "idle"): (2, 8), ("idle", "run"): (2, 3)}
LIVES = "component,time\npump,5\npump,5\npump,20\n"


def log(*rows):
    return HEADER + "".join(rows)


def inbox(project, name):
    return project / "inbox" / name


def test_running_twice_changes_nothing(tmp_path):
    first = run(tmp_path, PUMP, operations=LOG, lifetimes=LIVES)
    before = contents(tmp_path / "store") | contents(tmp_path / "results" / "runs")
    assert run(tmp_path) == first
    assert contents(tmp_path / "store") | contents(tmp_path / "results" / "runs") == before


def test_copies_and_overlapping_exports_count_once_and_a_split_visit_is_one(tmp_path):
    halves = "A,run,2024-03-01 12:00,2024-03-01 15:00\n", "A,run,2024-03-01 15:00,2024-03-01 18:00\n"
    run(tmp_path, PUMP, operations=log(*ROWS[:2], halves[0]), lifetimes=LIVES)
    summary = run(tmp_path, operations_b=log(ROWS[1], halves[1], *ROWS[3:]), lifetimes_copy=LIVES)
    assert transitions(summary) == WHOLE and fates(summary) == (6 + 3, 1 + 3, 0, 0)
    assert rate(summary, "pump")["exposure"] == 30


def test_a_lifetime_table_saved_again_in_another_form_counts_once(tmp_path):
    rows = [f"pump,{time}\n" for time in range(1, 21)]
    summary = run(
        tmp_path,
        PUMP,
        lifetimes="".join(["component,time\n", *rows]),
        lifetimes_b="".join(["Component, Time\n", *rows[::-1]]),
    )
    assert rate(summary, "pump")["failures"] == 20
    assert warned(
        run(tmp_path, lifetimes_c="".join(["component,time\n", *rows[5:], "pump,99"])), "repeats a run of rows"
    )


def test_a_rolling_export_keeps_its_history_and_corrects_its_span(tmp_path):
    other = "B,test,2024-03-01 13:00,2024-03-01 14:00\n"
    run(
        tmp_path,
        PUMP,
        operations=log(*ROWS[:2], ROWS[2].replace("run", "Z9"), "A,test,2024-03-01 19:00,2024-03-01 20:00\n", other),
    )
    summary = run(tmp_path, operations=log(*ROWS[2:]))
    assert transitions(summary) == WHOLE and fates(summary) == (6, 0, 0, 0)
    assert summary["states"]["test"]["observed_share"] == approx(1 / 25)


def test_a_mistyped_date_that_would_replace_history_is_warned_of_and_can_be_taken_back(tmp_path):
    for rows in (ROWS[:3], ROWS[2:4]):
        assert not warned(run(tmp_path, PUMP, operations=log(*rows)), "reaches back")
    mistyped = log(ROWS[3], ROWS[4].replace("2024-03-01", "2014-03-01").replace("2024-03-02", "2014-03-02"))
    assert warned(run(tmp_path, operations=mistyped), "now reaches back to 2014-03-01")
    command("retract", tmp_path, "a.csv", "--newest")
    assert transitions(run(tmp_path, operations=log(*ROWS[3:]))) == WHOLE


def test_a_rewritten_lifetime_table_replaces_its_older_version_and_its_backup(tmp_path):
    run(tmp_path, PUMP, lifetimes=LIVES, lifetimes_backup=LIVES)
    summary = run(tmp_path, lifetimes="component,time\npump,7\n")
    assert rate(summary, "pump")["exposure"] == 7 and warned(summary, "backup.csv is a copy of an earlier a.csv")
    assert rate(run(tmp_path, lifetimes=LIVES), "pump")["exposure"] == 30


def test_a_renamed_file_is_the_same_file(tmp_path):
    run(tmp_path, PUMP, lifetimes=LIVES)
    inbox(tmp_path, "lifetimes/a.csv").rename(inbox(tmp_path, "lifetimes/b.csv"))
    assert fates(run(tmp_path)) == (3, 0, 0, 0)
    assert rate(run(tmp_path, lifetimes_b="component,time\npump,7\n"), "pump")["exposure"] == 7


def test_a_removed_file_stays_until_it_is_retracted(tmp_path):
    run(tmp_path, PUMP, operations=LOG, lifetimes=LIVES)
    inbox(tmp_path, "operations/a.csv").unlink()
    assert transitions(run(tmp_path)) == WHOLE
    assert "could be" in command("retract", tmp_path, "a.csv", status=2).stderr
    command("retract", tmp_path, "operations/a.csv")
    command("retract", tmp_path, "inbox/lifetimes/a.csv")
    assert fates(summary := run(tmp_path)) == (0, 0, 0, 0) and warned(summary, "retracted")
    command("retract", tmp_path, "operations/a.csv", "--undo")
    assert transitions(run(tmp_path)) == WHOLE


@pytest.mark.parametrize("cut", [0, 9, len(HEADER) + 20, len(LOG) - 26, len(LOG) - 8])
def test_a_half_written_file_does_no_lasting_harm(tmp_path, cut):
    for content in (LOG[:cut], LOG, LOG[:cut], LOG):
        try:
            summary = run(tmp_path, PUMP, operations=content)
        except UserError:
            assert content != LOG
    assert transitions(summary) == WHOLE and fates(summary) == (5, 0, 0, 0) and not summary["data"]["refused_files"]


def test_a_fix_to_the_model_reaches_old_data_without_the_files(tmp_path):
    renamed = LOG.replace("asset,state,start", "asset,mode,start").replace("A,", "B,")
    assert fates(run(tmp_path, PUMP, operations=LOG.replace("idle", "Pause"), operations_b=renamed)) == (3, 0, 0, 2)
    shutil.rmtree(tmp_path / "inbox")
    summary = run(tmp_path, PUMP + "sources: {operations: {states: {idle: Pause}, columns: {state: mode}}}")
    assert transitions(summary) == {pair: (4, mean) for pair, (_, mean) in WHOLE.items()} and fates(summary) == (
        10,
        0,
        0,
        0,
    )


def test_a_model_that_loses_a_file_that_counted_stops_the_run(tmp_path):
    run(
        tmp_path,
        PUMP + "sources: {operations: {columns: {state: mode}}}",
        operations=LOG,
        operations_b=LOG.replace("state", "mode"),
    )
    with pytest.raises(UserError, match="b.csv.*counted in earlier results"):
        run(tmp_path, PUMP)


START = pd.Timestamp("2024-01-01")


def deliver(project, **files):
    """All that a run does to the store, without the estimates and the report."""
    with exclusive_run(write(project, **files), None) as this_run:
        model = intake.load_model(this_run)
        landed = validate(this_run, model, intake.ingest(this_run, model))
        collection = collect(this_run, model, landed)
        Store(this_run.store).tidy(landed.values(), collection.windows)


def take_rows_as_valid(patch):
    """For made-up rows that are all good, where each call to Great Expectations would cost more than the rest."""
    patch.setattr(validation, "failures", lambda suite, rows: [])


@settings(max_examples=7)
@given(
    st.lists(
        st.tuples(st.sampled_from("AB"), st.sampled_from(["run", "idle", "test"]), st.integers(0, 60)),
        min_size=4,
        max_size=24,
        unique_by=lambda r: (r[0], r[2]),
    ),
    st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 60)), min_size=1, max_size=5),
    st.randoms(),
)
def test_any_order_and_batching_gives_the_results_of_one_clean_load(rows, failures, random):
    tables = {
        "operations": pd.DataFrame(
            [{"asset": a, "state": state, "start": START + pd.Timedelta(hours=at)} for a, state, at in rows]
        ),
        "events": pd.DataFrame(
            [{"asset": a, "component": "pump", "time": START + pd.Timedelta(hours=at)} for a, at in failures]
        ),
    }
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        take_rows_as_valid(patch)
        patch.setattr(stored_visits, "WINDOW_ROWS", 4)
        patch.setattr(landed_files, "MARK_ROWS", 2)
        patch.setattr(landing, "MARK_ROWS", 2)
        project = write(Path(folder), PUMP + "sources: {operations: {max_gap: 9 hours}}")
        lots = {
            name: [random.sample(range(3), random.randint(1, 2)) for _ in frame.index] for name, frame in tables.items()
        }
        for batch in range(3):
            frames = {f"{name}_{batch}": frame[[batch in lot for lot in lots[name]]] for name, frame in tables.items()}
            shuffled = {name: frame.sample(frac=1, random_state=0) for name, frame in frames.items() if len(frame)}
            files = {name: frame.to_csv(index=False) for name, frame in shuffled.items()}
            if batch < 2:
                deliver(project, **files)
        summary = run(project, **files)
        assert_holds(figures(analyse(load_model(project), **tables).summary), summary, rel=1e-9)


@pytest.mark.long
@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 20)), min_size=2, max_size=5), st.randoms())
def test_after_any_rewrites_each_hour_has_the_state_that_was_last_exported(exports, random):
    truth = {}
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        take_rows_as_valid(patch)
        patch.setattr(stored_visits, "WINDOW_ROWS", 8)
        patch.setattr(landed_files, "MARK_ROWS", 4)
        patch.setattr(landing, "MARK_ROWS", 4)
        write(Path(folder), PUMP)
        for first, hours in exports:
            rows = [
                {"asset": asset, "state": random.choice(["run", "idle"]), "start": START + pd.Timedelta(hours=hour)}
                for asset in random.choice(["A", "B", "AB"])
                for hour in range(first, first + hours)
            ]
            truth |= {(row["asset"], row["start"]): row for row in rows}
            deliver(Path(folder), operations=pd.DataFrame(rows).to_csv(index=False))
        summary = run(Path(folder))
        assert_holds(figures(analyse(load_model(folder), list(truth.values())).summary), summary, rel=1e-9)
        assert fates(summary) == (len(truth), 0, 0, 0)


def test_as_of_gives_the_figures_of_that_day_and_leaves_the_latest(tmp_path):
    later = "A,idle,2024-03-02 00:00,2024-03-03 12:00\nA,run,2024-03-03 12:00,2024-03-04 00:00\n"
    lives = "component,time,recorded\npump,5,2024-03-01\npump,7,2024-04-01\npump,11,\n"
    latest = run(tmp_path, PUMP, operations=LOG + later, lifetimes=lives)
    past = run(tmp_path, as_of="2024-03-02")
    assert transitions(past) == {("run", "idle"): (3, 6), ("idle", "run"): (2, 3)}
    assert past["states"]["idle"]["mean_sojourn"] == approx((6 + 24) / 2)
    assert rate(past, "pump")["exposure"] == 16 and warned(past, "1 lifetime rows have no `recorded` date")
    assert run(tmp_path, as_of="2020-01-01")["system"] is None
    assert json.loads((tmp_path / "results/latest/summary.json").read_text()) == latest


def test_a_run_records_what_made_it(tmp_path):
    import hashlib

    summary = run(tmp_path, PUMP, operations=LOG)
    folder = tmp_path / "results" / "runs" / summary["run_id"]
    inputs = json.loads((folder / "inputs.json").read_text())
    assert [(file["file"], file["sha256"]) for file in inputs["files"]] == [
        ("inbox/operations/a.csv", hashlib.sha256(LOG.encode()).hexdigest())
    ]
    assert (folder / "system.yaml").read_text() == PUMP and inputs["version"] == summary["version"]


def test_old_runs_are_pruned_and_the_history_is_kept(tmp_path):
    ids = [run(tmp_path, PUMP + "keep_runs: 2", operations=log(*ROWS[:rows]))["run_id"] for rows in (2, 3, 4, 5)]
    assert sorted(path.name for path in (tmp_path / "results" / "runs").iterdir()) == ids[2:]
    history = pd.read_parquet(tmp_path / "results" / "history.parquet").query("metric == 'rows_accepted'")
    assert dict(zip(history["run_id"], history["value"], strict=True)) == dict(zip(ids, (2, 3, 4, 5), strict=True))


def test_a_copied_project_carries_on(tmp_path):
    run(tmp_path / "one", PUMP, operations=log(*ROWS[:3]))
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    assert transitions(run(tmp_path / "two", operations=LOG)) == WHOLE


FIXTURE = Path(__file__).with_name("format-1")


def test_a_store_of_format_1_opens_whole(tmp_path):
    # It holds LOG as two versions of a rolling export, LIVES, one failure, and a retracted table. Its inbox is gone.
    summary = run(copy_project(FIXTURE, tmp_path))
    assert transitions(summary) == WHOLE and fates(summary) == (5 + 3 + 1, 0, 0, 0)
    assert [rate(summary, "pump", state)["exposure"] for state in ("run", "test")] == [18, 30]
    assert pd.read_parquet(tmp_path / "results" / "history.parquet")["run_id"].nunique() == 3
    assert summary["previous"]["accepted"] == 9


@pytest.mark.parametrize(("text", "message"), [('{"format": 2}', "has format 2.*Upgrade sojourn"), ("{", "damaged")])
def test_a_newer_or_damaged_store_is_refused_and_left_alone(tmp_path, text, message):
    (copy_project(FIXTURE, tmp_path) / "store" / "ledger.json").write_text(text)
    before = contents(tmp_path / "store")
    with pytest.raises(UserError, match=message):
        run(tmp_path)
    assert before.items() <= contents(tmp_path / "store").items()
