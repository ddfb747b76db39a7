"""Observed lifetimes, and the constant rate that they give."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.errors import UserError

CASES = {
    1: "complete",
    2: "censored at one time",
    3: "censored at several times",
    4: "renewal flow on one post",
    5: "renewal flows on several posts, equal times",
    6: "renewal flows on several posts, different times",
}


@dataclass(frozen=True)
class Sample:
    """Each row stands for `count` parts, watched from age `entry` to age `time`."""

    time: Array
    failed: Array
    entry: Array
    count: Array

    @classmethod
    def of(cls, time: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0, count: ArrayLike = 1.0) -> "Sample":
        try:
            given = [np.asarray(values, dtype=float) for values in (time, failed, entry, count)]
            times, flags, entries, counts = np.broadcast_arrays(np.atleast_1d(given[0]), *given[1:])
        except (TypeError, ValueError) as error:
            raise UserError(f"time, failed, entry and count must be numbers, in lists of one length: {error}") from None
        for name, rule, values, good in (
            ("time", "finite and not negative", times, np.isfinite(times) & (times >= 0)),
            ("failed", "true or false", flags, (flags == 0) | (flags == 1)),
            ("entry", "from 0 to time", entries, (entries >= 0) & (entries <= times)),
            ("count", "finite and above 0", counts, np.isfinite(counts) & (counts > 0)),
        ):
            if not good.all():
                raise UserError(f"{name} must be {rule}, and is {values[good.argmin()]} at position {good.argmin()}.")
        return cls(times, flags == 1, entries, counts)

    def take(self, rows: Array) -> "Sample":
        return Sample(self.time[rows], self.failed[rows], self.entry[rows], self.count[rows])

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def exposure(self) -> float:
        return float((self.count * (self.time - self.entry)).sum())


@dataclass(frozen=True)
class Rate:
    """`low` and `high` are two-sided 95% chi-square bounds."""

    failures: float
    exposure: float
    mle: float
    pessimistic: float
    low: float
    high: float


def estimate_rate(time: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0, count: ArrayLike = 1.0) -> Rate:
    """λ = failures / Σ (time − entry), which covers all six observation cases."""
    sample = Sample.of(time, failed, entry, count)
    if sample.exposure <= 0:
        raise UserError("time must be above entry in at least one row: there is no time at risk.")
    return rate_from_totals(sample.failures, sample.exposure, float(sample.count[~sample.failed].sum()))


def rate_from_totals(failures: float, exposure: float, unfinished: float) -> Rate:
    """The pessimistic rate takes the `unfinished` lives as failures too."""
    from scipy.special import gammaincinv

    low = float(gammaincinv(failures, 0.025)) if failures else 0.0
    high = float(gammaincinv(failures + 1, 0.975))
    pessimistic = (failures + unfinished) / exposure
    return Rate(failures, exposure, failures / exposure, pessimistic, low / exposure, high / exposure)


def observation_case(sample: Sample, posts: Array) -> int:
    """Which of the papers' six cases the rows fall under. `posts` numbers each row's post, with −1 for none."""
    named, on_post = np.unique(posts[posts >= 0], return_inverse=True)
    if len(named) < len(on_post):
        totals = np.bincount(on_post, (sample.time - sample.entry)[posts >= 0])
        if len(totals) == 1:
            return 4
        return 5 if np.ptp(totals) <= 1e-6 * totals.max() else 6
    censored = sample.time[~sample.failed]
    if not len(censored):
        return 1
    return 2 if censored.min() >= sample.time.max() * (1 - 1e-9) else 3
