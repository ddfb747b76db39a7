"""Hidden failures that periodic tests find: moments that stand for all time, and a unit's chance of being down."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.repair_time import RepairTime


@dataclass(frozen=True)
class Fineness:
    points: int
    """Of Gauss's rule, between two breaks."""
    breaks: tuple[float, ...]
    """After each test, in mean repair times."""
    most_tests: int


FINE = Fineness(8, (0.1, 0.4, 1.0, 2.5, 6.0, 20.0), 600)
CHECK = Fineness(5, FINE.breaks, FINE.most_tests)
"""Its distance from FINE bounds the error of the quadrature."""
COARSE = Fineness(3, (1.0, 4.0), 15)
"""For variants, of which only ratios are used."""


@dataclass(frozen=True, eq=False)
class Moments:
    """By variant and moment."""

    times: Array
    weights: Array


def common_period(intervals: Array, most_tests: int) -> float | None:
    """After which all tests fall together again. None if that takes too many."""
    distinct = np.unique(intervals[intervals > 0])
    ratios = (distinct[-1] / distinct).tolist()
    rounds = math.lcm(*(Fraction(ratio).limit_denominator(most_tests).denominator for ratio in ratios))
    tests = [rounds * ratio for ratio in ratios]
    fits = sum(tests) <= most_tests and all(math.isclose(count, round(count), rel_tol=1e-9) for count in tests)
    return rounds * float(distinct[-1]) if fits else None


def moments(intervals: Array, repairs: list[RepairTime], repair_means: Array, fineness: Fineness) -> Moments:
    """Over the common period, or else the longest interval. Between two breaks, each unit's chance is smooth."""
    period = common_period(intervals, fineness.most_tests) or float(intervals.max())
    breaks = [np.tile([0.0, period], (len(repair_means), 1))]
    for interval in np.unique(intervals[intervals > 0]):
        count = math.ceil(period / interval - 1e-9)
        tests = interval * np.arange(0, count, math.ceil(count / FINE.most_tests))
        delays = [np.zeros(len(repair_means))]
        for part in np.flatnonzero(intervals == interval):
            multiples = (1.0,) if repairs[part].family == "fixed" else fineness.breaks
            delays += [np.minimum(multiple * repair_means[:, part], interval) for multiple in multiples]
        breaks += [delay[:, None] + tests for delay in np.unique(delays, axis=0)]
    ends = np.sort(np.minimum(np.hstack(breaks), period), axis=1)
    widths = np.diff(ends, axis=1)
    used = widths.any(axis=0)
    starts, widths = ends[:, :-1][:, used, None], widths[:, used, None]
    nodes, weights = np.polynomial.legendre.leggauss(fineness.points)
    times = starts + widths * (nodes + 1) / 2
    return Moments(times.reshape(len(ends), -1), (widths * weights / 2 / period).reshape(len(ends), -1))


@dataclass(frozen=True, eq=False)
class Progress:
    """Of a repair, some time after it began."""

    unfinished: Array
    """The chance that it is still going on."""
    time_back: Array
    """The mean time since it ended, with 0 for one that hasn't."""

    @classmethod
    def of(cls, law: RepairTime, means: Array, times: Array) -> "Progress":
        means = np.maximum(means, 1e-30 * np.max(times))
        if law.sd is None:
            return cls(np.exp(-times / means), np.maximum(times + means * np.expm1(-times / means), 0.0))
        if law.family == "fixed":
            return cls((times < means) * 1.0, np.maximum(times - means, 0.0))
        from scipy.special import ndtr

        sigma = math.sqrt(math.log1p((law.sd / law.mean) ** 2))
        score = np.log(np.maximum(times / means, 1e-300)) / sigma + sigma / 2
        return cls(ndtr(-score), np.maximum(times * ndtr(score) - means * ndtr(score - sigma), 0.0))

    def down(self, rates: Array) -> Array:
        """The chance that the unit is still in repair, or has failed again."""
        finished = 1 - self.unfinished
        return self.unfinished - finished * np.expm1(-rates * self.time_back / np.maximum(finished, 1e-16))


@dataclass(frozen=True, eq=False)
class TestedUnit:
    """With a constant rate, at some times since its last test. Its repairs end before the next."""

    down_if_found: Array
    """The chance that it is down, if that test found it failed."""
    down: Array

    @classmethod
    def of(cls, rates: Array, interval: float, law: RepairTime, means: Array, since: Array) -> "TestedUnit":
        fails = -np.expm1(-rates * interval)
        fails_again = Progress.of(law, means, np.array(interval)).down(rates)
        found = fails / np.maximum(1 - fails_again + fails, 1e-300)
        if_found = Progress.of(law, means, since).down(rates)
        return cls(if_found, found * if_found - (1 - found) * np.expm1(-rates * since))
