"""The Laplace test and the Crow-AMSAA growth, for assets with windows of their own."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.observed.recurrences import Recurrences

SLICES = 20  # Of time, or assets. So many counts tell their own dispersion to about a third.
FEWEST_FAILURES = 5  # With fewer, the normal law of the Laplace statistic is a poor fit.
_GROWTHS = (0.02, 50.0)  # The bracket in which β is sought.


@dataclass(frozen=True)
class Laplace:
    """Each failure is held against the middle of its own asset's window, so new or worse assets are no trend."""

    seen: Recurrences
    """The failures that were tested, and their assets."""
    score: float
    """Σ (time − middle)."""
    variance: float
    """Of the score, if failures come one by one at random: Σ window² / 12."""
    dispersion: float
    """How many times larger clusters make that. At least 1."""

    @property
    def statistic(self) -> float:
        return float(self.score / np.sqrt(self.variance))

    def p_value(self, expected_score: float = 0.0) -> float:
        """Two-sided, by Student's t, as the dispersion is estimated from the slices."""
        from scipy.special import stdtr

        distance = abs(self.score - expected_score) / np.sqrt(self.variance * self.dispersion)
        return float(2 * stdtr(SLICES - 2, -distance))


@dataclass(frozen=True)
class Growth:
    """β in the intensity λ β t^(β − 1)."""

    value: float
    log_error: float
    """The standard error of log β, if failures come one by one at random."""


def laplace_test(seen: Recurrences) -> Laplace | None:
    """A failure that opens or closes its window was not free to fall elsewhere, so it is left out."""
    inside = (seen.start[seen.asset] < seen.time) & (seen.time < seen.end[seen.asset])
    if inside.sum() < FEWEST_FAILURES:
        return None
    seen = seen.only(inside).of_failed_assets()
    scores = np.bincount(seen.asset, seen.time - ((seen.start + seen.end) / 2)[seen.asset])
    variances = seen.counts * (seen.end - seen.start) ** 2 / 12
    slope = scores.sum() / variances.sum()
    dispersion = max(1.0, _dispersion_in_time(seen, slope))
    if len(scores) >= SLICES:
        dispersion = max(dispersion, ((scores - slope * variances) ** 2).sum() / variances.sum())
    return Laplace(seen, float(scores.sum()), float(variances.sum()), float(dispersion))


def _dispersion_in_time(seen: Recurrences, slope: float) -> float:
    """Variance over mean of the fleet's counts in equal slices of time, about the trend."""
    edges = np.linspace(seen.start.min(), seen.end.max(), SLICES + 1)
    lengths, offsets = sliced_windows(seen, edges)
    expected = (seen.counts / (seen.end - seen.start)) @ (lengths * (1 + slope * offsets))
    residuals = np.histogram(seen.time, edges)[0] - expected
    return float((residuals**2).sum() / len(seen.time) * SLICES / (SLICES - 2))


def sliced_windows(seen: Recurrences, edges: Array) -> tuple[Array, Array]:
    """For each window and slice: the length that they share, and how far its centre lies after the window's."""
    cuts = np.clip(edges, seen.start[:, None], seen.end[:, None])
    return np.diff(cuts), (cuts[:, 1:] + cuts[:, :-1] - (seen.start + seen.end)[:, None]) / 2


def crow_amsaa(seen: Recurrences) -> Growth | None:
    """By maximum likelihood, with one λ for all: the β at which the mean log time of a failure is the one seen."""
    from scipy.optimize import brentq

    horizon, times = seen.end.max(), seen.time[seen.time > 0]
    if len(times) < FEWEST_FAILURES:
        return None
    ends, leaving = np.unique(seen.end[seen.end > 0], return_counts=True)
    starts, joining = np.unique(seen.start[seen.start > 0], return_counts=True)
    logs, signs = np.log(np.append(ends, starts) / horizon), np.append(leaving, -joining)
    mean_seen = np.log(times / horizon).mean()

    def moment(growth: float, power: int) -> float:
        weights = signs * np.exp(growth * logs)
        return float((weights * logs**power).sum() / weights.sum())

    def surplus(growth: float) -> float:
        return float(moment(growth, 1) - 1 / growth - mean_seen)

    if not surplus(_GROWTHS[0]) < 0 < surplus(_GROWTHS[1]):
        return None
    growth = brentq(surplus, *_GROWTHS, xtol=1e-8)
    information = len(times) * (1 + growth**2 * (moment(growth, 2) - moment(growth, 1) ** 2))
    return Growth(growth, float(information**-0.5)) if information > 0 else None
