"""Forecasts for plants whose laws are all but certain, against closed forms."""

import math

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from sojourn import analyse, load_model

START = pd.Timestamp("2024-01-01 06:00")
SURE = {"time_unit": "days", "estimator": "expert", "expert_weight": 1e6}
QUICK = {"draws": 0, "importance": False, "effort": 0.3}


def day(number):
    return START + pd.Timedelta(days=number)


def forecast(part, structure, events, assets="AB", until=400, **keys):
    model = SURE | {"components": {"p": part}, "states": {"on": {"structure": structure}}, "analysis": QUICK} | keys
    log = {"asset": list(assets), "state": "on", "start": START, "end": day(until)}
    rows = pd.DataFrame(events, columns=["asset", "unit", "time", "event", "restored"][: len(events[0])])
    return analyse(load_model(model), operations=log, events=rows.assign(component="p")).summary["forecast"]


def risks(found):
    return {row["asset"]: row["risk"] for row in found["assets"]}


def test_constant_rates_give_poisson_counts():
    found = forecast({"rate": 0.1}, {"series": [{"p": 3}]}, [("A", "1", day(5), "failed")])
    (row,) = found["failures"]
    assert (found["from"][:10], found["horizon"], row["expected"]) == ("2025-02-04", 30, approx(18, rel=0.01))
    assert (row["low"], row["high"]) == approx(stats.poisson.interval(0.95, 18), abs=1)
    assert list(risks(found).values()) == approx([1 - math.exp(-9)] * 2, rel=1e-4)


def test_a_common_cause_in_series_is_one_outage_and_not_ten():
    found = forecast({"rate": 0.001, "common_cause": 0.5}, {"series": [{"p": 10}]}, [("A", "1", day(5), "failed")])
    assert risks(found)["B"] == approx(1 - math.exp(-30 * (10 * 0.0005 + 0.0005)), abs=0.012)


def test_a_tested_unit_that_is_known_to_be_down_waits_for_no_test():
    """The other fails within its day of repair, or both in what is left of the 30 days."""
    part = {"rate": 0.002, "repair": {"mean": 1, "sd": 0}, "test_interval": 365}
    found = forecast(part, {"parallel": [{"p": 2}]}, [("A", "1", day(399), "failed", day(500))])
    assert risks(found)["A"] == approx(0.002 + (1 - math.exp(-0.002 * 29)) ** 2, abs=0.002)


BEARING = {"weibull": {"shape": 3, "scale": 400}}


def failing(age):
    return -math.expm1((age / 400) ** 3 - ((age + 30) / 400) ** 3)


def test_the_older_part_is_the_likelier_to_fail():
    found = forecast(BEARING, "p", [("A", "1", day(300), "replaced"), ("B", "1", day(10), "replaced")])
    assert risks(found) == approx({"B": failing(390), "A": failing(100)}, rel=0.01) and [*risks(found)] == ["B", "A"]
    assert found["failures"][0]["expected"] == approx(failing(390) + failing(100), rel=0.01)


def test_a_part_of_unknown_age_is_at_least_as_old_as_its_watch():
    def lasting(time):  # ∫R from then on, over the mean life.
        return stats.gamma.sf((time / 400) ** 3, 1 / 3)

    found = forecast(BEARING, "p", [("A", "1", day(50), "replaced")], until=100)
    assert risks(found)["B"] == approx(1 - lasting(130) / lasting(100), rel=0.06)


def test_redundant_units_are_followed_from_their_own_ages():
    events = [("A", "1", day(10), "replaced"), ("A", "2", day(50), "replaced")]
    events += [("B", "1", day(10), "replaced"), ("B", "2", day(390), "removed")]
    found = forecast(BEARING, {"parallel": [{"p": 2}]}, events)
    assert found["method"] == "simulation" and found["assets"][0]["units_down"] == 1
    expected = {"A": failing(390) * failing(350), "B": failing(390)}
    assert risks(found) == approx(expected, abs=1.5 * found["risk_error"])


def test_a_unit_under_repair_raises_the_risk_and_two_make_an_outage():
    back = day(500)
    events = [("A", "1", day(399), "failed", back), ("B", "1", day(399), "failed", back)]
    events += [("B", "2", day(398), "failed", back), ("C", "1", day(5), "failed", day(6))]
    part = {"rate": 0.01, "repair": {"mean": 40, "sd": 0}}
    found = forecast(part, {"parallel": [{"p": 2}]}, events, "ABC")
    assert [row["down"] for row in found["assets"]] == [True, False, False]
    one = -math.expm1(-0.3)
    assert risks(found) == approx({"B": 1, "A": one, "C": one**2}, abs=1.5 * found["risk_error"])


def test_the_present_state_and_the_time_in_it_count():
    # Each asset runs for 100 days and rests for 100. A has just started to run, and B to rest.
    visits = [
        (asset, state, day(100 * at), day(100 * at + 100))
        for asset, states in (("A", "01"), ("B", "10"))
        for at, state in enumerate(states * 10)
    ]
    visits += [("A", "0", day(2000), day(2005)), ("B", "1", day(2000), day(2005))]
    log = pd.DataFrame(visits, columns=["asset", "state", "start", "end"]).replace({"0": "on", "1": "off"})
    model = SURE | {"components": {"p": {"rate": 0.01}}, "states": {"on": {"structure": "p"}, "off": {}}}
    found = analyse(load_model(model | {"analysis": QUICK}), operations=log).summary["forecast"]
    assert risks(found) == approx({"A": -math.expm1(-0.3), "B": 0}, abs=0.01)


def alternating(keys, **records):
    """One asset that has been 10 days into the state `a`. Its states `a` and `b` take turns of 100 days."""
    starts = [day(100 * turn) for turn in range(21)]
    log = {"asset": "A", "state": list("ab" * 10 + "a"), "start": starts, "end": [*starts[1:], day(2010)]}
    states = {"a": {"structure": "p"}, "b": {"structure": "q"}}
    parts = {name: {"rate": 0.01, "repair": {"mean": 0.01}} for name in "pq"}
    model = SURE | {"components": parts, "states": states, "analysis": QUICK} | keys
    return analyse(load_model(model), operations=pd.DataFrame(log), **records).summary


def test_a_unit_that_is_down_while_it_is_not_needed_is_no_outage():
    events = {"asset": ["A"], "component": "q", "time": day(1999), "event": "failed", "restored": day(2050)}
    found = alternating({}, events=pd.DataFrame(events))["forecast"]
    (asset,) = found["assets"]
    assert (asset["units_down"], asset["down"], asset["risk"]) == (1, False, approx(-math.expm1(-0.3), abs=0.02))


def test_nor_is_a_unit_that_fails_while_it_is_idle():
    assert risks(alternating({"idle_parts_age": True})["forecast"]) == approx({"A": -math.expm1(-0.3)}, abs=0.02)


@pytest.mark.parametrize(("method", "is_followed"), [("analytic", True), ("simulation", True), ("chain", False)])
def test_a_method_that_the_forecast_lacks_is_named(method, is_followed):
    notices = alternating({"analysis": QUICK | {"method": method}})["notices"]
    assert any("another gave the forecast's risks" in str(notice) for notice in notices) != is_followed
