"""Each family against SciPy, and the engine against a family that it has never seen."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sojourn import load_model
from sojourn.estimation.rates import Key
from sojourn.laws import FAMILIES, Exponential, Law, Weibull
from sojourn.plant.plant import Plant
from sojourn.plant.rhythm import Rhythm
from sojourn.reliability.system import System
from sojourn.switching.simulated import Simulated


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


def test_families_mix_in_one_diagram_and_in_its_simulation():
    laws = {name: law for name, (law, _) in zip("abcd", PEERS, strict=True)}
    system = system_of({"series": ["a", "b", {"parallel": ["c", "d"]}]}, laws)
    a, b, c, d = (peer.sf(TIMES) for _, peer in PEERS)
    expected = a * b * (c + d - c * d)
    assert system.lives["on", 1].reliability(TIMES) == approx(expected, rel=1e-10)

    simulator = Simulated(Plant(system.model, system.laws, Rhythm.of_shares(system.model, {"on": 1.0}), 1), seed=0)
    lives = simulator.lives(20_000).calendar
    assert (lives > np.array(TIMES)[:, None]).mean(axis=1) == approx(expected, abs=0.015)
