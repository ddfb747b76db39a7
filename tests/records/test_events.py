"""Times at risk here are counted by hand from the rows."""

import numpy as np
import pandas as pd
import pytest
from helpers import rate, warned
from pytest import approx
from scipy import stats

from sojourn import analyse, load_model

DAY0 = pd.Timestamp("2024-01-01")
# Light from day 0 to 10, heavy to 30, off to 40, light to 50.
LOG = pd.DataFrame({"state": ["light", "heavy", "off", "light"], "start": [0, 10, 30, 40], "end": [10, 30, 40, 50]})
LOG = LOG.assign(asset="A", **{name: DAY0 + pd.to_timedelta(LOG[name], "D") for name in ("start", "end")})


def summarise(events, log=LOG, light=1, heavy=1, part=None, **more):
    """Events are (day, event), then optionally the unit and the level."""
    rows = [
        dict(zip(("time", "event", "unit", "level"), (DAY0 + pd.Timedelta(days=day), *rest), strict=False))
        for day, *rest in events
    ]
    states = {name: {"structure": {"series": [{"p": count}]}} for name, count in (("light", light), ("heavy", heavy))}
    model = {
        "time_unit": "days",
        "components": {"p": part or {}},
        "states": {**states, "off": {}},
        "analysis": {"draws": 0, "lives": 0},
    }
    return analyse(
        load_model(model | more), log, events=[{"asset": "A", "component": "p", **row} for row in rows]
    ).summary


def charged(summary, level=1):
    return [rate(summary, "p", state, level)[key] for state in ("light", "heavy") for key in ("failures", "exposure")]


def test_a_bare_failure_list_counts_every_unit_that_the_state_uses():
    summary = summarise([(5, "failed"), (15, "failed"), (25, "failed")], light=2, heavy=3)
    assert charged(summary) == approx([1, 2 * 20, 2, 3 * 20])


def test_named_units_do_not_add_to_the_models_count():
    assert charged(summarise([(5, "failed", "1"), (15, "failed", "2")], light=3, heavy=3)) == approx([1, 60, 1, 60])


def test_a_failure_at_a_change_of_state_belongs_to_the_state_that_ends():
    events = [(10, "failed"), (30, "failed"), (0, "failed"), (45.5, "failed")]  # One shows that times are given.
    assert charged(summarise(events)) == approx([3, 20, 1, 20])


def test_replacements_censor_and_an_empty_place_is_not_at_risk():
    events = [(2, "installed"), (8, "replaced"), (12, "failed"), (16, "installed"), (20, "removed"), (45, "installed")]
    assert charged(summarise(events)) == approx([0, 8 + 5, 1, 2 + 4])


def test_a_failure_and_its_replacement_at_one_instant_are_one_renewal():
    assert charged(summarise([(15, "replaced"), (15, "failed")])) == approx([0, 20, 1, 20])


def test_stepwise_degradation_ends_each_level_once():
    summary = summarise(
        [(4, "degraded", "", 2), (14, "degraded", "", 1), (24, "failed"), (44, "failed")], reliability_states=3
    )
    assert charged(summary, 3) == approx([2, 4 + 10, 0, 6])
    assert charged(summary, 2) == approx([1, 20, 1, 4 + 6])
    assert charged(summary, 1) == approx([1, 20, 1, 20])


@pytest.mark.parametrize("units", [1, 4])
def test_failures_outside_any_time_at_risk_are_reported_and_not_counted(units):
    summary = summarise([(-3, "failed"), (5, "failed"), (35, "failed"), (60, "failed")], light=units, heavy=units)
    assert charged(summary) == approx([1, 20 * units, 0, 20 * units])
    assert warned(summary, "3 events are not counted") and summary["data"]["ignored"] == 3


def test_a_window_gives_the_time_without_a_log_and_narrows_a_log():
    window = {"events": {"observed": {"from": "2024-01-06", "to": "2024-01-20"}, "assets": 3}}
    events = [(2, "failed"), (7, "failed")]
    assert charged(summarise(events, None, 2, 2, sources=window)) == approx([1, 3 * 2 * 15] * 2)
    assert charged(summarise(events, sources=window)) == approx([1, 5, 0, 10])


def test_without_log_or_window_only_known_lives_count():
    summary = summarise([(0, "failed"), (3, "replaced"), (10, "failed"), (14, "failed")], None)
    assert charged(summary)[:2] == approx([2, 11])
    assert warned(summary, "sources.events.observed") and warned(summary, "1 events are not counted")


def test_covered_components_gather_time_without_any_event():
    assert charged(summarise([], sources={"events": {"covers": ["p"]}})) == approx([0, 20, 0, 20])


def test_events_that_span_little_of_the_log_are_questioned():
    assert warned(summarise([(day, "failed") for day in range(1, 11)]), "span under half of the log")


def test_entering_a_state_can_be_a_failure():
    assert charged(summarise([], part={"fails_on": "off"})) == approx([0, 20, 1, 20])


def test_a_renewal_flow_gives_the_weibull_fit_of_its_lives():
    lives = 20 * np.random.default_rng(0).weibull(3, 15)
    events = [(0, "installed"), *((day, "failed") for day in lives.cumsum())]
    window = {"events": {"observed": {"from": "2024-01-01", "to": "2024-12-10"}}}
    fit = rate(summarise(events, None, part={"distribution": "weibull"}, sources=window), "p")["weibull"]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(lives, right=[345 - lives.sum()]), floc=0)
    assert (fit["shape"], fit["scale"]) == approx((shape, scale), rel=1e-4)
