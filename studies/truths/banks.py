"""Plants with one operation state: banks of like units in parallel, and the banks in series."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq
from simulator import Part, Repair
from simulator.truth import RISK

from studies.truths import Truth

_LOG_STEP = 0.05
TIMES = np.exp(np.arange(-35, 12, _LOG_STEP))
WEIGHTS = _LOG_STEP * TIMES
"""The trapezoid rule in log time, which is exact to rounding for smooth laws."""
_MOST_DOWN = 600
"""No plant of the studies has a chance worth counting of more units down."""
_NEGLIGIBLE_CHANCE = 1e-30


def life_of(survival: Callable) -> Truth:
    """From R(t), which takes an array of times."""
    risk_time = brentq(lambda time: 1 - survival(np.array([time]))[0] - RISK, TIMES[0], TIMES[-1], xtol=1e-14)
    return {"mean_life": float(survival(TIMES) @ WEIGHTS), "risk_time": risk_time}


def repair_survival(repair: Repair) -> np.ndarray:
    """At TIMES, of an exponential or lognormal repair."""
    if repair.sd is None:
        return np.exp(-TIMES / repair.mean)
    variance = math.log1p((repair.sd / repair.mean) ** 2)
    return stats.lognorm.sf(TIMES, math.sqrt(variance), scale=repair.mean * math.exp(-variance / 2))


@dataclass(frozen=True)
class Banks:
    count: int
    size: int
    part: Part
    crews: int | None = None

    @property
    def units(self) -> int:
        return self.count * self.size

    def life(self) -> Truth:
        """With no repair: R = (1 − F^size)^count."""
        part = self.part
        return life_of(
            lambda times: (1 - (-np.expm1(-((part.speed * times) ** part.shape))) ** self.size) ** self.count
        )

    def outages(self) -> Truth:
        """Shared crews need a constant rate, and either exponential repairs or one crew."""
        if self.crews is None:
            found = self._with_a_crew_each()
        else:
            found = self._from_units_down(self._birth_and_death() if self._is_markov else self._one_crew())
        if self._is_markov and (self.size == 2 or self.count == 1):
            found["mean_time_to_outage"] = self._first_outage()
        return found

    @property
    def _is_markov(self) -> bool:
        return self.part.shape == 1 and self.part.repair.sd is None

    def _with_a_crew_each(self) -> Truth:
        """Whatever the laws, a unit is down for the share r / (m + r), and fails once in m + r."""
        cycle = math.gamma(1 + 1 / self.part.shape) / self.part.speed + self.part.repair.mean
        down = self.part.repair.mean / cycle
        log_bank_up = math.log1p(-(down**self.size))
        return {
            "unavailability": -math.expm1(self.count * log_bank_up),
            "outages": self.units / cycle * down ** (self.size - 1) * math.exp((self.count - 1) * log_bank_up),
        }

    def _birth_and_death(self) -> np.ndarray:
        """The chance of each number of units down, up to a factor."""
        down, load = np.arange(min(self.units, _MOST_DOWN)), self.part.speed * self.part.repair.mean
        logs = np.cumsum(np.log([1.0, *((self.units - down) * load / np.minimum(down + 1, self.crews))]))
        return np.exp(logs - logs.max())

    def _one_crew(self) -> np.ndarray:
        """The same for any repair law, from the M/G/1 queue with a finite source.

        Repairs leave d units down as often as failures find d down. Each that does so starts the next repair.
        """
        assert self.crews == 1
        rate, numbers = self.part.speed, np.arange(self.units + 1)
        lasting, failed = repair_survival(self.part.repair) * WEIGHTS, -np.expm1(-rate * TIMES)
        failing, chances = (self.units - numbers) * rate, np.eye(self.units + 1)[0]
        for down in numbers[1:]:
            time_with = stats.binom.pmf(numbers[:, None] - down, self.units - down, failed) @ lasting
            if down == 1:
                chances += failing[0] * time_with
            chances += failing[down] * chances[down] / (1 - failing[down] * time_with[down]) * time_with
        return chances

    def _from_units_down(self, chances: np.ndarray) -> Truth:
        """Like units make any set of so many as likely as another. Inclusion and exclusion tell if it holds a bank."""
        chances, numbers = chances / chances.sum(), np.arange(len(chances))

        def some_bank_down(down: int) -> float:
            """In whole numbers, as the terms nearly cancel."""
            sets = -sum(
                (-1) ** banks
                * math.comb(self.count, banks)
                * math.comb(self.units - banks * self.size, down - banks * self.size)
                for banks in range(1, down // self.size + 1)
            )
            return sets / math.comb(self.units, down)

        is_down = [some_bank_down(down) if chances[down] > _NEGLIGIBLE_CHANCE else 1.0 for down in numbers.tolist()]
        failing = chances * (self.units - numbers) * self.part.speed
        return {"unavailability": float(chances @ is_down), "outages": float(failing[:-1] @ np.diff(is_down))}

    def _first_outage(self) -> float:
        """Of pairs or of one bank, where the number down says all. It is solved from the top, with no subtraction."""
        rate, most = self.part.speed, min(self.count * (self.size - 1), _MOST_DOWN)
        time, ends = 0.0, 1.0  # Until one fewer is down or an outage begins, and the chance of the latter.
        for down in range(most, -1, -1):
            fatal = down * rate if self.count > 1 else 0.0
            onward = (self.units - down) * rate - fatal
            leaving = min(down, self.crews or down) / self.part.repair.mean + fatal + onward * ends
            time, ends = (1 + onward * time) / leaving, (fatal + onward * ends) / leaving
        return time


def standby_pair(part: Part) -> Truth:
    """With one crew, a cycle begins whenever one unit starts its life X and the other its repair R, and lasts
    max(X, R). Wald's identity gives the first outage."""
    life, lasting = stats.weibull_min(part.shape, scale=1 / part.speed), repair_survival(part.repair) * WEIGHTS
    too_slow, down = float(life.pdf(TIMES) @ lasting), float(life.cdf(TIMES) @ lasting)
    return {
        "unavailability": down / (life.mean() + down),
        "outages": too_slow / (life.mean() + down),
        "mean_time_to_outage": life.mean() * (1 + 1 / too_slow),
    }


def tested_bank(size: int, part: Part) -> Truth:
    """Units with a constant rate are tested together, and a fixed repair ends before the next test. At a given time
    since the last test they are independent."""
    rate, interval, repair = part.speed, part.test_interval, part.repair.mean
    after_repair = math.exp(-rate * (interval - repair))
    found_failed = -math.expm1(-rate * interval) / (after_repair - math.expm1(-rate * interval))

    def down(time: float) -> float:
        repaired = -math.expm1(-rate * (time - repair)) if time > repair else 1.0
        return found_failed * repaired - (1 - found_failed) * math.expm1(-rate * time)

    def mean(function: Callable[[float], float]) -> float:
        return quad(function, 0, interval, points=[repair], epsabs=0)[0] / interval

    return {
        "unavailability": mean(lambda time: down(time) ** size),
        "outages": mean(lambda time: size * rate * (1 - down(time)) * down(time) ** (size - 1)),
    }
