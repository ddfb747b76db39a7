"""Each way of solving a plant, against a Markov chain over all sets of living units, and against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import diagrams, expand, gates, leaves, markov_mean_life
from plants import plant_from, settings_of, solved
from pytest import approx

from sojourn import load_example
from sojourn.distributions.variants import Key, Variants
from sojourn.solvers.analytic.averaged import AveragedWear, JointAveragedWear
from sojourn.solvers.answers import LifeAnswer
from sojourn.solvers.chains.life import LifeChain
from sojourn.solvers.simulation.lives import LifeSimulation

RATES = {"a": 0.7, "b": 1.9, "c": 1.2}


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
        return plant_from(model | cycle(**means)), markov_mean_life(trees, rate_of, generator, [0.75, 0.25, 0])

    return at_pace


@settings(max_examples=20)
@given(small_plants(), st.sampled_from([1e-5, 1e-3, 0.03, 1.0, 100.0]))
def test_every_method_finds_the_life_of_the_full_chain(at_pace, pace):
    """20,000 lives tell a mean to 1% to 2.5%, and τ to about 3%, as standard errors."""
    plant, exact = at_pace(pace)
    chain, averaged = (solver(plant, settings_of()).answer(LifeAnswer) for solver in (LifeChain, JointAveragedWear))
    simulator = LifeSimulation(plant, settings_of(seed=1))
    simulated = simulator.answer_from(simulator.lives(20_000))
    assert chain.curve.mean == approx(exact, rel=1e-8)
    assert (simulated.curve.mean, simulated.service_life) == approx((exact, chain.service_life), rel=0.08)
    assert simulated.risk_time == approx(chain.risk_time, rel=0.15)
    if averaged.error_in(LifeAnswer.measures) <= 0.01:
        assert averaged.curve.mean == approx(exact, rel=0.015)
        assert averaged.risk_time == approx(chain.risk_time, rel=0.03)


TWO_STATES = {
    "components": {"p": {"rate": 1}},
    "states": {"a": {"structure": {"parallel": [{"p": 3}]}}, "b": {"structure": {"series": [{"p": 2}]}}},
}


def test_long_sojourns_give_the_mixtures_curve():
    life = solved(plant_from(TWO_STATES | cycle(a=3e7, b=1e7))).life.curve
    times = np.array([0.003, 0.1, 0.5, 2, 6])
    assert life.risk(times) == approx(0.75 * (1 - np.exp(-times)) ** 3 + 0.25 * (1 - np.exp(-2 * times)), rel=2e-3)
    second_moment = 0.75 * 2 * (3 - 3 / 4 + 1 / 9) + 0.25 * 2 / 4
    assert life.moments == approx((0.75 * 11 / 6 + 0.25 / 2, second_moment), rel=2e-3)


@pytest.mark.parametrize(("idle_parts_age", "mean"), [(False, 0.392), (True, 0.209)])
def test_the_oil_piping_with_the_papers_rounded_rates(idle_parts_age, mean):
    parts = {"pipe_600": 0.0062, "pipe_350": 0.0059, "pipe_500": 0.0071, "valve": 0.0167}
    model = load_example("oil-piping").model_dump(exclude_unset=True)
    model |= {"components": {name: {"rate": rate} for name, rate in parts.items()}, "reliability_states": 1}
    answer = solved(plant_from(model | {"idle_parts_age": idle_parts_age})).life
    assert (answer.method, answer.curve.mean) == ("chain", approx(mean, abs=1e-3))


@pytest.mark.parametrize(("night_shape", "method"), [(3, "averaged"), (3.001, "simulation")])
def test_a_weibull_part_has_one_age_whatever_its_shapes(night_shape, method):
    part = {"weibull": {"shape": {"day": 3, "night": night_shape}, "scale": 2}}
    model = {"components": {"w": part}, "states": {"day": {"structure": "w"}, "night": {"structure": "w"}}}
    answer = solved(plant_from(model | cycle(day=0.1, night=0.3)), effort=0.3).life
    assert (answer.method, answer.curve.mean) == (method, approx(2 * math.gamma(4 / 3), rel=5e-3))


def test_hazard_carries_over_between_unlike_shapes():
    # With brief sojourns H′ = ½·1 + ½·2√H, so t = 2√H − log(1 + 2√H), and the mean is E[t(H)] for an exponential H.
    part = {"weibull": {"shape": {"a": 1, "b": 2}, "scale": 1}}
    model = {"components": {"w": part}, "states": {name: {"structure": "w"} for name in "ab"}}
    roots = np.sqrt(-np.log1p(-(np.arange(100_000) + 0.5) / 100_000))
    answer = solved(plant_from(model | {"operation": {"shares": {"a": 0.5, "b": 0.5}}}), effort=0.3).life
    assert answer.curve.mean == approx((2 * roots - np.log1p(2 * roots)).mean(), rel=0.03)


@pytest.mark.parametrize("solver", [AveragedWear, LifeChain, LifeSimulation])
def test_variants_change_rates_and_shares(solver):
    rates, states = {"rate": {"a": 1, "b": 5}}, {"a": {"structure": "p"}, "b": {"structure": "p"}, "off": {}}
    plant = plant_from({"components": {"p": rates}, "states": states} | cycle(a=1e-6, b=1e-6, off=2e-6))
    shares = np.array([[0.25, 0.25, 0.5], [0.45, 0.05, 0.5], [0.25, 0.25, 0.5]])
    found = solver(plant, settings_of()).vary(
        Variants(shares=shares, rates={Key("p", "b", 1): np.array([5.0, 5.0, 59.0])})
    )
    for outcome in found.values():
        assert outcome / outcome[0] == approx([1, 3 / 1.4, 0.1], rel=0.04)
