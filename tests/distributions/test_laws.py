"""Each family against SciPy, and the engine against a family that it has never seen."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from sojourn import load_model
from sojourn.distributions import FAMILIES, Exponential, Gamma, Law, Lognormal, Weibull
from sojourn.distributions.variants import Key
from sojourn.mixture.system import System
from sojourn.plant.building import plant_of
from sojourn.plant.process import OperationProcess
from sojourn.solvers.simulation.lives import LifeSimulation
from sojourn.solvers.solver import Settings


class LogLogistic(Law):
    family = "log_logistic"

    @staticmethod
    def standard_hazard(age, shape):
        return np.log1p(age**shape)

    @staticmethod
    def standard_age(hazard, shape):
        return np.expm1(hazard) ** (1 / shape)

    @property
    def standard_mean(self):
        return math.pi / self.shape / math.sin(math.pi / self.shape)


PEERS = [
    (Exponential.of(scale=4), stats.expon(scale=4)),
    (Weibull.of(scale=3, shape=0.6), stats.weibull_min(0.6, scale=3)),
    (Weibull.of(scale=3, shape=2.5), stats.weibull_min(2.5, scale=3)),
    (LogLogistic.of(scale=2, shape=5), stats.fisk(5, scale=2)),
    (Lognormal.of(scale=3, shape=2), stats.lognorm(0.5, scale=3)),
    (Lognormal.of(scale=3, shape=0.25), stats.lognorm(4, scale=3)),
    (Gamma.of(scale=2, shape=0.2), stats.gamma(0.2, scale=2)),
    (Gamma.of(scale=1, shape=4), stats.gamma(4, scale=1)),
]
TIMES = np.array([0.1, 1.0, 3.0, 7.0])


def system_of(structure, laws):
    model = load_model({"components": dict.fromkeys(laws, {}), "states": {"on": {"structure": structure}}})
    return System(model, {Key(name, "on", 1): law for name, law in laws.items()})


def test_every_registered_family_has_a_peer_here():
    assert set(FAMILIES.values()) <= {type(law) for law, _ in PEERS}


@pytest.mark.parametrize(("law", "peer"), PEERS)
def test_a_law_agrees_with_scipy(law, peer):
    assert law.survival(TIMES) == approx(peer.sf(TIMES))
    assert law.age_at(-peer.logsf(TIMES)) == approx(TIMES)
    assert (law.mean, law.intensity) == approx((peer.mean(), 1 / peer.mean()))


@pytest.mark.parametrize(("law", "peer"), PEERS[:3])
def test_stress_multiplies_the_hazard(law, peer):
    assert law.stressed(3).survival(TIMES) == approx(peer.sf(TIMES) ** 3)


@pytest.mark.parametrize(("law", "peer"), PEERS)
def test_the_life_of_one_part_is_its_law(law, peer):
    life = system_of("a", {"a": law}).lives["on", 1]
    assert (life.mean, life.sd, life.risk_time(0.05)) == approx((peer.mean(), peer.std(), peer.ppf(0.05)), rel=1e-8)


def test_both_tails_are_accurate():
    # Closed forms: R = (1 + t + t²/2)·exp(−t) for the gamma shape 3, and Mills's ratio for the normal tail.
    far = np.array([50, 590, 650, 1e4, 1e9])
    assert Gamma(1, 3).cumulative_hazard(far) == approx(far - np.log1p(far + far**2 / 2), rel=1e-13)
    assert Gamma(1, 3).cumulative_hazard(1e-30) == approx(1e-90 / 6, rel=1e-12, abs=0)
    assert Lognormal(1, 1).cumulative_hazard(math.exp(200)) == approx(
        200**2 / 2 + math.log(200 * math.sqrt(2 * math.pi))
    )
    assert Lognormal(1, 1).cumulative_hazard(math.exp(-20)) == approx(
        math.erfc(20 / math.sqrt(2)) / 2, rel=1e-11, abs=0
    )
    hazards = np.array([1e-25, 1e-9, 0.4, 0.6, 40, 599, 601, 1e4])
    for law in (Gamma(1, 0.1), Gamma(1, 3), Gamma(1, 1000), Lognormal(1, 0.3), Lognormal(1, 100)):
        assert law.cumulative_hazard(law.age_at(hazards)) == approx(hazards, rel=1e-9, abs=0)
        assert list(law.survival(np.array([0, np.inf]))) == [1, 0]


@pytest.mark.parametrize(("law", "peer"), [*PEERS[1:3], PEERS[4], *PEERS[6:]])
def test_what_a_fit_needs_agrees_with_scipy(law, peer):
    ages = TIMES * law.rate
    rates = np.exp(law.log_failure_rate(ages, law.shape, law.cumulative_hazard(TIMES))) * law.rate
    assert rates == approx(peer.pdf(TIMES) / peer.sf(TIMES))
    assert np.exp(law.log_moment(2, law.shape)) * law.scale**2 == approx(peer.moment(2))
    beyond = integrate.quad(peer.sf, 3.0, np.inf)[0] / peer.mean()
    assert np.exp(law.log_life_beyond(np.array([3.0 * law.rate]), law.shape)) == approx([beyond])


@pytest.mark.parametrize("peers", [PEERS[:4], PEERS[4:]])
def test_families_mix_in_one_diagram_and_in_its_simulation(peers):
    laws = {name: law for name, (law, _) in zip("abcd", peers, strict=True)}
    system = system_of({"series": ["a", "b", {"parallel": ["c", "d"]}]}, laws)
    a, b, c, d = (peer.sf(TIMES) for _, peer in peers)
    expected = a * b * (c + d - c * d)
    assert system.lives["on", 1].reliability(TIMES) == approx(expected, rel=1e-10)

    simulator = LifeSimulation(
        plant_of(system.model, system.laws, OperationProcess.of_shares({"on": 1.0}, {"on"})), Settings()
    )
    lives = simulator.lives(20_000).calendar
    assert (lives > np.array(TIMES)[:, None]).mean(axis=1) == approx(expected, abs=0.015)
