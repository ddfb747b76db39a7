"""Every family of lives, repairs and sojourns keeps to `Distribution`, at parameters drawn at random."""

import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sojourn.distributions import FAMILIES, Distribution, Exponential, Gamma, Lognormal, Weibull
from sojourn.distributions.repair_time import AT_ONCE, NEVER, RepairTime
from sojourn.distributions.sojourns import Normal, Tabulated

CHANCES = np.array([1e-12, 1e-6, 0.01, 0.3, 0.5, 0.9, 0.999999])


def lognormal_repair(scale, shape):
    peer = stats.lognorm(1 / shape, scale=scale)
    return RepairTime(peer.mean(), peer.std()), peer


def table(knots, heights, scale):
    return Tabulated.of_density(scale * np.array(knots), np.array(heights, float))


SMOOTH = {
    "exponential": lambda scale, shape: (Exponential.of(scale=scale), stats.expon(scale=scale)),
    "weibull": lambda scale, shape: (Weibull.of(scale=scale, shape=shape), stats.weibull_min(shape, scale=scale)),
    "lognormal": lambda scale, shape: (Lognormal.of(scale=scale, shape=shape), stats.lognorm(1 / shape, scale=scale)),
    "gamma": lambda scale, shape: (Gamma.of(scale=scale, shape=shape), stats.gamma(shape, scale=scale)),
    "exponential repair": lambda scale, shape: (RepairTime(scale), stats.expon(scale=scale)),
    "lognormal repair": lognormal_repair,
    "normal": lambda scale, shape: (Normal((8 + shape) * scale, scale), stats.norm((8 + shape) * scale, scale)),
}
TABULATED = {
    "uniform": lambda scale, shape: (table([0, shape], [1, 1], scale), stats.uniform(0, shape * scale)),
    "triangular": lambda scale, shape: (table([0, shape, 9], [0, 1, 0], scale), stats.triang(shape / 9, 0, 9 * scale)),
    "trapezium": lambda scale, shape: (
        table([0, shape, 8, 9], [0, 1, 1, 0], scale),
        stats.trapezoid(shape / 9, 8 / 9, 0, 9 * scale),
    ),
    "chimney": lambda scale, shape: (
        table([0, 1, 1, 2, 2, 3], [1, 1, shape, shape, 2, 2], scale),
        stats.rv_histogram(([1, shape, 2], scale * np.arange(4)), density=True),
    ),
}


@pytest.mark.parametrize("family", SMOOTH | TABULATED)
def test_a_family_agrees_with_itself_and_with_scipy(family):
    random = np.random.default_rng(0)
    table_error = 2e-5 if family in TABULATED else 0.0  # Straight lines over 128 pieces of a parabola: 1/(4·128²).
    for _ in range(20):
        law, peer = (SMOOTH | TABULATED)[family](10 ** random.uniform(-6, 6), random.uniform(0.4, 7))
        times, hazards = law.quantile(CHANCES), -np.log1p(-CHANCES)
        assert law.cdf(times) == approx(CHANCES, rel=1e-9, abs=0)
        assert law.survival(times) == approx(1 - CHANCES, rel=1e-8, abs=0)
        assert law.cumulative_hazard(times) == approx(hazards, rel=1e-9, abs=0)
        assert law.age_at(hazards) == approx(times, rel=1e-9, abs=0)
        assert peer.cdf(times) == approx(CHANCES, rel=1e-9, abs=table_error)
        assert law.cdf(law.quantile(0.3)) == approx(0.3)
        assert law.cdf(times[None, :, None]).shape == (1, len(times), 1)
        if family in SMOOTH:  # So far out that F is 1.
            assert peer.logsf(law.age_at(200.0)) == approx(-200)
            assert law.survival(law.age_at(200.0)) == approx(math.exp(-200), rel=1e-8, abs=0)


def test_no_family_is_left_out():
    tested = {type(make(1.0, 2.0)[0]) for make in (SMOOTH | TABULATED).values()}
    direct = {kind for kind in Distribution.__subclasses__() if not kind.__abstractmethods__}
    assert tested == direct | set(FAMILIES.values())


@pytest.mark.parametrize(
    ("law", "chances", "median"),
    [
        (RepairTime(2.0, 0.0), [0, 0, 1, 1], 2),
        (AT_ONCE, [1, 1, 1, 1], 0),
        (RepairTime(0.0), [1, 1, 1, 1], 0),
        (NEVER, [0, 0, 0, 0], math.inf),
        (Tabulated.empirical(np.array([3.0, 1.0, 2.0])), [0, 1 / 3, 2 / 3, 1], 2),
    ],
)
def test_a_law_with_steps_counts_each_from_its_own_time_on(law, chances, median):
    times = np.array([0.0, 1.0, 2.0, 3.0])
    assert law.cdf(times) == approx(chances)
    assert 1 - law.survival(times) == approx(chances)
    assert law.quantile(0.5) == law.age_at(math.log(2)) == median


def test_the_laws_of_a_model_load_neither_numpy_nor_scipy():
    imports = "import sys, sojourn.distributions.repair_time, sojourn.model.load"
    subprocess.run([sys.executable, "-c", f"{imports}; assert not {{'numpy', 'scipy'}} & set(sys.modules)"], check=True)
