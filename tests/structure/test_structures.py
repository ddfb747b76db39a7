import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import diagrams, enumerated, expand
from pytest import approx
from scipy import stats

from sojourn import UserError, system_life
from sojourn.structure.bdd import build


@settings(max_examples=300)
@given(diagrams(), st.sampled_from([1e-5, 0.3, 1.0, 8.0]))
def test_random_diagrams_agree_with_enumeration(diagram, time):
    structure, blocks = diagram
    hazards = {"a": 0.7 * time, "b": 1.9 * time, "c": (time / 1.2) ** 2.5}
    life = system_life(structure, {"a": 0.7, "b": 1.9, "c": {"shape": 2.5, "scale": 1.2}}, blocks)
    expected = enumerated(expand(structure, blocks), lambda unit: hazards[unit[-1][0]])
    assert [life.reliability(time), life.risk(time)] == approx(expected, rel=1e-10, abs=1e-300)


@pytest.mark.parametrize("rate", [1e-12, 1.0, 1e6])
@pytest.mark.parametrize(("needed", "size"), [(100_000, 100_000), (1, 1000), (500, 1000), (99_990, 100_000), (1, 1)])
def test_like_parts_match_the_order_statistics_of_exponentials(rate, needed, size):
    life = system_life({"at_least": needed, "of": [{"part": size}]}, {"part": rate})
    spacings = 1 / (rate * np.arange(needed, size + 1))
    assert life.mean == approx(spacings.sum(), rel=1e-9, abs=0)
    assert life.sd == approx(math.sqrt((spacings**2).sum()), rel=1e-8, abs=0)


@pytest.mark.parametrize("risk", [1e-12, 0.05, 1 - 1e-9])
def test_risk_time_matches_closed_forms(risk):
    series = system_life({"series": [{"part": 100_000}]}, {"part": 2.0})
    parallel = system_life({"parallel": [{"part": 1000}]}, {"part": 2.0})
    assert series.risk_time(risk) == approx(-math.log1p(-risk) / 2e5, rel=1e-9, abs=0)
    assert parallel.risk_time(risk) == approx(-math.log(-math.expm1(math.log(risk) / 1000)) / 2, rel=1e-9)


@pytest.mark.parametrize("needed", [3, 60, 150, 197])
def test_large_unequal_groups_match_convolved_binomials(needed):
    sizes, rates = [120, 50, 25, 4, 1], [1.0, 0.5, 2.0, 0.1, 3.0]
    life = system_life(
        {"at_least": needed, "of": [{str(k): size} for k, size in enumerate(sizes)]},
        {str(k): rate for k, rate in enumerate(rates)},
    )
    for time in (0.01, 0.4, 3.0):
        working = np.ones(1)
        for size, rate in zip(sizes, rates, strict=True):
            working = np.convolve(working, stats.binom.pmf(np.arange(size + 1), size, math.exp(-rate * time)))
        assert life.reliability(time) == approx(working[needed:].sum(), rel=1e-9, abs=1e-250)
        assert life.risk(time) == approx(working[:needed].sum(), rel=1e-9, abs=1e-250)


def test_a_long_consecutive_line_matches_exact_arithmetic():
    # Consecutive 2 out of n:F has R = Σ C(n − j + 1, j) q^j p^(n − j).
    size, fails = 300, Fraction(1, 10**7)
    works = sum(math.comb(size - j + 1, j) * fails**j * (1 - fails) ** (size - j) for j in range(size // 2 + 1))
    life = system_life({"consecutive_failures": 2, "of": [{"part": size}]}, {"part": 1.0})
    assert life.risk(-math.log1p(-1e-7)) == approx(float(1 - works), rel=1e-10, abs=0)


def test_many_shared_units_are_conditioned_on_together():
    blocks = {"unit": {"series": ["part"], "shared": True}}
    both = {"series": [{"at_least": 900, "of": [{"unit": 1000}]}, {"parallel": [{"unit": 1000}]}]}
    assert system_life(both, {"part": 1.0}, blocks).mean == approx((1 / np.arange(900, 1001)).sum(), rel=1e-9)


def test_a_ring_of_forty_shared_units_equals_the_consecutive_line():
    blocks = {f"u{k}": {"series": ["part"], "shared": True} for k in range(40)}
    pairs = {"series": [{"parallel": [f"u{k}", f"u{k + 1}"]} for k in range(39)]}
    line = system_life({"consecutive_failures": 2, "of": [{"part": 40}]}, {"part": 1.0})
    assert system_life(pairs, {"part": 1.0}, blocks).mean == approx(line.mean, rel=1e-9)


@pytest.mark.parametrize("shape", [0.1, 0.5, 3.0, 100.0])
@pytest.mark.parametrize("scale", [1e-6, 1e12])
def test_weibull_parts_in_series_match_scipy(shape, scale):
    life = system_life({"series": [{"part": 7}]}, {"part": {"shape": shape, "scale": scale}})
    law = stats.weibull_min(shape, scale=scale * 7 ** (-1 / shape))
    assert [life.mean, life.sd, life.risk_time(0.05)] == approx([law.mean(), law.std(), law.ppf(0.05)], rel=1e-7, abs=0)


def test_a_bad_part_is_named():
    with pytest.raises(UserError, match='"pump" needs a rate above 0'):
        system_life("pump", {"pump": -1})


def test_a_bdd_past_the_limit_is_refused(monkeypatch):
    """Pairs drawn at random have no small diagram in any order."""
    monkeypatch.setattr(build, "_BUDGETS", (20_000,))
    pairs = np.random.default_rng(0).integers(200, size=(600, 2))
    blocks = {f"u{k}": {"series": ["part"], "shared": True} for k in range(200)}
    with pytest.raises(UserError, match="too interdependent"):
        system_life({"series": [{"parallel": [f"u{a}", f"u{b}"]} for a, b in pairs]}, {"part": 1.0}, blocks)


def test_groups_that_are_too_much_for_a_decision_diagram_are_split_by_their_counts(monkeypatch):
    monkeypatch.setattr(build, "_BUDGETS", (500,))
    blocks = {name: {"series": ["part"], "shared": True} for name in "ABC"}
    pairs = {"series": [{"at_least": 21, "of": [{one: 20}, {other: 20}]} for one, other in ("AB", "BC", "AC")]}
    chances, (a, b, c) = stats.binom.pmf(np.arange(21), 20, math.exp(-0.6)), np.indices((21, 21, 21))
    works = (chances[a] * chances[b] * chances[c])[(a + b > 20) & (b + c > 20) & (a + c > 20)].sum()
    assert system_life(pairs, {"part": 1.0}, blocks).reliability(0.6) == approx(works, rel=1e-10)
