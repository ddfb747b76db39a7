"""Failures that recur on assets, each asset watched through a window of its own, and their mean cumulative function."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.estimation.lifetimes import Sample

NORMAL_95 = 1.959963984540054


@dataclass(frozen=True)
class Recurrences:
    start: Array
    end: Array
    """Of each asset's window, which holds both."""
    asset: Array
    """For each failure, the position of its asset's window."""
    time: Array

    @property
    def counts(self) -> Array:
        return np.bincount(self.asset, minlength=len(self.start))

    def only(self, failures: Array) -> "Recurrences":
        return Recurrences(self.start, self.end, self.asset[failures], self.time[failures])

    def of_failed_assets(self) -> "Recurrences":
        failed, asset = np.unique(self.asset, return_inverse=True)
        return Recurrences(self.start[failed], self.end[failed], asset, self.time)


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
    """The mean number of failures of an asset by each age. It is watched from its least `entry` to its last row."""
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
    times, step, failures = np.unique(seen.time, return_inverse=True, return_counts=True)
    joins, leaves = np.searchsorted(times, seen.start), np.searchsorted(times, seen.end, side="right")
    at_risk = _running(joins, None, len(times)) - _running(leaves, None, len(times))
    mean, drift = np.cumsum(failures / at_risk), np.cumsum(failures / at_risk**2)
    variance = drift if len(seen.start) == 1 else _robust_variance(seen.asset, step, joins, leaves, at_risk, drift)
    error = np.sqrt(np.maximum(variance, 0))
    factor = np.exp(NORMAL_95 * error / mean)
    return MeanCumulative(times, mean, error, mean / factor, mean * factor, at_risk)


def _robust_variance(asset: Array, step: Array, joins: Array, leaves: Array, at_risk: Array, drift: Array) -> Array:
    """Lawless and Nadeau's Σ_i r_i(t)², where r_i(t) = Σ (dN_i − dN / Y) / Y over the asset's window up to t.

    While an asset is at risk, r_i is its level less the drift Σ dN / Y². Its level starts at the drift so far, and
    rises by 1 / Y at each failure. So running sums of the levels and their squares give every t in one pass.
    """
    size, drift_before = len(drift), np.append(0.0, drift)
    rise, opening = 1 / at_risk[step], drift_before[joins]
    closing = opening + np.bincount(asset, rise, len(joins))
    order = np.argsort(step, kind="stable")
    after = np.empty(len(step))
    after[order] = opening[asset[order]] + pd.Series(rise[order]).groupby(asset[order]).cumsum().to_numpy()

    def sum_at_risk(power: int) -> Array:
        gained = _running(step, after**power - (after - rise) ** power, size)
        return _running(joins, opening**power, size) + gained - _running(leaves, closing**power, size)

    departed = _running(leaves, (closing - drift_before[leaves]) ** 2, size)
    return departed + sum_at_risk(2) - 2 * drift * sum_at_risk(1) + at_risk * drift**2


def _running(steps: Array, amounts: Array | None, size: int) -> Array:
    return np.cumsum(np.bincount(steps, amounts, size + 1))[:size]
