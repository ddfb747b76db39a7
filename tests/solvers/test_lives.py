"""Each way of solving a plant, against a Markov chain over all sets of living units, and against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import diagrams, expand, gates, leaves, markov_mean_life
from pytest import approx

from sojourn import analyse, load_example, load_model
from sojourn.distributions.variants import Key, Variants
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.analytic.averaged import Averaged
from sojourn.solvers.chains.life import Chain
from sojourn.solvers.selector import solve
from sojourn.solvers.simulation.lives import Simulated

RATES = {"a": 0.7, "b": 1.9, "c": 1.2}


def plant_of(model):
    model = load_model(model)
    quiet = model.analysis.model_copy(update={"lives": 0, "importance": False, "draws": 0, "effort": 0.05})
    found = analyse(model.model_copy(update={"analysis": quiet})).findings
    return Plant(
        model, found.system.laws, OperationProcess.of(model, found.process, found.sojourn_fits), model.critical_state
    )


def cycle(**means):
    names = list(means)
    rows = {
        name: {names[(at + 1) % len(names)]: {"probability": 1, "mean": means[name]}} for at, name in enumerate(names)
    }
    return {"operation": {"transitions": rows}}


@st.composite
def small_plants(draw):
    """Two structures and a state out of service. Gives the model's keys and the exact mean life for a pace."""
    first, blocks = draw(diagrams(most_units=4))
    trees = [expand(first, blocks)]
    second = draw(gates([*blocks, "b"]).filter(lambda gate: len(leaves(expand(gate, blocks)) | leaves(trees[0])) <= 7))
    trees += [expand(second, blocks), None]
    idle_parts_age = draw(st.booleans())

    def rate_of(unit, state):
        return RATES[unit[-1][0]] * (1 + state if trees[state] and unit in leaves(trees[state]) else idle_parts_age)

    def at_pace(pace):
        means = {"one": pace, "two": pace / 3, "off": pace / 2}
        generator = np.roll(np.diag([1 / mean for mean in means.values()]), 1, axis=1)
        model = {
            "components": {name: {"rate": {"default": rate, "two": 2 * rate}} for name, rate in RATES.items()},
            "blocks": blocks,
            "states": {"one": {"structure": first}, "two": {"structure": second}, "off": {}},
            "idle_parts_age": idle_parts_age,
        }
        return plant_of(model | cycle(**means)), markov_mean_life(trees, rate_of, generator, [0.75, 0.25, 0])

    return at_pace


@settings(max_examples=20)
@given(small_plants(), st.sampled_from([1e-5, 1e-3, 0.03, 1.0, 100.0]))
def test_every_method_holds_its_stated_error(at_pace, pace):
    plant, exact = at_pace(pace)
    chain, averaged = Chain.of(plant).answer, Averaged.of(plant).answer
    simulator = Simulated(plant, seed=1)
    simulated = simulator.answer_from(simulator.lives(2000))
    assert chain.life.mean == approx(exact, rel=1e-8)
    assert simulated.life.mean == approx(exact, rel=2 * simulated.error)
    assert simulated.service_life == approx(chain.service_life, rel=2 * simulated.error)
    assert simulated.life.risk_time() == approx(chain.life.risk_time(), rel=2.5 * simulated.risk_time_error)
    if averaged.error < 0.05:
        assert averaged.life.mean == approx(exact, rel=averaged.error + 1e-8)
        assert averaged.life.risk_time() == approx(chain.life.risk_time(), rel=averaged.risk_time_error + 1e-3)


TWO_STATES = {
    "components": {"p": {"rate": 1}},
    "states": {"a": {"structure": {"parallel": [{"p": 3}]}}, "b": {"structure": {"series": [{"p": 2}]}}},
}


def test_long_sojourns_give_the_mixtures_curve():
    life = solve(plant_of(TWO_STATES | cycle(a=3e7, b=1e7))).answer.life
    times = np.array([0.003, 0.1, 0.5, 2, 6])
    assert life.risk(times) == approx(0.75 * (1 - np.exp(-times)) ** 3 + 0.25 * (1 - np.exp(-2 * times)), rel=2e-3)
    second_moment = 0.75 * 2 * (3 - 3 / 4 + 1 / 9) + 0.25 * 2 / 4
    assert life.moments == approx((0.75 * 11 / 6 + 0.25 / 2, second_moment), rel=2e-3)


@pytest.mark.parametrize(("idle_parts_age", "mean"), [(False, 0.392), (True, 0.209)])
def test_the_oil_piping_with_the_papers_rounded_rates(idle_parts_age, mean):
    parts = {"pipe_600": 0.0062, "pipe_350": 0.0059, "pipe_500": 0.0071, "valve": 0.0167}
    model = load_example("oil-piping").model_dump(exclude_unset=True)
    model |= {"components": {name: {"rate": rate} for name, rate in parts.items()}, "reliability_states": 1}
    answer = solve(plant_of(model | {"idle_parts_age": idle_parts_age})).answer
    assert (answer.method, answer.life.mean) == ("chain", approx(mean, abs=1e-3))


@pytest.mark.parametrize(("night_shape", "method"), [(3, "averaged"), (3.001, "simulation")])
def test_a_weibull_part_has_one_age_whatever_its_shapes(night_shape, method):
    part = {"weibull": {"shape": {"day": 3, "night": night_shape}, "scale": 2}}
    model = {"components": {"w": part}, "states": {"day": {"structure": "w"}, "night": {"structure": "w"}}}
    answer = solve(plant_of(model | cycle(day=0.1, night=0.3)), work=1e7).answer
    assert (answer.method, answer.life.mean) == (method, approx(2 * math.gamma(4 / 3), rel=5e-3))


def test_hazard_carries_over_between_unlike_shapes():
    # With brief sojourns H′ = ½·1 + ½·2√H, so t = 2√H − log(1 + 2√H), and the mean is E[t(H)] for an exponential H.
    part = {"weibull": {"shape": {"a": 1, "b": 2}, "scale": 1}}
    model = {"components": {"w": part}, "states": {name: {"structure": "w"} for name in "ab"}}
    roots = np.sqrt(-np.log1p(-(np.arange(100_000) + 0.5) / 100_000))
    answer = solve(plant_of(model | {"operation": {"shares": {"a": 0.5, "b": 0.5}}}), work=5e6).answer
    assert answer.life.mean == approx((2 * roots - np.log1p(2 * roots)).mean(), rel=1.5 * answer.error)


@pytest.mark.parametrize("solver", [Averaged.of, Chain.of, lambda plant: Simulated(plant, 0)])
def test_variants_change_rates_and_shares(solver):
    rates, states = {"rate": {"a": 1, "b": 5}}, {"a": {"structure": "p"}, "b": {"structure": "p"}, "off": {}}
    plant = plant_of({"components": {"p": rates}, "states": states} | cycle(a=1e-6, b=1e-6, off=2e-6))
    shares = np.array([[0.25, 0.25, 0.5], [0.45, 0.05, 0.5], [0.25, 0.25, 0.5]])
    found = solver(plant).vary(Variants(shares=shares, rates={Key("p", "b", 1): np.array([5.0, 5.0, 59.0])}))
    for outcome in (found.mean_life, found.service_life, found.risk_time):
        assert outcome / outcome[0] == approx([1, 3 / 1.4, 0.1], rel=0.04)
