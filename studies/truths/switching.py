"""One bank of like units under states that follow in turn. Sojourns are made of exponential phases, so the truth is
that of a Markov chain although they are not exponential."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from repair_oracle import BruteChain
from scipy import stats
from scipy.integrate import quad
from scipy.linalg import block_diag, expm
from scipy.optimize import brentq
from simulator.truth import RISK

from studies.truths import Truth


@dataclass(frozen=True)
class Sojourn:
    mean: float
    spread: float
    """The variance over the squared mean. 1/k is k phases in turn, and above 1 it is a short or a long phase."""

    @cached_property
    def phases(self) -> tuple[np.ndarray, np.ndarray]:
        """The chance of starting in each, and the generator among them."""
        if self.spread <= 1:
            count = round(1 / self.spread)
            return np.eye(count)[0], (np.eye(count, k=1) - np.eye(count)) * count / self.mean
        start = (1 + np.array([1, -1]) * math.sqrt((self.spread - 1) / (self.spread + 1))) / 2
        return start, np.diag(-2 * start / self.mean)

    def quantiles(self, chances: np.ndarray) -> np.ndarray:
        start, generator = self.phases
        if self.spread <= 1:
            return stats.gamma.ppf(chances, len(start), scale=self.mean / len(start))
        times = self.mean * np.geomspace(1e-5, 30 * self.spread, 4000)
        return np.interp(chances, -np.expm1(np.outer(times, np.diag(generator))) @ start, times)


@dataclass(frozen=True)
class Duty:
    """An operation state."""

    sojourn: Sojourn
    speed: float
    """Of each unit's wear: the failure rate, at shape 1."""
    needed: int
    """Units that must work. A state that needs none is out of service, and its speed is 0."""


@dataclass(frozen=True)
class SwitchingBank:
    duties: tuple[Duty, ...]
    size: int
    shape: float = 1.0
    repair_mean: float | None = None
    crews: int | None = None

    def truth(self) -> Truth:
        if self.repair_mean:
            return self._outages()
        return self._life() if self.shape == 1 else self._ageing_life()

    @cached_property
    def _by_phase(self) -> list[Duty]:
        return [duty for duty in self.duties for _ in duty.sojourn.phases[0]]

    @cached_property
    def _generator(self) -> np.ndarray:
        starts, within = zip(*(duty.sojourn.phases for duty in self.duties), strict=True)
        onward = [np.outer(-inner.sum(axis=1), starts[(place + 1) % len(starts)]) for place, inner in enumerate(within)]
        return block_diag(*within) + np.roll(block_diag(*onward), len(starts[0]), axis=1)

    @cached_property
    def _start(self) -> np.ndarray:
        """A random moment of service."""
        shares = np.linalg.solve((self._generator + 1).T, np.ones(len(self._generator)))
        shares *= [duty.needed > 0 for duty in self._by_phase]
        return shares / shares.sum()

    def _life(self) -> Truth:
        """The chain runs over the number of working units, and within it over the phases."""
        working = np.arange(self.size + 1)
        speeds, needed = np.array([(duty.speed, duty.needed) for duty in self._by_phase]).T
        losing = np.diag(working[1:], k=-1) - np.diag(working)
        is_up = (working[:, None] >= needed).ravel()
        generator = (np.kron(np.eye(len(working)), self._generator) + np.kron(losing, np.diag(speeds)))[is_up][:, is_up]
        start = np.kron(working == self.size, self._start)[is_up]
        mean = float(np.linalg.solve(-generator.T, start).sum())
        risk_time = brentq(lambda time: 1 - (start @ expm(generator * time)).sum() - RISK, 0, 2 * mean, xtol=1e-14)
        return {"mean_life": mean, "risk_time": risk_time}

    def _ageing_life(self) -> Truth:
        """With wear as the clock, the phases are still a Markov chain, and a unit of wear takes 1 / speed of time.
        All states must need the same units."""
        (needed,), slowness = {duty.needed for duty in self.duties}, 1 / np.array([d.speed for d in self._by_phase])

        def time_at(wear: float) -> float:
            unit_up = math.exp(-(wear**self.shape))
            bank_up = sum(
                math.comb(self.size, up) * unit_up**up * (1 - unit_up) ** (self.size - up)
                for up in range(needed, self.size + 1)
            )
            return bank_up * self._start @ expm(slowness[:, None] * self._generator * wear) @ slowness

        return {"mean_life": quad(time_at, 0, 30 ** (1 / self.shape), points=[1e-3, 1e-2, 0.1, 1])[0]}

    def _outages(self) -> Truth:
        """Each phase is an operation state of the tests' chain over named units."""
        units, paces = [f"p{number}" for number in range(self.size)], -np.diag(self._generator)
        phases = dict(enumerate(self._by_phase))
        found = BruteChain(
            structures={phase: ("vote", duty.needed, units) if duty.needed else None for phase, duty in phases.items()},
            sojourns={
                (origin, target): (self._generator[origin, target] / paces[origin], 1 / paces[origin])
                for origin, target in np.argwhere(self._generator > 0).tolist()
            },
            rates={("p", phase): duty.speed for phase, duty in phases.items()},
            repair_means={"p": self.repair_mean},
            betas={"p": 0.0},
            crews=self.crews or self.size,
            rests=False,
            standby=(),
        ).figures()
        return {
            "unavailability": found["unavailability"],
            "outages": found["outages"],
            "mean_time_to_outage": found["first"],
        }
