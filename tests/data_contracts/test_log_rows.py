"""What the rows of a log mean, from files in a project. Expected values are worked out from the rows by arithmetic."""

import pandas as pd
import pytest
from helpers import QUICK, ROOT, copy_project, fates, rate, run, table, transitions, warned, write
from pytest import approx

from sojourn import UserError
from sojourn.flows.studies import backfill
from sojourn.storage import visits as stored_visits

UP_DOWN = "time_unit: hours\nstates: {up: {}, down: {}}\n"
UNIT = "time_unit: hours\ncomponents: {unit: {fails_on: [down]}}\nstates: {up: {structure: unit}, down: {}}\n"


def fault(project, name, settings=None, **options):
    """`settings` take the place of the case's sources.operations."""
    model = (copy_project(ROOT / "tests/faults/logs" / name, project) / "system.yaml").read_text()
    return run(project, with_settings(model.partition("\nsources:")[0], settings) if settings else model, **options)


def with_settings(model, settings):
    return f"{model}\nsources: {{operations: {{{settings}}}}}\n{QUICK}"


def of_states(summary, figure):
    return [state[figure] for state in summary["states"].values()]


@pytest.mark.parametrize("key", ["unknown", "ignore"])
def test_an_empty_state_names_remedies_that_work(tmp_path, key):
    fault(tmp_path, "empty-state-message", "timezone: UTC")
    assert f'`{key}: [""]`' in table(tmp_path, "quarantine")["reason"][0]
    assert fates(fault(tmp_path, "empty-state-message", f'{key}: [""]')) == (3, 0, 1, 0)


def test_gaps_do_not_inflate_a_sojourn(tmp_path):
    summary = fault(tmp_path, "gaps-inflate-sojourn")
    assert of_states(summary, "mean_sojourn") == approx([10, 1])
    assert of_states(summary, "share") == approx([50 / 52, 2 / 52])
    assert warned(summary, "end in a gap of the log: repair (3 of 5)")


def test_an_ignored_row_does_not_stretch_a_stop(tmp_path):
    summary = fault(tmp_path, "ignored-row-stretches-stop")
    assert of_states(summary, "share") == approx([4 / 6, 2 / 6])
    assert summary["states"]["Stop"]["mean_sojourn"] == approx(2)
    assert summary["states"]["Service"]["mean_sojourn"] == approx(1)


def test_a_log_of_changes_fills_its_watch_and_its_fleet(tmp_path):
    watch = "between_rows: up, observed: {from: 2025-01-01, to: 2025-04-10}"
    assert of_states(fault(tmp_path, "log-window", watch), "share") == approx([0.98, 0.02])
    fleet = fault(tmp_path, "log-window", f"{watch}, assets: 2")
    assert of_states(fleet, "share") == approx([0.99, 0.01]) and fleet["data"]["assets"] == 2
    earlier = fault(tmp_path, "log-window", f"{watch}, assets: 2", as_of="2025-01-12")
    assert of_states(earlier, "observed_share") == approx([23 / 24, 1 / 24])
    with pytest.raises(UserError, match="name only 1. Name the state of the others under between_rows"):
        fault(tmp_path, "log-window", "assets: 2")


def test_a_stop_resumes_after_a_row_inside_it(tmp_path):
    assert of_states(fault(tmp_path, "nested-row-cuts-stop"), "observed_share") == approx([0.5, 0.005, 0.495])
    ranked = fault(tmp_path, "nested-row-cuts-stop", "priority: [Stop]")
    assert of_states(ranked, "observed_share") == approx([0.505, 0, 0.495]) and not warned(ranked, "overlap")


def test_a_value_that_means_no_data_leaves_a_gap(tmp_path):
    settings = "columns: {asset: entity_id, start: last_changed}, unknown: [unavailable]"
    summary = fault(tmp_path, "no-data-value", settings)
    assert of_states(summary, "share") == approx([0.25, 0.75]) and fates(summary) == (5, 0, 1, 0)


def test_the_time_between_outages_is_running_time(tmp_path):
    summary = fault(tmp_path, "outage-list-no-running", "between_rows: running")
    running = summary["states"]["running"]
    assert (running["share"], running["visits"]) == (approx(688 / 730), 3)
    assert of_states(summary, "mean_sojourn") == approx([688 / 3, 10, 2])
    assert rate(summary, "unit")["mle"] == approx(3 / 688)


def test_changes_at_one_instant_follow_the_file(tmp_path):
    summary = fault(tmp_path, "same-instant-in-order")
    assert of_states(summary, "observed_share") == approx([44 / 46, 2 / 46]) and fates(summary) == (5, 0, 1, 0)
    header, *rows = next((tmp_path / "inbox/operations").iterdir()).read_text().splitlines()
    both = run(tmp_path, UNIT + QUICK, operations_reversed="\n".join([header, *reversed(rows)]))
    assert transitions(both) == transitions(summary) and fates(both) == (5, 6, 1, 0)
    assert warned(both, "fails_on doesn't count them (count: 1)")
    shuffled = run(tmp_path / "shuffled", UP_DOWN, operations="\n".join([header, *rows[1:], rows[0]]))
    assert fates(shuffled) == (4, 0, 0, 2)


def test_samples_of_several_assets_are_not_taken_for_changes(tmp_path):
    rows = [f"2025-01-{day:02},{state}" for day in range(1, 29) for state in ("up", "down" if day % 2 else "up")]
    with pytest.raises(UserError, match="last no time.*map `asset`"):
        run(tmp_path, UP_DOWN, operations="\n".join(["start,state", *rows]))


def test_a_table_of_visits_needs_no_dates(tmp_path):
    columns = "asset: id, state: from, duration: time"
    for mapping in (columns, f"{columns}, next: to"):
        summary = fault(tmp_path, "sojourn-table-no-start", f"columns: {{{mapping}}}")
        assert transitions(summary) == {("run", "idle"): (2, 3), ("idle", "run"): (2, 2)}
        assert of_states(summary, "mean_sojourn") == approx([6, 2.5])
        assert of_states(summary, "share") == approx([12 / 17, 5 / 17])
        assert (summary["data"]["from"], summary["data"]["to"]) == (None, None)
    with pytest.raises(UserError, match="no dated records"):
        backfill(tmp_path)


def test_tables_of_visits_keep_equal_rows_and_are_replaced_whole(tmp_path):
    header = "asset,state,next,duration\n"
    run(tmp_path, UNIT + QUICK, operations=f"{header}A,up,down,100\nB,up,dawn,7\nB,down,up,3\n")
    assert 'next "dawn" is not in system.yaml' in table(tmp_path, "quarantine")["reason"][0]
    summary = run(tmp_path, operations=header + "A,up,down,9\nA,down,up,1\n" * 2, operations_b=f"{header}A,up,,6\n")
    assert transitions(summary) == {("up", "down"): (2, 9), ("down", "up"): (2, 1)} and fates(summary) == (5, 0, 0, 0)
    assert rate(summary, "unit")["mle"] == approx(2 / 24)
    with pytest.raises(UserError, match="a.csv has durations and no start, and inbox/operations/c.csv has dated rows"):
        run(tmp_path, operations_c="start,state,next\n2025-01-01,up,anything\n")


OUTAGES = """\
asset,state,start,end
A,down,2025-01-02,2025-01-03
A,dwon,2025-01-05,2025-01-07
B,down,2025-01-09,
"""


def test_a_quarantined_outage_is_a_gap_and_the_register_sets_each_watch(tmp_path):
    watch = "between_rows: up, observed: {from: 2025-01-01, to: 2025-01-10}"
    model = with_settings(UP_DOWN, watch) + "max_quarantined: 0.5\n"
    assert of_states(run(tmp_path, model, operations=OUTAGES), "observed_share") == approx([15 / 18, 3 / 18])
    summary = run(tmp_path, assets="asset,from,to\nA,,\nB,2025-01-07,\nC,,2025-01-04 00:00\n")
    assert of_states(summary, "observed_share") == approx([12 / 15, 3 / 15]) and summary["data"]["assets"] == 3
    with pytest.raises(UserError, match="the records name 3 assets"):
        run(tmp_path, model.replace("between_rows", "assets: 2, between_rows"))


def test_one_more_day_of_outages_costs_one_window(tmp_path, monkeypatch):
    monkeypatch.setattr(stored_visits, "WINDOW_ROWS", 1)
    days = [day.date() for day in pd.date_range("2025-01-01", periods=5)]
    files = {
        f"operations_{at}": f"asset,state,start,end\n{'AB'[at % 2]},down,{day} 00:00,{day} 06:00\n"
        for at, day in enumerate(days)
    }
    last_day = {"operations_4": files.pop("operations_4")}
    run(write(tmp_path, **files), with_settings(UP_DOWN, "between_rows: up, assets: 3"))
    before = set((tmp_path / "store/visits").iterdir())
    summary = run(tmp_path, **last_day)
    assert len(before) == 4 and len(set((tmp_path / "store/visits").iterdir()) - before) == 1
    assert summary["states"]["down"]["observed_share"] == approx(5 * 6 / (3 * 102))
