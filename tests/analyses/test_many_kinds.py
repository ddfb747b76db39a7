"""Intervals on plants of many kinds of part, each thinly recorded. All records are simulated."""

import numpy as np
import pytest
from pytest import approx

from sojourn import analyse, load_model

REPAIR = 2 / 365.25


def plant(kinds, part, pairs, **more):
    names = [f"p{number}" for number in range(kinds)]
    structure = {"series": [{"parallel": [{name: 2}]} if pairs else name for name in names]}
    model = {"components": dict.fromkeys(names, part), "states": {"on": {"structure": structure}}}
    return names, load_model(model | {"analysis": {"importance": False, "draws": 200}} | more)


def totals(names, failures, exposure):
    return {"component": names, "time": [exposure] * len(names), "failures": failures}


def assert_all_hold_their_estimates(summary):
    for section in filter(None, (summary["repairable"], summary["switching"], summary["system"])):
        for key, interval in section["intervals"].items():
            value, (low, high) = (section[key][0], interval[0]) if "life" in key else (section[key], interval)
            assert low <= value <= high, key


@pytest.mark.parametrize("part", [{"rate": 0.03}, {}], ids=["with experts", "records alone"])
@pytest.mark.parametrize("pairs", [False, True])
def test_every_interval_holds_its_estimate(part, pairs):
    names, model = plant(150, part | {"repair": {"mean": REPAIR}}, pairs)
    failures = np.random.default_rng(0).poisson(1, len(names))
    summary = analyse(
        model, lifetimes=totals(names, failures, 33.0), only=["repairable", "switching", "system"]
    ).summary
    assert_all_hold_their_estimates(summary)
    assert ("intervals-widened" in [notice["code"] for notice in summary["notices"]]) == pairs


def test_the_draws_rest_on_the_same_mean_repair_times_as_the_estimate():
    """Each of 300 terms has the variance 3 about its mean: (1 + 1)(1 + 1) − 1, from the rate and the repair time."""
    names, model = plant(300, {"mean_life": 100, "repair": {"mean": "1 days"}}, pairs=False)
    found = analyse(model, lifetimes=totals(names[:1], [1], 100.0), only=["repairable"]).summary["repairable"]
    down, reach = 300 / 100 / 365.25, 1.96 * (3 / 300) ** 0.5
    assert found["unavailability"] == approx(down, rel=0.01)
    assert found["intervals"]["unavailability"] == approx([down * (1 - reach), down * (1 + reach)], rel=0.08)


@pytest.mark.long
@pytest.mark.parametrize("part", [{"rate": 0.03}, {}], ids=["with experts", "records alone"])
def test_the_interval_covers_the_truth(part):
    """Intervals that hold it 95 times in 100 miss in more than 3 of 12 plants about once in 450 tries."""
    names, model = plant(40, part | {"repair": {"mean": REPAIR, "sd": 0}}, pairs=True)
    truth, covered = 1 - (1 - (0.03 * REPAIR / (1 + 0.03 * REPAIR)) ** 2) ** len(names), 0
    for seed in range(12):
        failures = np.random.default_rng(seed).poisson(0.03 * 33, len(names))
        found = analyse(model, lifetimes=totals(names, failures, 33.0), only=["repairable"]).summary["repairable"]
        low, high = found["intervals"]["unavailability"]
        covered += low <= truth <= high
    assert covered >= 9
