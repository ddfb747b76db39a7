import math

import numpy as np
import pandas as pd
import pytest
from helpers import warned
from oracles import expand, markov_mean_life
from pytest import approx

from sojourn import UserError, analyse, load_example, load_model, simulate

EXTRAS_OFF = {"lives": 0, "importance": False, "draws": 0}


def cycle(means):
    names = list(means)
    rows = {
        name: {names[(at + 1) % len(names)]: {"probability": 1, "mean": means[name]}} for at, name in enumerate(names)
    }
    return {"operation": {"transitions": rows}, "analysis": EXTRAS_OFF}


def assert_near(found, mean):
    assert abs(found["mean_life"][0] - mean) < 4 * found["standard_error"][0]


@pytest.mark.parametrize(("idle_parts_age", "mean"), [(False, 0.392), (True, 0.209)])
def test_the_oil_piping_matches_its_exact_chain(idle_parts_age, mean):
    # The exact values are for rates rounded as in the paper.
    parts = {"pipe_600": 0.0062, "pipe_350": 0.0059, "pipe_500": 0.0071, "valve": 0.0167}
    model = load_example("oil-piping").model_dump(exclude_unset=True)
    model |= {"components": {name: {"rate": rate} for name, rate in parts.items()}, "reliability_states": 1}
    found = simulate(analyse(load_model(model | {"idle_parts_age": idle_parts_age})), lives=40_000)
    assert_near(found, mean)
    assert found["standard_error"][0] < 0.01 * mean
    assert found["notable"] == idle_parts_age


TWO_STATES = {
    "components": {"p": {"rate": 1}, "w": {"weibull": {"shape": 3, "scale": 2}}},
    "states": {"a": {"structure": {"parallel": [{"p": 3}]}}, "b": {"structure": {"series": [{"p": 2}, "w"]}}},
}


def test_long_sojourns_give_the_mixture():
    results = analyse(load_model(TWO_STATES | cycle({"a": 3e7, "b": 1e7})))
    found = simulate(results, lives=40_000)
    assert_near(found, results.summary["system"]["mean_life"][0])
    assert found["risk_time"] == approx(results.summary["system"]["risk_time"], rel=0.1)


def test_lives_of_millions_of_sojourns_end_and_keep_a_rare_state():
    rows = {
        "a": {"b": {"probability": 1, "mean": 1e-7}},
        "b": {"a": {"probability": 1 - 4e-7, "mean": 1e-7}, "storm": {"probability": 4e-7, "mean": 1e-7}},
        "storm": {"a": {"probability": 1, "mean": 0.1}},
    }
    calm, storm = {"parallel": [{"p": 2}]}, {"series": [{"p": 2}]}
    states = {"a": {"structure": calm}, "b": {"structure": calm}, "storm": {"structure": storm}}
    model = {
        "components": {"p": {"rate": 1}},
        "states": states,
        "operation": {"transitions": rows},
        "analysis": EXTRAS_OFF,
    }
    generator = [[0, 1e7, 0], [1e7 - 4, 0, 4], [10, 0, 0]]
    exact = markov_mean_life(
        [expand(gate, {}) for gate in (calm, calm, storm)], lambda *_: 1, generator, np.array([5, 5, 2]) / 12
    )
    found = simulate(analyse(load_model(model)), lives=10_000)
    assert found["stretched"]
    assert_near(found, exact)


def test_a_weibull_part_keeps_its_age_across_states():
    model = {"components": {"w": TWO_STATES["components"]["w"]}, "states": {name: {"structure": "w"} for name in "ab"}}
    assert_near(simulate(analyse(load_model(model | cycle({"a": 0.1, "b": 0.3})))), 2 * math.gamma(4 / 3))


def test_the_logs_own_sojourn_law_is_used():
    # The system dies on entering b, so its life is what is left of a visit to a: E[X²] / 2E[X] = 5.07, not 10.
    random = np.random.default_rng(0)
    lengths = np.ravel([random.uniform(8, 12, 1000), np.full(1000, 0.001)], order="F")
    log = {
        "state": np.resize(["a", "b"], 2001),
        "start": pd.Timestamp("2024") + pd.to_timedelta(np.cumsum([0, *lengths]), "h"),
    }
    model = {
        "time_unit": "hours",
        "components": {"p": {"rate": {"a": 1e-9, "b": 1e9}}},
        "states": {name: {"structure": "p"} for name in "ab"},
    }
    summary = analyse(load_model(model), log).summary
    assert summary["switching"]["mean_life"][0] == approx((100 + 16 / 12) / 20, rel=0.02)
    assert warned(summary, "real switching")


def test_shares_alone_cannot_be_simulated():
    with pytest.raises(UserError, match="Give operation.transitions"):
        simulate(analyse(load_example("bridge")))
