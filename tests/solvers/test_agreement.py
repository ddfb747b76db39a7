"""Random small plants, with any mix of features, go to every solver that claims them, and all must agree.

A solver claims a plant where it supports its features and states a small error: 1%, or 4% for a simulation. The
tolerances are fixed. `make studies ARGS=errors` tests the stated errors themselves.
"""

import math
from functools import cache

import numpy as np
import pytest
from plants import plant_from, settings_of
from pytest import approx

from sojourn import UserError
from sojourn.plant.features import Feature
from sojourn.solvers.answers import FirstOutage, LifeAnswer, LongRun, Measure
from sojourn.solvers.selector import METHODS, SMALL_ERROR, is_suited
from sojourn.solvers.simulation.outages import OutageSimulation

SEEDS, QUICK = range(60), 10
DETERMINISTIC, SIMULATED, SIMULATED_RISK_TIME = 0.02, 0.07, 0.14


def random_keys(seed):
    random = np.random.default_rng(seed)

    def sometimes(chance):
        return bool(random.random() < chance)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    states, is_repaired, is_markov = pick(["a"], ["a", "b"], ["a", "b", "off"]), sometimes(0.65), sometimes(0.5)
    serving = [state for state in states if state != "off"]

    def component():
        by_state = {state: pick(0.5, 1.0, 2.0) for state in ("default", *serving)}
        part = {"rate": by_state}
        if not is_markov and sometimes(0.5):
            shape = {state: pick(1.5, 3.0) for state in by_state} if sometimes(0.2) else pick(0.8, 2.5)
            part = {"weibull": {"shape": shape, "scale": by_state}}
        if is_repaired:
            part["repair"] = {"mean": pick(0.03, 0.1), "sd": None if is_markov else pick(None, 0.0, 0.05)}
            if "rate" in part and not is_markov and sometimes(0.3):
                part |= {"test_interval": 0.25, "repair": {"mean": 0.01, "sd": 0.0}}
        return part | ({"common_cause": 0.1} if sometimes(0.15) else {})

    banks = [
        {"parallel": [{"p": 2}]},
        {"at_least": 2, "of": [{"p": 3}]},
        {"consecutive_failures": 2, "of": [{"p": 3}, "q"]},
    ]
    bank = {"standby": [{"p": 2}], "start_failure": pick(0.0, 0.1)} if is_markov and sometimes(0.5) else pick(*banks)
    tops = [{"series": ["bank", "q"]}, {"parallel": ["bank", "q"]}, {"series": ["bank"]}]
    tops.append({"parallel": [{"series": ["bank", "q"]}, {"series": ["bank", "p"]}]})
    first, is_alike = pick(*tops), sometimes(0.5)
    keys = {
        "components": {"p": component(), "q": component()},
        "blocks": {"bank": bank | {"shared": True}},
        "states": {
            state: {"structure": first if is_alike else pick(*tops)} if state in serving else {} for state in states
        },
        "idle_parts_age": sometimes(0.2),
    }
    if len(states) > 1 and sometimes(0.5):
        keys["operation"] = {"shares": dict.fromkeys(states, 1 / len(states))}
    elif len(states) > 1:
        pace = pick(0.002, 0.1, 1.0)
        steps = zip(states, np.roll(states, -1).tolist(), strict=True)
        keys["operation"] = {"transitions": {a: {b: {"probability": 1, "mean": pace * pick(1, 2)}} for a, b in steps}}
    if is_repaired and is_markov:
        keys |= {"repair_crews": pick(None, 1, 2), "stops_when_down": sometimes(0.3)}
    return keys


def keys_far_apart(seed):
    """The same with constant rates, where rates, repairs and sojourns each span five or six powers of ten."""
    keys, random = random_keys(seed), np.random.default_rng([seed, 1])

    def log_uniform(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    for name, part in keys["components"].items():
        rate, states = log_uniform(1e-4, 100), part.get("rate") or part["weibull"]["scale"]
        by_state = {state: rate * (log_uniform(1, 100) if random.random() < 0.3 else 1) for state in states}
        repair = {"repair": {"mean": min(log_uniform(1e-5, 1), 0.3 / rate)}} if "repair" in part else {}
        keys["components"][name] = {"rate": by_state, "common_cause": part.get("common_cause", 0), **repair}
    for onward in keys.get("operation", {}).get("transitions", {}).values():
        for transition in onward.values():
            transition["mean"] = log_uniform(1e-3, 1e3)
    return keys


@cache
def claims(seed, keys_of):
    """The plant, and for each measure the value by each solver that claims it."""
    plant, found = plant_from(keys_of(seed)), {}
    effort = 0.8 if plant.operation.fast_switching and len(plant.operation.states) > 1 else 0.15
    for question in (LongRun, FirstOutage) if plant.upkeep.repairs else (LifeAnswer,):
        for kind in (method.solver for method in METHODS if question in method.solver.questions):
            if not is_suited(kind, plant):
                continue
            try:
                answer = kind(plant, settings_of(effort, seed)).answer(question)
            except UserError:
                continue
            if answer.error_in(question.measures) <= (0.04 if kind.family == "simulation" else SMALL_ERROR):
                for measure, estimate in answer.estimates.items():
                    found.setdefault(measure, {})[kind] = estimate.value
    return plant, found


@pytest.mark.parametrize("seed", [*SEEDS[:QUICK], *(pytest.param(n, marks=pytest.mark.long) for n in SEEDS[QUICK:])])
@pytest.mark.parametrize("keys_of", [random_keys, keys_far_apart])
def test_all_solvers_that_claim_a_plant_agree(keys_of, seed):
    _, found = claims(seed, keys_of)
    for measure, values in found.items():
        (_, first), *others = values.items()
        assert math.isfinite(first)
        for kind, value in others:
            noisy = SIMULATED_RISK_TIME if measure is Measure.RISK_TIME else SIMULATED
            assert value == approx(first, rel=noisy if kind.family == "simulation" else DETERMINISTIC), (measure, kind)


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS[::4])
def test_failure_biasing_agrees_with_plain_histories(seed):
    plant = plant_from(
        random_keys(next(n for n in range(seed * 100, 10**6) if "repair" in random_keys(n)["components"]["p"]))
    )
    simulation = OutageSimulation(plant, settings_of())
    spacing = simulation.simulator.time_between_failures
    plain = simulation.histories(8000 * spacing, sampling=None)
    biased = simulation.histories(1000 * spacing, simulation.sampling(spacing, tries=2))
    if plain.outages.sum() > 10_000:
        assert (biased.unavailability, biased.outage_rate) == approx(
            (plain.unavailability, plain.outage_rate), rel=0.08
        )
    failures, counted = (found.failures_by_part.sum() / found.time.sum() for found in (biased, plain))
    assert failures == approx(counted, rel=0.05)


@pytest.mark.long
def test_the_plants_try_every_solver_and_every_feature():
    """Each against another solver, but for shapes by state, which only the simulation supports."""
    solvers, features = set(), set()
    for plant, found in (claims(seed, random_keys) for seed in SEEDS):
        for values in (values for values in found.values() if len(values) > 1):
            solvers |= values.keys()
            features |= plant.features
    assert solvers == {method.solver for method in METHODS}
    assert features == set(Feature) - {Feature.SHAPE_BY_STATE}


@pytest.mark.parametrize("seed", SEEDS)
def test_counting_the_units_and_listing_them_agree(seed):
    plant = plant_from(random_keys(seed))
    listed = np.bincount(plant.kind_of_group, [group.size for group in plant.graph.groups])
    assert listed.tolist() == plant.units_of_kind.tolist()
