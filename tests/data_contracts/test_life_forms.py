"""Inspections, failure modes and units of use. Expected values are worked out from the few rows given."""

import math

import pandas as pd
import pytest
from helpers import QUICK, ROOT, copy_project, fates, rate, run
from pytest import approx

from sojourn import UserError, load_model
from sojourn.records.frames import gather_frames
from sojourn.units import ratio, spoken

ONE_PART = {"components": {"part": {}}, "states": {"on": {"structure": "part"}}}
PART = f"components: {{part: {{}}}}\nstates: {{service: {{structure: part}}}}\n{QUICK}"
MODES = "components: {leak: {}, crack: {}}\nstates: {service: {structure: {series: [leak, crack]}}}\n" + QUICK
BY_MODE = "modes: {leak: [leak], crack: [crack]}"


def fault_files(tmp_path, name):
    return copy_project(ROOT / "tests" / "faults" / "failures" / name, tmp_path)


def seen(summary, component="part"):
    row = rate(summary, component)
    return row["failures"], approx(row["exposure"])


def lives(rows, settings=None, **model):
    """As (component, after, time, failed, count), with −1 for no `after`."""
    model = load_model(ONE_PART | {"sources": {"lifetimes": settings or {}}} | model)
    evidence, data = gather_frames(model, None, rows, None)
    assert data["accepted"] == len(pd.DataFrame(rows))
    found = evidence.lifetimes[["component", "after", "time", "failed", "count"]].fillna(-1)
    return sorted(found.itertuples(index=False, name=None))


def test_a_survivors_age_is_its_lower_limit_where_it_has_no_upper():
    rows = {"component": "part", "after": [0, 2, 3, 4, None], "time": [2, math.inf, 3, None, 9]}
    assert [row[1:4] for row in lives(rows)] == [
        *[(-1, 2, False), (-1, 3, True), (-1, 4, False), (-1, 9, True)],
        (0, 2, True),
    ]


def test_a_part_was_sound_when_its_watch_began():
    assert lives({"component": "part", "entry": [1], "after": [0], "time": [2]}) == [("part", 1, 2, True, 1)]


def test_parts_inspected_once():
    rows = {"component": "part", "time": [4, 9], "count": [10, 3], "failures": [0, 2]}
    expected = [(-1, 4, False, 10), (-1, 9, False, 1), (0, 9, True, 2)]
    assert [row[1:] for row in lives(rows, {"inspections": "once"})] == expected


def test_successive_inspections_in_any_order():
    rows = {"component": "part", "time": [9, 4, 6], "count": 10, "failures": [2, 1, 0]}
    expected = [(-1, 9, False, 7), (0, 4, True, 1), (6, 9, True, 2)]
    assert [row[1:] for row in lives(rows, {"inspections": "successive"})] == expected


@pytest.mark.parametrize(
    ("rows", "kind", "cause"),
    [
        ({"time": [2], "after": [3]}, None, "must not be before after"),
        ({"time": [None], "after": [3], "failed": [1]}, None, "must be filled in"),
        ({"time": [2], "after": [1], "failures": [3]}, None, "both `after` and `failures`"),
        ({"time": [2], "failures": [3]}, "once", "needs `count`"),
        ({"time": [2], "failures": [3], "count": 2}, "once", "more than count"),
        ({"time": [2, 3], "failures": [3, 3], "count": 5}, "successive", "6 failures among 5"),
        ({"time": [2, 3], "failures": [1, 1], "count": [5, 4]}, "successive", "differ in `count`"),
        ({"time": [2, 2], "failures": [1, 1], "count": 5}, "successive", "two rows at the age 2"),
    ],
)
def test_inspections_that_make_no_sense(rows, kind, cause):
    with pytest.raises(UserError, match=cause):
        lives({"component": "part", **rows}, {"inspections": kind})


def test_open_limits_in_a_file(tmp_path):
    lines = (",2,Left", "2,4,Interval", "5,Inf,Right", "6,*,Right", "9,8,Interval")
    rows = "component,after,time,failed" + "".join(f"\npart,{line}" for line in lines)
    settings = "sources: {lifetimes: {outcomes: {failed: [Left, Interval], survived: [Right]}}}"
    summary = run(tmp_path, PART + settings, lifetimes=rows)
    assert fates(summary) == (4, 0, 0, 1) and seen(summary)[0] == 2


def test_each_mode_censors_the_others(tmp_path):
    settings = f"sources: {{lifetimes: {{columns: {{time: Hours, mode: Mode}}, {BY_MODE}}}}}"
    summary = run(fault_files(tmp_path, "failure-modes"), MODES + settings)
    assert (seen(summary, "leak"), seen(summary, "crack")) == ((2, 1500), (1, 1500))
    assert fates(summary) == (5, 0, 0, 0)


def test_a_failure_of_an_unlisted_mode_is_never_a_survivor(tmp_path):
    rows = "time,mode\n1,leak\n2,leak\n3,crack\n4,rust\n5,"
    summary = run(tmp_path, f"{MODES}sources: {{lifetimes: {{{BY_MODE}}}}}", lifetimes=rows)
    assert fates(summary) == (4, 0, 0, 1)


def test_modes_in_memory():
    model = {"components": {"a": {}, "b": {}}, "states": {"on": {"structure": {"series": ["a", "b"]}}}}
    rows = {"after": [2, None], "time": [4, 7], "mode": ["worn", None]}
    assert lives(rows, {"modes": {"a": ["worn"], "b": ["torn"]}}, **model) == [
        *[("a", -1, 7, False, 1), ("a", 2, 4, True, 1)],
        *[("b", -1, 3, False, 1), ("b", -1, 7, False, 1)],
    ]


def test_lives_in_kilometres(tmp_path):
    summary = run(fault_files(tmp_path, "distance-unit"))
    assert summary["time_unit"] == "km" and seen(summary, "tyre") == (2, 95_000)
    assert summary["system"]["mean_life"][0] == approx(47_500)


def test_failures_on_demand(tmp_path):
    settings = "sources: {lifetimes: {columns: {time: Demands, failures: Failures}, constants: {component: part}}}"
    summary = run(fault_files(tmp_path, "failures-on-demand"), f"time_unit: demands\n{PART}{settings}")
    assert seen(summary) == (6, 1000) and summary["system"]["mean_life"][0] == approx(1 / 0.006)


def test_visits_and_lives_in_miles_with_a_model_in_kilometres(tmp_path):
    model = f"""
time_unit: km
components: {{part: {{}}}}
states: {{road: {{structure: part}}, track: {{structure: part}}}}
operation: {{time_unit: miles}}
sources: {{lifetimes: {{time_unit: miles}}}}
{QUICK}"""
    visits = "state,next,duration\nroad,track,300\ntrack,road,100"
    summary = run(tmp_path, model, operations=visits, lifetimes="component,time\npart,1000\npart,1609.344 km")
    assert seen(summary) == (2, 2 * 1609.344)
    assert (summary["states"]["road"]["share"], summary["states"]["road"]["mean_sojourn"]) == approx((0.75, 300))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("operation: {time_unit: hours}", "hours can't be restated as km"),
        ("sources: {lifetimes: {time_unit: cycles}}", "cycles can't be restated as km"),
        ("sources: {events: {observed: {to: 2020-01-01}}}", "needs a clock"),
        ("forecast: {horizon: 30 days}", "Write a bare number of km"),
        ("what_if: {quick: {repairs: {part: {mean: 8 hours}}}}", "Write a bare number of km"),
    ],
)
def test_a_setting_that_needs_a_clock_is_an_error_at_its_line(tmp_path, line, cause):
    with pytest.raises(UserError, match=f"line 2: .*{cause}"):
        run(tmp_path, f"time_unit: km\n{line}\n{PART}")


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("operations", {"state": "service", "start": "2020-01-01"}),
        ("events", {"component": "part", "time": "2020-01-01"}),
        ("lifetimes", {"component": "part", "installed": "2020-01-01", "ended": "2021-01-01"}),
    ],
)
def test_dates_do_not_tell_kilometres(tmp_path, table, row):
    with pytest.raises(UserError, match="dates don't tell km"):
        run(tmp_path, f"time_unit: km\n{PART}", **{table: pd.DataFrame([row]).to_csv(index=False)})
    frames = dict.fromkeys(("operations", "lifetimes", "events")) | {table: [row]}
    with pytest.raises(UserError, match="dates don't tell km"):
        gather_frames(load_model(tmp_path), **frames)


def test_a_repaired_part_in_cycles(tmp_path):
    model = "time_unit: cycles\ncomponents: {part: {mean_life: 990, repair: {mean: 10}}}\n"
    summary = run(tmp_path, f"{model}states: {{service: {{structure: part}}}}\n{QUICK}")
    assert summary["repairable"]["unavailability"] == approx(0.01, rel=0.05)


def test_advice_in_kilometres_moves_no_hours(tmp_path):
    model = f"""
time_unit: km
components: {{part: {{mean_life: {{road: 9000, track: 1000}}}}}}
states: {{road: {{structure: part, bounds: [0, 0.8]}}, track: {{structure: part}}}}
operation: {{shares: {{road: 0.5, track: 0.5}}}}
{QUICK}"""
    moves = run(tmp_path, model)["optimal"]["advice"]
    assert [(row["optimal_share"], row["hours_per_year"]) for row in moves] == [
        (approx(0.8), None),
        (approx(0.2), None),
    ]


def test_use_is_never_restated_as_time():
    assert spoken(86_400, "cycles") == "86,400 cycles" and ratio("miles", "km") == 1.609344
    with pytest.raises(UserError):
        ratio("km", "hours")
