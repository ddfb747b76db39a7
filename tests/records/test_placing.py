"""Expected values are counted by hand from the rows, or are the rates that the simulated failures were drawn with."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sojourn import load_model
from sojourn.errors import UserError
from sojourn.records.events.duties import uses_of_units
from sojourn.records.frames import gather_frames

DAY0 = pd.Timestamp("2024-01-01")
PUMP = {"structure": "pump"}
SHIFTS = {"day": PUMP, "night": PUMP, "off": {}}
LINES = {"blocks": {"a": {"series": ["pump"]}, "b": {"series": ["pump"]}}}
LINES |= {"states": {"A": {"structure": "a"}, "B": {"structure": "b"}}}


def at(hours):
    return DAY0 + pd.to_timedelta(hours, "h")


def log_of(*visits):
    """Each is (state, first hour, last hour)."""
    rows = pd.DataFrame(visits, columns=["state", "start", "end"])
    return rows.assign(asset="M1", start=at(rows["start"]), end=at(rows["end"]))


def joined(log, times, pump=None, model=None, **columns):
    """`times` are hours, or else text."""
    settings = {"time_unit": "hours", "components": {"pump": pump or {}}, "states": SHIFTS} | (model or {})
    times = [time if isinstance(time, str) else at(time) for time in times]
    events = pd.DataFrame({"asset": "M1", "component": "pump", "time": times, **columns})
    return gather_frames(load_model(settings), log, None, events)[0]


def failures(evidence):
    rows = evidence.lifetimes.query("failed")
    return (rows["count"] * rows["failure_share"]).groupby(rows["state"]).sum().to_dict()


def exposure(evidence):
    rows = evidence.lifetimes
    return (rows["count"] * (rows["time"] - rows["entry"])).groupby(rows["state"]).sum().to_dict()


def lives(evidence):
    """Each as (length, failed, aged), in order."""
    rows = evidence.lifetimes.query("life >= 0").groupby("life").agg({"time": "sum", "failed": "any", "aged": "all"})
    return list(rows.itertuples(index=False, name=None))


def codes(evidence):
    return {notice.code for notice in evidence.notices}


def days_of(lengths):
    """Days that begin with the night, and have so many hours of day."""
    parts = ((("night", 24 * n, 24 * n + 24 - h), ("day", 24 * n + 24 - h, 24 * n + 24)) for n, h in enumerate(lengths))
    return log_of(*(visit for day in parts for visit in day))


def test_a_life_has_one_number_and_one_age_across_states():
    evidence = joined(log_of(("day", 0, 10), ("night", 10, 20), ("day", 20, 30)), [3, 15])
    assert lives(evidence) == [(3, True, False), (12, True, True), (15, False, True)]


def test_units_that_no_event_tells_apart_are_a_pool():
    three = {"states": {"day": {"structure": {"series": [{"pump": 3}]}}, "night": PUMP}}
    rows = joined(log_of(("day", 0, 10), ("night", 10, 40)), [3, 15], model=three).lifetimes
    assert rows["pool"].nunique() == 1 and (rows["pool"] >= 0).all() and (rows["life"] == -1).all()
    assert rows.query("not failed")[["count", "time"]].to_numpy() == approx(np.array([[3, 10], [3, 10]]))


def test_a_long_gap_ends_what_is_known_of_an_age_and_a_night_does_not():
    evidence = joined(log_of(("day", 0, 10), ("day", 30, 40), ("day", 1000, 1010)), [4, 1007])
    assert lives(evidence) == [(4, True, False), (16, False, True), (7, True, False), (3, False, True)]


@pytest.mark.parametrize("times", [["2024-01-02", "2024-01-05"], [24, 96]], ids=["text", "timestamps"])
def test_like_days_share_a_failure_by_their_time(times):
    evidence = joined(days_of([16] * 10), times)
    assert failures(evidence) == approx({"day": 4 / 3, "night": 2 / 3}, rel=0.1)
    assert "failures-dated-by-day" in codes(evidence) and evidence.lifetimes.query("failed")["dated_by_day"].all()


def test_a_midnight_among_exact_times_is_exact_and_a_bare_date_is_not():
    assert failures(joined(days_of([16] * 3), [24, 26, 27])) == {"day": 1, "night": 2}
    assert failures(joined(days_of([16] * 3), ["2024-01-02", "2024-01-02 02:00"]))["night"] == approx(1.4, abs=0.2)


def test_unlike_days_tell_the_rates_apart():
    random = np.random.default_rng(0)
    hours = random.choice([2, 22], 3000)
    counts = random.poisson(0.03 * hours + 0.005 * (24 - hours))
    dates = at(24 * np.repeat(np.arange(3000), counts)).strftime("%Y-%m-%d")
    evidence = joined(days_of(hours), dates, id=range(len(dates)))
    rates = pd.Series(failures(evidence)) / pd.Series(exposure(evidence))
    assert rates["day"] == approx(0.03, rel=0.1) and rates["night"] == approx(0.005, rel=0.25)


def test_a_day_counts_though_the_asset_was_off_at_midnight():
    assert failures(joined(log_of(("off", 0, 200), ("day", 200, 210), ("off", 210, 300)), ["2024-01-09"])) == {"day": 1}


def test_a_late_stamp_goes_to_the_last_state_in_use_within_limits():
    log = log_of(("day", 0, 5), ("night", 5, 10), ("off", 10, 100), ("day", 100, 110), ("night", 130, 140))
    evidence = joined(log, [10.5, 81, 83, 110.5, 112])
    assert failures(evidence) == {"night": 2, "day": 1} and evidence.set_aside.keys() == {2, 4}
    assert "failures-stamped-late" in codes(evidence)


TRIPS = log_of(("day", 0, 10), ("off", 10, 12), ("day", 12, 15), ("off", 15, 16), ("day", 16, 50), ("off", 50, 55))


@pytest.mark.parametrize(
    ("times", "count"),
    [([10, 15], 3), ([9.9, 15.4], 3), ([11.9], 3), (["2024-01-01"], 3), (["2024-01-02"], 4), ([10, 10.1, 30], 5)],
)
def test_an_event_and_a_trip_are_one_failure(times, count):
    evidence = joined(TRIPS, times, {"fails_on": "off"}, unit="P1")
    assert failures(evidence) == {"day": count} and exposure(evidence) == approx({"day": 47})
    assert len(evidence.failures) == count and len(evidence.repairs) == 3


@pytest.mark.parametrize("columns", [{}, {"unit": ["x", "y", "x"]}])
def test_pumps_of_two_lines_are_each_at_risk_in_one_state(columns):
    evidence = joined(log_of(("A", 0, 10), ("B", 10, 40), ("A", 40, 50)), [4, 20, 45], model=LINES, **columns)
    assert failures(evidence) == {"A": 2, "B": 1} and exposure(evidence) == approx({"A": 20, "B": 30})
    assert not evidence.notices
    assert (11, True, True) in lives(evidence)


def test_a_register_with_one_pump_has_it_serve_both_lines():
    model = load_model({"time_unit": "hours", "components": {"pump": {}}, **LINES})
    row = {"asset": "M1", "component": "pump"}
    log = log_of(("A", 0, 10), ("B", 10, 40))
    evidence, _ = gather_frames(model, log, None, [row | {"time": at(4)}], [row | {"count": 1}])
    assert exposure(evidence) == approx({"A": 10, "B": 30})


def test_units_are_the_same_up_to_the_nearest_shared_block():
    blocks = {"feed": {"series": ["pump"], "shared": True}, "a": {"series": ["feed", {"pump": 2}]}}
    states = {"A": {"structure": {"parallel": [{"a": 2}]}}, "B": {"structure": {"series": ["a", "pump"]}}}
    uses = uses_of_units(load_model({"components": {"pump": {}}, "blocks": blocks, "states": states}))
    assert uses["pump"] == {frozenset("AB"): 3, frozenset("A"): 2, frozenset("B"): 1}


@pytest.mark.parametrize("units", [1, 2])
def test_a_part_is_not_at_risk_until_it_is_restored(units):
    model = {"states": {"day": {"structure": {"series": [{"pump": units}]}}}}
    evidence = joined(log_of(("day", 0, 100)), [10, 50, 90], model=model, restored=[at(14), None, at(120)])
    assert exposure(evidence) == approx({"day": 100 * units - 14}) and failures(evidence) == {"day": 3}
    assert evidence.repairs[["length", "finished"]].to_numpy().tolist() == [[4, True], [10, False]]


def test_a_part_is_not_restored_before_it_fails():
    assert joined(TRIPS, [5], restored=["2024-01-01"]).repairs["length"].tolist() == [0]
    with pytest.raises(UserError, match=r"restored .* must not be before time"):
        joined(TRIPS, [5], restored=[at(4)])


def test_a_repair_counts_once_from_its_best_source():
    evidence = joined(TRIPS, [10, 13], {"fails_on": "off"}, event=["failed", "installed"])
    assert evidence.repairs.sort_values("started")[["length", "finished", "source"]].to_numpy().tolist() == [
        [3, True, "installed"],
        [1, True, "fails_on"],
        [5, False, "fails_on"],
    ]
    assert evidence.present.units[["level", "down_since"]].to_numpy().tolist() == [[0, at(50)]]


def test_a_recent_failure_with_no_end_is_open_where_the_others_have_one():
    hours = [10, 20, 30, 40, 50, 97]
    evidence = joined(log_of(("day", 0, 100)), hours, restored=[*(at(hour + 2) for hour in hours[:-1]), None])
    assert evidence.repairs[["length", "finished"]].to_numpy().tolist() == [[2, True]] * 5 + [[3, False]]


def test_the_present_has_each_assets_state_and_each_units_age():
    evidence = joined(log_of(("day", 0, 10), ("night", 10, 30), ("off", 30, 35)), [4], unit="P1")
    present = evidence.present
    assert evidence.failures.to_numpy().tolist() == [["M1", "pump", "P1", at(4)]]
    assert present.assets.to_numpy().tolist() == [["M1", at(0), at(35), "off", at(30)]]
    assert present.units[["asset", "unit", "aged", "level"]].to_numpy().tolist() == [["M1", "P1", True, 1]]
    assert present.ages.to_dict("records") == [{"day": 6, "night": 20, "off": 0}]
    assert present.exposure.set_index("state")["time"].to_dict() == {"day": 10, "night": 20}


def test_an_outage_with_no_end_goes_on():
    outages = log_of(("off", 0, 2), ("off", 30, np.nan))
    assets = joined(outages, [], model={"sources": {"operations": {"between_rows": "day"}}}).present.assets
    assert assets[["state", "since"]].to_numpy().tolist() == [["off", at(30)]]
