"""Observed lifetimes, and the constant rate that they give."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.confidence import TAIL
from sojourn.errors import UserError

if TYPE_CHECKING:
    import pandas as pd

CASES = {
    1: "complete",
    2: "censored at one time",
    3: "censored at several times",
    4: "renewal flow on one post",
    5: "renewal flows on several posts, equal times",
    6: "renewal flows on several posts, different times",
}
ROUNDING = 1e-9  # Numbers that differ relatively by less are equal but for the arithmetic.
_SAME_WINDOW = 1e-6  # Likewise for positions' times at risk, which are sums of many rounded lives.
_FAR = 3  # Times outside the 95% bounds, which chance rarely reaches even among many rates.
_NARROWEST = 1e-5  # Of the age at its end. A failure in a narrower interval is taken as of exact age.


def interval_starts(after: Array, time: Array, failed: Array, entry: Array) -> Array:
    """`after` for the failures that lie in an interval, and NaN for all other rows. None starts before its entry."""
    start = np.maximum(after, entry)
    return np.where(failed & (start < time * (1 - _NARROWEST)), start, np.nan)


@dataclass(frozen=True)
class Sample:
    """Each row stands for `count` parts, observed from age `entry` to age `time`."""

    time: Array
    failed: Array
    entry: Array
    count: Array
    after: Array | None = None
    """Where it is not NaN, the parts failed between this age and `time`."""

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        failed: ArrayLike = True,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1.0,
        after: ArrayLike | None = None,
    ) -> "Sample":
        try:
            given = [np.asarray(values, dtype=float) for values in (time, failed, entry, count, after)]
            times, flags, entries, counts, afters = np.broadcast_arrays(np.atleast_1d(given[0]), *given[1:])
        except (TypeError, ValueError) as error:
            names = "time, failed, entry and count" if after is None else "time, failed, entry, count and after"
            raise UserError(f"{names} must be numbers, in lists of one length: {error}") from None
        for name, rule, values, good in (
            ("time", "finite and not negative", times, np.isfinite(times) & (times >= 0)),
            ("failed", "true or false", flags, (flags == 0) | (flags == 1)),
            ("entry", "from 0 to time", entries, (entries >= 0) & (entries <= times)),
            ("count", "finite and above 0", counts, np.isfinite(counts) & (counts > 0)),
            ("after", "empty or from 0 to time", afters, ~((afters < 0) | (afters > times))),
        ):
            if not good.all():
                raise UserError(f"{name} must be {rule}, and is {values[good.argmin()]} at position {good.argmin()}.")
        return cls(times, flags == 1, entries, counts, interval_starts(afters, times, flags == 1, entries))

    def take(self, rows: Array) -> "Sample":
        after = None if self.after is None else self.after[rows]
        return Sample(self.time[rows], self.failed[rows], self.entry[rows], self.count[rows], after)

    @property
    def between(self) -> Array:
        """A mask of the failures that lie between inspections."""
        return np.zeros(len(self.time), bool) if self.after is None else ~np.isnan(self.after)

    @property
    def last_working(self) -> Array:
        """The age up to which each row is known to have worked."""
        return self.time if self.after is None else np.fmin(self.after, self.time)

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def exposure(self) -> float:
        return float((self.count * (self.time - self.entry)).sum())


def sample_of(rows: "pd.DataFrame") -> Sample:
    """Of rows of `Evidence.lifetimes`."""
    time, failed, entry, count = (rows[name].to_numpy() for name in ("time", "failed", "entry", "count"))
    after = rows["after"].to_numpy(float) if "after" in rows else None
    if after is None or np.isnan(after).all():
        return Sample(time, failed, entry, count)
    return Sample(time, failed, entry, count, interval_starts(after, time, failed, entry))


@dataclass(frozen=True)
class Rate:
    """A constant failure rate, 1/MTBF, per unit of `exposure`. `low` and `high` are two-sided 95% chi-square bounds."""

    failures: float
    exposure: float
    mle: float
    pessimistic: float
    low: float
    high: float

    def is_far_from(self, rate: float) -> bool:
        return not self.low / _FAR <= rate <= self.high * _FAR


def estimate_rate(time: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0, count: ArrayLike = 1.0) -> Rate:
    """λ = failures / Σ (time − entry), which covers all six observation cases."""
    sample = Sample.of(time, failed, entry, count)
    if sample.exposure <= 0:
        raise UserError("time must be above entry in at least one row: there is no time at risk.")
    return rate_from_totals(sample.failures, sample.exposure, float(sample.count[~sample.failed].sum()))


def rate_from_totals(failures: float, exposure: float, unfinished: float) -> Rate:
    """The pessimistic rate takes the `unfinished` lives as failures too."""
    from scipy.special import gammaincinv

    low = float(gammaincinv(failures, TAIL)) if failures else 0.0
    high = float(gammaincinv(failures + 1, 1 - TAIL))
    pessimistic = (failures + unfinished) / exposure
    return Rate(failures, exposure, failures / exposure, pessimistic, low / exposure, high / exposure)


def observation_case(sample: Sample, positions: Array) -> int:
    """Which of the papers' six cases the rows fall under. `positions` numbers each row's `post`, with −1 for none."""
    named, at_position = np.unique(positions[positions >= 0], return_inverse=True)
    if len(named) < len(at_position):
        totals = np.bincount(at_position, (sample.time - sample.entry)[positions >= 0])
        if len(totals) == 1:
            return 4
        return 5 if np.ptp(totals) <= _SAME_WINDOW * totals.max() else 6
    censored = sample.time[~sample.failed]
    if not len(censored):
        return 1
    return 2 if censored.min() >= sample.time.max() * (1 - ROUNDING) else 3
