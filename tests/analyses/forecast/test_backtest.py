"""Forecasts as of past dates, and the past that they are made from."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from simulator import DAY, Copies, Part, Plant, Repair, State, model_of, operate, parallel

from sojourn import analyse, load_model
from sojourn.analyses.forecast.misses import miss_notices
from sojourn.records.frames import gather_frames

START = pd.Timestamp("2024-01-01 06:00")
LIGHT = {"draws": 20, "importance": False, "effort": 0.15}


def days(numbers):
    return START + pd.to_timedelta(numbers, unit="D")


def model_with(part, analysis=LIGHT, **keys):
    plant = {"time_unit": "days", "components": {"p": part}, "states": {"on": {"structure": "p"}}}
    return load_model(plant | {"analysis": analysis} | keys)


def results(model, failed_on, until, **tables):
    log = {"asset": ["A"], "state": "on", "start": START, "end": days(until)}
    events = {"asset": "A", "component": "p", "event": "failed", "time": days(failed_on)}
    return analyse(model, operations=log, events=events, **tables)


def told(found):
    return {notice.code: notice.cause for notice in found.findings.forecast.notices}


def test_the_past_is_what_records_cut_at_that_date_give():
    pumps = parallel(Copies("pump", 2))
    plant = Plant({"run": State(20 * DAY, pumps), "rest": State(9 * DAY)}, {"pump": Part(9, repair=Repair(20 * DAY))})
    log, events = operate(plant, 6, 1, seed=1).records
    model, then = load_model(model_of(plant)), pd.Timestamp("2010-08-01 12:00")
    past = gather_frames(model, log, None, events)[0].as_of(model, then.value // 1000)

    log, events = log[log["start"] < then], events[events["time"] < then]
    events = events.assign(restored=events["restored"].mask(events["restored"] > then))
    cut, _ = gather_frames(model, log.assign(end=log["end"].clip(upper=then)), None, events)
    assert past.log.counts == approx(cut.log.counts) and past.log.time == approx(cut.log.time)
    assert past.lifetimes.equals(cut.lifetimes) and past.repairs.equals(cut.repairs)
    assert past.present.units.equals(cut.present.units) and (past.present.units["level"] == 0).any()


def test_each_forecast_knows_only_its_past_and_a_rise_is_told():
    # A failure every 3 days for 60 days, and then 2, 4 and 8 a day, a month each.
    rising = [np.arange(60, 90, 1 / 2), np.arange(90, 120, 1 / 4), np.arange(120, 150, 1 / 8)]
    found = results(model_with({}), np.concatenate([np.arange(1, 60, 3), *rising]), until=150)
    forecast = found.summary["forecast"]
    rows = pd.DataFrame(forecast["hindsight"])
    assert rows["observed"].tolist() == [10, 60, 120, 240] and rows["held"].tolist() == [True, False, False, False]
    assert rows["expected"].tolist() == approx([10, 20 / 2, 80 / 3, 200 / 4], rel=0.08)
    assert (rows["from"][0][:10], forecast["hindsight_horizon"]) == ("2024-01-31", 30)
    assert "too low" in told(found)["forecast-keeps-missing"]


def test_short_records_get_a_shorter_horizon():
    first = results(model_with({}), np.arange(0.5, 32), until=32)
    forecast = first.summary["forecast"]
    assert forecast["hindsight_horizon"] == 4 and [row["observed"] for row in forecast["hindsight"]] == [4] * 7
    assert not told(first)


def test_it_repeats_exactly():
    first, second = (results(model_with({}), np.arange(1, 90, 3), until=90).summary["forecast"] for _ in range(2))
    assert first == second and first["hindsight"]


@pytest.mark.parametrize(("post", "observed"), [("W", [2, 1]), ("", [1, 1])])
def test_successors_count_only_on_a_post(post, observed):
    lives = {"installed": days([0, 10, 35, 50, 70]), "ended": days([10, 35, 50, 70, 90]), "failed": [1, 1, 1, 1, 0]}
    found = analyse(model_with({}), lifetimes=lives | {"component": "p", "post": post})
    rows = found.summary["forecast"]["hindsight"]
    assert [row["observed"] for row in rows] == observed and (post or max(row["high"] for row in rows) == 1)


@pytest.mark.parametrize(
    ("analysis", "lifetimes", "codes"),
    [
        ({"draws": 0}, None, []),
        ({"effort": 0.01}, None, ["hindsight-skipped"]),
        ({}, {"component": "p", "time": [5], "failed": 1}, ["hindsight-undated"]),
    ],
)
def test_where_there_is_none(analysis, lifetimes, codes):
    found = results(model_with({}, LIGHT | analysis), np.arange(1, 150), until=150, lifetimes=lifetimes)
    forecast = found.summary["forecast"]
    assert (forecast["hindsight"], forecast["hindsight_horizon"], list(told(found))) == ([], None, codes)


def test_a_component_with_undated_lifetimes_leaves_the_others_their_hindsight():
    model = model_with({}, components={"p": {}, "q": {}}, states={"on": {"structure": {"series": ["p", "q"]}}})
    found = results(model, np.arange(1, 90, 3), until=90, lifetimes={"component": "q", "time": [5], "failed": 1})
    assert [row["component"] for row in found.summary["forecast"]["hindsight"]] == ["p", "p"]


@pytest.mark.parametrize(
    ("misses", "verdict"),
    [([9, 9], None), ([9, 9, 0], "too narrow"), ([9, 9, 9], "too low"), ([0, 0, 0], "too high"), ([9, 0], None)],
)
def test_misses_are_weighed_against_chance(misses, verdict):
    # Of 12: two on one side have the chance 0.07, three 0.006, and any three 0.0196.
    rows = [{"component": "p", "low": 2, "high": 8, "observed": n, "held": n == 5} for n in [*misses, *[5] * 12][:12]]
    assert [verdict in notice.cause for notice in miss_notices(rows)] == ([True] if verdict else [])
