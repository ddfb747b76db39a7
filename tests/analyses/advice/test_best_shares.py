"""The best shares, against the targets and against a grid search on a Markov chain that shares no code with them."""

import itertools
import json

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import expand, leaves, markov_mean_life
from pytest import approx

from sojourn import analyse, load_model

STATES = ("one", "two", "three")
PARTS = ("a", "b", "c")
BLOCKS = {f"s{part}": {"series": [part], "shared": True} for part in PARTS}
TARGETS = ROOT / "tests" / "targets" / "switching"
QUICK = {"analysis": {"importance": False}}


def switching(model):
    return analyse(load_model(model | QUICK)).summary["switching"]


def by_state(values):
    return dict(zip(STATES, values, strict=True))


def assert_meets(target, found):
    if isinstance(target, dict) and "about" in target:
        assert found == approx(target["about"], rel=target["within"])
    elif isinstance(target, dict):
        for key in target.keys() - {"any"}:
            assert_meets(target[key], found[key])
    elif isinstance(target, list):
        for one, other in zip(target, found, strict=True):
            assert_meets(one, other)
    else:
        assert found == approx(target)


@pytest.mark.parametrize("name", ["already-best", "hourly", "weekly", "seasonal", "rarely", "oil-piping"])
def test_the_targets_from_the_exact_chain(name):
    summary = analyse(load_model(TARGETS / name / "system.yaml")).summary
    assert_meets(json.loads((TARGETS / name / "expected.json").read_text()), summary)
    if name == "oil-piping":  # The exact chain gives 11% more life, where the mixture promises 68%.
        advice, today = summary["switching"]["advice"], summary["switching"]["mean_service_life"]
        assert advice["verdict"] == "move" and len(advice["broken_limits"]) == 2
        assert advice["gain"] / today[0] == approx(0.11, abs=0.01)
        assert advice["mean_service_life"][1] != today[1]


@st.composite
def structures(draw):
    units = draw(st.lists(st.sampled_from(list(BLOCKS)), min_size=1, max_size=3, unique=True))
    return {"at_least": draw(st.integers(1, len(units))), "of": units}


def exact_life(own, rates, shares, cycle):
    """The states come in turn. One with no share is left out."""
    used = np.flatnonzero(shares)
    trees = [expand(own[state], BLOCKS) for state in used]
    generator = np.roll(np.diag(1 / (cycle * shares[used])), 1, axis=1)

    def rate_of(unit, at):
        return rates[PARTS.index(unit[-1][0])][used[at]] if unit in leaves(trees[at]) else 0.0

    return markov_mean_life(trees, rate_of, generator, shares[used])


def in_turn(shares, cycle):
    """With no cycle, the shares alone."""
    if not cycle:
        return {"shares": by_state(shares)}
    rows = [{STATES[(at + 1) % 3]: {"probability": 1, "mean": share * cycle}} for at, share in enumerate(shares)]
    return {"transitions": by_state(rows)}


@settings(max_examples=15)
@given(
    st.lists(structures(), min_size=3, max_size=3),
    st.integers(0, 10**6),
    st.sampled_from([None, 1e-3, 0.3, 3.0, 100.0]),
    st.sampled_from([0.5, 0.7, 1.0]),
    st.booleans(),
)
def test_no_shares_on_a_grid_do_better(own, seed, cycle, most, constrained):
    rates = np.exp(np.random.default_rng(seed).normal(size=(3, 3))).tolist()
    least, output = 0.1 if cycle else 0.0, [1, 2, 4]
    model = {
        "components": {part: {"rate": by_state(row)} for part, row in zip(PARTS, rates, strict=True)},
        "blocks": BLOCKS,
        "states": by_state({"structure": one, "bounds": [least, most]} for one in own),
        "operation": in_turn([0.3, 0.3, 0.4], cycle),
        "constraints": [{"name": "output", "weights": by_state(output), "at_least": 2.2}] if constrained else [],
    }
    advice = switching(model)["advice"]

    def allowed(shares):
        within = least - 1e-8 <= shares.min() and shares.max() <= most + 1e-8
        return within and (not constrained or shares @ output >= 2.2 - 1e-8)

    def life(shares):
        return exact_life(own, rates, shares, cycle or 1e-6)

    grid = [np.array([a, b, 10 - a - b]) / 10 for a, b in itertools.product(range(11), repeat=2)]
    best, advised = (np.array([advice[key][state] for state in STATES]) for key in ("best_shares", "shares"))
    assert allowed(best) and best.sum() == approx(1)
    assert life(best) >= 0.995 * max(life(shares) for shares in filter(allowed, grid))
    assert advice["mean_service_life"][0] == approx(life(advised), rel=0.01)


def one_pump(rates, shares, bounds, **more):
    return {
        "components": {"pump": {"rate": by_state(rates)}},
        "states": by_state({"structure": "pump", "bounds": pair} for pair in bounds),
        "operation": {"shares": by_state(shares)},
    } | more


def test_among_equal_optima_the_nearest_to_today_is_taken():
    advice = switching(one_pump([1, 1, 3], [0.5, 0.2, 0.3], [(0, 1), (0, 1), (0.1, 1)]))["advice"]
    assert list(advice["shares"].values()) == approx([0.6, 0.3, 0.1])
    assert advice["mean_service_life"] == approx([1 / 1.2])


def test_a_state_that_was_never_seen_can_get_a_share():
    turns = {"one": {"two": {"probability": 1, "mean": 1e-4}}, "two": {"one": {"probability": 1, "mean": 1e-4}}}
    model = one_pump([2, 3, 1], [0.5, 0.5, 0], [(0.1, 1), (0.1, 1), (0, 0.5)], operation={"transitions": turns})
    advice = switching(model)["advice"]
    assert advice["shares"] == approx({"one": 0.4, "two": 0.1, "three": 0.5})
    assert advice["mean_service_life"] == approx([1 / 1.6], rel=0.005)


def test_a_limit_that_costs_life_is_told_and_is_no_reason_to_move():
    summary = analyse(load_model(one_pump([1, 1, 6], [0.5, 0.5, 0], [(0, 1), (0, 1), (0.2, 1)]))).summary
    advice = summary["switching"]["advice"]
    assert (advice["verdict"], advice["gain"], advice["shares"]["three"]) == ("keep", 0, 0)
    assert advice["best_shares"] == approx({"one": 0.4, "two": 0.4, "three": 0.2})
    assert advice["best_gain"] == approx(1 / 2 - 1)
    assert "share of three at least 0.2" in advice["reason"] and "costs 50%" in advice["reason"]
    assert [one["severity"] for one in summary["notices"] if one["code"] == "keeping-limits"] == ["decision"]


def test_a_gain_under_one_per_cent_is_not_worth_a_move():
    advice = switching(one_pump([1, 1, 1.02], [0.3, 0.3, 0.4], [(0.1, 0.8)] * 3))["advice"]
    assert advice["verdict"] == "keep" and advice["shares"] == approx({"one": 0.3, "two": 0.3, "three": 0.4})
    assert advice["best_gain"] == approx(1 / 1.002 - 1 / 1.008, rel=1e-4)


def test_a_simulated_plant_gets_the_shares_of_its_gentler_state():
    """With sojourns of a thousand lives, a life is spent in the state that it starts in."""
    turns = {"one": {"two": {"probability": 1, "mean": 1e3}}, "two": {"one": {"probability": 1, "mean": 1e3}}}
    found = switching(
        {
            "components": {"pump": {"weibull": {"shape": 2, "scale": {"one": 3, "two": 1}}}},
            "states": {name: {"structure": "pump", "bounds": [0.2, 0.8]} for name in turns},
            "operation": {"transitions": turns},
        }
    )
    assert (found["method"], found["advice"]["verdict"]) == ("simulation", "move")
    assert found["advice"]["mean_service_life"] == approx([(0.8 * 3 + 0.2) * np.sqrt(np.pi) / 2], rel=0.02)
