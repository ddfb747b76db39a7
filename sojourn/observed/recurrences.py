"""Recurrent failures of assets, each with its own observation window, and their mean cumulative function (MCF)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.confidence import Z_95
from sojourn.errors import UserError
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.records.log.rows import run_starts


@dataclass(frozen=True)
class Recurrences:
    start: Array
    end: Array
    """Each asset's observation window, shape (assets,), with both ends included."""
    asset: Array
    """For each failure, the index of its asset's window."""
    time: Array

    @property
    def counts(self) -> Array:
        return np.bincount(self.asset, minlength=len(self.start))

    def only(self, failures: Array) -> "Recurrences":
        if failures.dtype == bool and failures.all():
            return self
        return Recurrences(self.start, self.end, self.asset[failures], self.time[failures])

    def of_failed_assets(self) -> "Recurrences":
        failed = self.counts > 0
        if failed.all():
            return self
        return Recurrences(self.start[failed], self.end[failed], (np.cumsum(failed) - 1)[self.asset], self.time)


@dataclass(frozen=True)
class MeanCumulative:
    """Each array has a value for each time at which something failed. `low` and `high` are 95% bounds."""

    time: Array
    mean: Array
    standard_error: Array
    low: Array
    high: Array
    at_risk: Array


def mean_cumulative(
    asset: ArrayLike, time: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0
) -> MeanCumulative:
    """The mean number of failures of an asset by each age. It is observed from its least `entry` to its last row."""
    rows, names = Sample.of(time, failed, entry), np.asarray(asset, dtype=object)
    if rows.time.ndim != 1 or names.shape != rows.time.shape:
        raise UserError(f"asset must be a list of one name for each time, and has {names.size} for {rows.time.size}.")
    codes = pd.factorize(names)[0]
    if (codes < 0).any():
        raise UserError(f"asset must be a name or a number, and is missing at position {codes.argmin()}.")
    start, end = pd.Series(rows.entry).groupby(codes).min(), pd.Series(rows.time).groupby(codes).max()
    return nelson(Recurrences(start.to_numpy(), end.to_numpy(), codes[rows.failed], rows.time[rows.failed]))


def nelson(seen: Recurrences) -> MeanCumulative:
    """M(t) = Σ dN(s) / Y(s), over the Y assets at risk. One asset alone shows no spread, so it is taken as Poisson."""
    seen = seen.only(np.argsort(seen.time, kind="stable"))
    is_first = run_starts(seen.time)
    times, step = seen.time[is_first], np.cumsum(is_first, dtype=np.int32) - 1
    failures = np.bincount(step)
    joins, leaves = np.searchsorted(times, seen.start), np.searchsorted(times, seen.end, side="right")
    at_risk = _running(joins, None, len(times)) - _running(leaves, None, len(times))
    mean, drift = np.cumsum(failures / at_risk), np.cumsum(failures / at_risk**2)
    variance = drift if len(seen.start) == 1 else _robust_variance(seen.asset, step, joins, leaves, at_risk, drift)
    error = np.sqrt(np.maximum(variance, 0))
    factor = np.exp(Z_95 * error / mean)
    return MeanCumulative(times, mean, error, mean / factor, mean * factor, at_risk)


def nelson_at_most(seen: Recurrences, points: int) -> MeanCumulative:
    """`nelson` at up to `points` times. Failures between those, with the same assets at risk, count at the last."""
    times = np.unique(seen.time)
    wanted = np.linspace(0, len(times) - 1, min(len(times), points)).round().astype(int)
    changes = np.append(np.searchsorted(times, seen.start), np.searchsorted(times, seen.end, side="right"))
    shown, times = times[wanted], times[np.union1d(wanted, changes[changes > 0] - 1)]
    curve = nelson(replace(seen, time=times[np.searchsorted(times, seen.time)]))
    return MeanCumulative(*(column[np.isin(curve.time, shown)] for column in vars(curve).values()))


def _robust_variance(asset: Array, step: Array, joins: Array, leaves: Array, at_risk: Array, drift: Array) -> Array:
    """Lawless and Nadeau's Σ_i r_i(t)², where r_i(t) = Σ (dN_i − dN / Y) / Y over the asset's window up to t.

    While an asset is at risk, r_i is its level less the drift Σ dN / Y². Its level starts at the drift so far, and
    rises by 1 / Y at each failure. So running sums of the levels and their squares give every t in one pass.
    The failures come in the order of their times.
    """
    size, drift_before = len(drift), np.append(0.0, drift)
    rise, opening = 1 / at_risk[step], drift_before[joins]
    closing = opening + np.bincount(asset, rise, len(joins))
    after = opening[asset] + pd.Series(rise).groupby(asset).cumsum().to_numpy()

    def sum_at_risk(power: int, gains: Array) -> Array:
        total = _running(step, gains, size).astype(float, copy=False)
        total += _running(np.append(joins, leaves), np.append(opening**power, -(closing**power)), size)
        return total

    variance = sum_at_risk(2, rise * (2 * after - rise))
    del after
    variance += drift * (at_risk * drift - 2 * sum_at_risk(1, rise))
    variance += _running(leaves, (closing - drift_before[leaves]) ** 2, size)
    return variance


def _running(steps: Array, amounts: Array | None, size: int) -> Array:
    return np.cumsum(np.bincount(steps, amounts, size + 1))[:size]
