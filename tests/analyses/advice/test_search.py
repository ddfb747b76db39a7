"""The search on objectives whose best point is known."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

from sojourn.analyses.advice.region import Region
from sojourn.analyses.advice.search import Pace, best_shares
from sojourn.mixture.limits import Limit


def search(objective, size, low=0.0, high=1.0, limits=()):
    states = [str(at) for at in range(size)]
    bounds = [
        Limit(state, {state: 1.0}, side, value, ())
        for state in states
        for side, value in (("at_least", low), ("at_most", high))
    ]
    return best_shares(objective, Region(states, [*bounds, *limits]), np.full(size, 1 / size), Pace.within(10**5, size))


@settings(max_examples=15)
@given(st.integers(2, 9), st.integers(0, 10**6))
def test_parts_in_series_get_the_shares_of_the_linear_programme(size, seed):
    rates, output = np.exp(np.random.default_rng(seed).normal(size=(2, size)))
    keep = Limit("output", {str(at): weight for at, weight in enumerate(output)}, "at_least", output.mean(), ())
    peer = optimize.linprog(rates, [-output], [-output.mean()], [np.ones(size)], [1], (0.02, 0.7))
    assert search(lambda shares: 1 / (shares @ rates), size, 0.02, 0.7, [keep]) == approx(peer.x, abs=1e-7)


def test_a_peak_inside_the_limits_is_found():
    """1 / Σ w p² is highest where p is in proportion to 1 / w."""
    weights = np.array([1.0, 2.0, 5.0, 9.0])
    assert search(lambda shares: 1 / (shares**2 @ weights), 4) == approx(1 / weights / (1 / weights).sum(), abs=0.01)


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_a_peak_on_a_narrow_ridge_is_reached(seed):
    weights = np.exp(2.5 * np.random.default_rng(seed).normal(size=8))
    found = search(lambda shares: (shares**2 @ weights) ** -0.5, 8)
    assert (found**2 @ weights) ** -0.5 == approx((1 / weights).sum() ** 0.5, rel=0.01)


def test_a_far_peak_is_found_though_the_slopes_lead_away_from_it():
    assert search(lambda shares: 1 + shares[:, 0] + 3 * shares[:, 2] ** 8, 3) == approx([0, 0, 1])


def test_a_jump_where_a_state_loses_its_share_is_found():
    found = search(lambda shares: (1 + shares @ [0.3, 0.2, 0.1, 0]) * np.where(shares[:, 0] > 0, 1, 2), 4, high=0.4)
    assert found == approx([0, 0.4, 0.4, 0.2])
