import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import sort_and_fill
from pytest import approx
from scipy import integrate, optimize

from sojourn import UserError, analyse, load_example, load_model


def summarise(lives, bounds, shares=None, **more):
    names = [f"s {at}" for at in range(len(lives))]
    model = {
        "components": {"p": {"mean_life": {name: [life] for name, life in zip(names, lives, strict=True)}}},
        "states": {name: {"structure": "p", "bounds": pair} for name, pair in zip(names, bounds, strict=True)},
        "operation": {"shares": dict(zip(names, shares or [1 / len(names)] * len(names), strict=True))},
        "analysis": {"importance": False},
    }
    return analyse(load_model(model | more)).summary


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(1, 50), st.integers(0, 20), st.integers(1, 70)),
        min_size=2,
        max_size=7,
        unique_by=lambda s: s[0],
    ),
    st.sampled_from([1e-9, 1.0, 1e9]),
)
def test_the_optimum_is_the_papers_sort_and_fill(states, unit):
    lives, bounds = (
        [life * unit for life, _, _ in states],
        [(low / 100, (low + width) / 100) for _, low, width in states],
    )
    assume(sum(low for low, _ in bounds) <= 1 <= sum(high for _, high in bounds))
    summary = summarise(lives, bounds, analysis={"importance": False, "draws": 0})
    assert list(summary["optimal"]["shares"].values()) == approx(sort_and_fill(lives, bounds), abs=1e-9)


def test_equal_optima_stay_near_today():
    optimal = summarise([2, 2, 1], [(0, 1), (0, 1), (0.1, 1)], [0.5, 0.2, 0.3])["optimal"]
    assert list(optimal["shares"].values()) == approx([0.6, 0.3, 0.1])


def test_a_constraint_binds_at_the_price_that_scipy_finds():
    keep = [{"name": "throughput", "weights": {"s 0": 100, "s 1": 300, "s 2": 900}, "at_least": 500}]
    optimal = summarise([9, 8, 2], [(0.1, 0.8)] * 3, constraints=keep)["optimal"]
    peer = optimize.linprog([-9, -8, -2], [[-100, -300, -900]], [-500], [[1, 1, 1]], [1], (0.1, 0.8))
    assert list(optimal["shares"].values()) == approx(peer.x)
    prices = {limit["name"]: limit["price"] for limit in optimal["binding_limits"]}
    assert prices == approx({"throughput": -peer.ineqlin.marginals[0], "share of s 0": peer.lower.marginals[0]})


def test_an_infeasible_problem_names_only_the_limits_that_conflict():
    rules = [
        {"name": "harmless", "weights": {"s 1": 1}, "at_most": 0.9},
        {"name": "output", "weights": {"s 0": 10}, "at_least": 7},
    ]
    with pytest.raises(UserError, match="together: share of s 0 at most 0.5; output at least 7. Relax"):
        summarise([1, 2, 3], [(0, 0.5), (0, 1), (0.1, 1)], constraints=rules)


def test_the_advised_sojourn_times_give_the_optimal_shares():
    summary = analyse(load_example("oil-piping")).summary
    advice = summary["optimal"]["advice"]
    time = np.array(
        [summary["states"][row["state"]]["embedded_probability"] * row["optimal_mean_sojourn"] for row in advice]
    )
    assert time / time.sum() == approx(list(summary["optimal"]["shares"].values()))
    assert advice[1]["hours_per_year"] == approx((0.609 - 0.0610625542) * 365.25 * 24)


def preventive(part):
    costs, renewal = {"renewal": 10, "preventive": 1}, {"mean": 0.5, "preventive_mean": 0.05}
    model = {"components": {"p": part}, "states": {"a": {"structure": "p"}}, "costs": costs, "renewal": renewal}
    return analyse(load_model(model)).summary["system"]["preventive"]


def test_the_preventive_age_meets_barlow_and_proschans_condition():
    def condition(age):  # h(η) ∫R − F(η) = c_p / (c_c − c_p)
        worked = integrate.quad(lambda t: math.exp(-((t / 4) ** 3)), 0, age)[0]
        return 3 * age**2 / 4**3 * worked + math.expm1(-((age / 4) ** 3)) - 1 / 9

    age, found = optimize.brentq(condition, 0.1, 10), preventive({"weibull": {"shape": 3, "scale": 4}})
    assert (found["cost"]["age"], found["availability"]["age"]) == approx((age, age), rel=1e-5)
    assert found["cost"]["cost_rate"] == approx(9 * 3 * age**2 / 4**3)
    assert found["availability"]["availability"] == approx(1 / (1 + 0.45 * 3 * age**2 / 4**3))


def test_a_part_that_does_not_age_is_never_renewed_early():
    assert preventive({"rate": 0.25})["cost"] == approx({"age": None, "cost_rate": 2.5, "cost_rate_without": 2.5})
