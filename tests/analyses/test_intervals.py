import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import warned
from pytest import approx
from scipy import optimize, stats

from sojourn import analyse, load_example, load_model
from sojourn.analyses.mixture import resample
from sojourn.estimation.estimates import Estimates
from sojourn.estimation.lives.rates import estimate_rates
from sojourn.estimation.operation.process import estimate_operation
from sojourn.mixture.optimum import optimise
from sojourn.mixture.system import System
from sojourn.records.frames import gather_frames

EXTRAS_OFF = {"lives": 0, "importance": False, "draws": 500}
CHANCES = np.array([[0, 0.7, 0.3], [0.6, 0, 0.4], [0.5, 0.5, 0]])
MEANS = np.array([[0, 5, 12], [3, 0, 4], [2, 1, 0]])
MODEL = {
    "time_unit": "hours",
    "components": {"p": {}, "q": {}},
    "states": {
        "a": {"structure": {"series": [{"p": 3}, "q"]}, "bounds": [0.3, 0.9]},
        "b": {"structure": {"parallel": [{"q": 2}]}, "bounds": [0.1, 0.9]},
        "c": {},
    },
    "analysis": EXTRAS_OFF,
}


@pytest.fixture(autouse=True)
def no_sojourn_fits(monkeypatch):
    monkeypatch.setattr("sojourn.estimation.operation.sojourn_fits.FEWEST_VISITS", 10**6)
    monkeypatch.setattr("sojourn.estimation.operation.uniformity._tests", lambda process: [])


def papers_intervals(model, evidence):
    """Only the steps that they need, as hundreds of collections are tried."""
    process = estimate_operation(model, evidence)
    rates = estimate_rates(model, evidence, process)
    system = System(model, rates.laws)
    return resample(system, Estimates(process, None, rates, None), optimise(system, process), evidence.months)


def collection(random, visits=300, parts=(40, 25)):
    states = [0]
    for chance in random.random(visits):
        states.append(int(np.searchsorted(CHANCES[states[-1]].cumsum(), chance)))
    lengths = random.gamma(2, MEANS[states[:-1], states[1:]] / 2)
    log = {
        "state": np.array([*"abc"])[states],
        "start": pd.Timestamp("2024-01-01") + pd.to_timedelta(np.cumsum([0, *lengths]), "h"),
    }
    lives = np.concatenate([random.exponential(100, parts[0]), random.exponential(50, parts[1])])
    return log, {"component": np.repeat(["p", "q"], parts), "time": np.minimum(lives, 90), "failed": lives < 90}


@pytest.mark.long
def test_intervals_hold_the_truth_95_times_in_100():
    time = np.linalg.matrix_power(CHANCES, 200)[0] * (CHANCES * MEANS).sum(axis=1)
    a = time[0] / time[:2].sum()
    truth = {
        "share": time[0] / time.sum(),
        "mean": a * 20 + (1 - a) * 75,
        "tau": optimize.brentq(
            lambda t: -a * math.expm1(-0.05 * t) + (1 - a) * math.expm1(-0.02 * t) ** 2 - 0.05, 0, 99
        ),
        "gain": (a - 0.3) * (75 - 20),
    }
    model, random, held = load_model(MODEL), np.random.default_rng(0), []
    for _ in range(100):
        found = papers_intervals(model, gather_frames(model, *collection(random), None)[0])
        bounds = found.shares["a"], found.system["mean_life"][0], found.system["risk_time"], found.optimal["gain"]
        held.append([low <= value <= high for (low, high), value in zip(bounds, truth.values(), strict=True)])
    coverage = dict(zip(truth, np.mean(held, axis=0), strict=True))
    print(coverage)
    assert all(0.89 <= share <= 0.99 for share in coverage.values()), coverage  # The binomial range for 100.


def lone(structure, part=None, draws=500):
    model = {"components": {"p": part or {}}, "states": {"a": {"structure": structure}}}
    return load_model({**model, "analysis": {**EXTRAS_OFF, "draws": draws}})


@pytest.mark.long
def test_weibull_intervals_hold_the_truth():
    model, random, held = lone("p", {"distribution": "weibull"}), np.random.default_rng(0), []
    law = stats.weibull_min(2.5, scale=10)
    evidence, _ = gather_frames(model, None, {"component": "p", "time": np.ones(80)}, None)
    for _ in range(250):
        lives = law.rvs(80, random_state=random)
        rows = evidence.lifetimes.assign(time=np.minimum(lives, 10), failed=lives < 10)
        found = papers_intervals(model, replace(evidence, lifetimes=rows)).system
        held.append(
            [
                found["mean_life"][0][0] <= law.mean() <= found["mean_life"][0][1],
                found["risk_time"][0] <= law.ppf(0.05) <= found["risk_time"][1],
            ]
        )
    print(np.mean(held, axis=0))
    assert all(0.92 <= share <= 0.98 for share in np.mean(held, axis=0))


def test_parts_of_one_kind_share_their_draw():
    rows = {"component": "p", "time": [10.0] * 12}
    found = analyse(lone({"series": [{"p": 1000}]}, draws=20_000), lifetimes=rows).summary["system"]["intervals"]
    rates = 1000 * stats.gamma.ppf([0.975, 0.025], 12.5) / 120
    assert found["mean_life"][0] == approx(1 / rates, rel=0.02)
    assert found["risk_time"] == approx(-math.log(0.95) / rates, rel=0.02)


def test_the_seed_decides_the_draws():
    data = collection(np.random.default_rng(0))
    one, again, other = (
        analyse(load_model(MODEL | {"analysis": {**EXTRAS_OFF, "seed": seed}}), *data).summary for seed in (1, 1, 2)
    )
    assert one == again and one["system"]["intervals"] != other["system"]["intervals"]


def test_the_thinnest_estimate_is_named_and_the_advised_records_reach_the_target():
    random, model = np.random.default_rng(0), load_model(MODEL | {"analysis": {**EXTRAS_OFF, "draws": 2000}})
    first = analyse(model, *collection(random, 1000, (200, 40))).summary["uncertainty"]["collect"]
    assert first["contributions"][0]["component"] == "q"
    factor = first["records_factor"]
    later = analyse(model, *collection(random, int(1000 * factor), (int(200 * factor), int(40 * factor)))).summary
    assert later["uncertainty"]["collect"]["precision"] == approx(0.1, rel=0.2)
    assert first["more_months"] == approx((factor - 1) * 1000 * 4.2 / 730.5, rel=0.15)  # A visit lasts 4.2 hours.


def test_experts_alone_say_so():
    summary = analyse(load_example("oil-piping")).summary
    assert summary["system"]["intervals"] is None and warned(summary, "experts' values alone")


def test_a_small_effort_bounds_the_work_and_zero_draws_switch_it_off():
    data = collection(np.random.default_rng(0))
    bounded = analyse(load_model(MODEL | {"analysis": {"effort": 1e-9}}), *data).summary
    assert (bounded["system"]["intervals"], bounded["importance"]) == (None, [])
    assert {"intervals-skipped", "importance-skipped"} <= {notice["code"] for notice in bounded["notices"]}
    assert analyse(load_model(MODEL | {"analysis": {"draws": 0}}), *data).summary["system"]["intervals"] is None
