"""Time shares and laws that the records could equally well have come from."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.process import Process, limit_shares, quotient, stationary
from sojourn.estimation.rates import PartEstimate
from sojourn.estimation.weibull import SHAPES


def log_is_uncertain(process: Process) -> bool:
    return process.basis == "observed" or (process.basis == "chain" and bool(process.observed.any()))


def draw_shares(process: Process, size: int, random: np.random.Generator) -> Array:
    """Rows of p_b. Each row of p_bl is Dirichlet, and each M_bl inverse gamma with the spread of its visits."""
    assert process.shares
    shares, log = np.array(list(process.shares.values())), process.log
    if not log_is_uncertain(process):
        return np.tile(shares, (size, 1))
    if process.basis == "observed":
        visits = np.maximum(log.visits, 1)
        time = shares * random.gamma(visits, size=(size, len(shares))) / visits
        return time / time.sum(axis=1, keepdims=True)

    assert process.embedded is not None
    live = np.flatnonzero(process.embedded)
    within = np.ix_(live, live)
    seen, given, means = log.counts[within], process.weights[within], np.nan_to_num(process.means[within])
    spread = np.maximum(np.nan_to_num(quotient(log.squares[within] * seen, log.sums[within] ** 2)) - 1, 1e-12)
    # A few visits can't tell their own spread, so theirs leans to that of an exponential law.
    spread = np.where(seen >= 10, spread * seen / np.maximum(seen - 3, 1), (spread * seen + 2) / (seen + 1))
    edges = np.nonzero(given * process.observed[live, None])
    sureness = np.maximum(given / spread, 1)[edges]
    unfinished = process.mean_sojourns[live] / (process.probabilities[within] * means).sum(axis=1)
    drawn = np.zeros((size, len(shares)))
    for rows in np.array_split(np.arange(size), min(size, 1 + size * len(live) ** 2 // 2_000_000)):
        weights, lengths = np.tile(given, (len(rows), 1, 1)), np.tile(means, (len(rows), 1, 1))
        weights[:, edges[0], edges[1]] = np.maximum(random.gamma(given[edges], size=(len(rows), len(sureness))), 1e-9)
        lengths[:, edges[0], edges[1]] *= sureness / random.gamma(sureness, size=(len(rows), len(sureness)))
        weights /= weights.sum(axis=2, keepdims=True)
        drawn[np.ix_(rows, live)] = limit_shares(stationary(weights), (weights * lengths).sum(axis=2) * unfinished)
    return drawn


@dataclass(frozen=True)
class Doubt:
    """The uncertainty of one set of records. Every unit and state that rests on it shares its draw."""

    evidence: float
    gamma_shape: float
    covariance: tuple[tuple[float, float], tuple[float, float]] | None

    @classmethod
    def of(cls, estimate: PartEstimate, rates: int) -> "Doubt":
        """Jeffreys's half failure is spread over all `rates`, or it would add up along a long series."""
        assert estimate.records
        if fit := estimate.records.fit:
            return cls(estimate.evidence, estimate.evidence, fit.covariance)
        if estimate.source == "upper_bound":
            return cls(float(np.log(2)), 1.0, None)
        return cls(estimate.evidence, estimate.evidence + 0.5 / rates * (estimate.source == "records"), None)

    def draw(self, size: int, random: np.random.Generator) -> Array:
        """Two columns: changes to the logarithms of the hazard at the fitted scale, and of the shape."""
        hazard = np.log(np.maximum(random.gamma(self.gamma_shape, size=size) / self.evidence, 1e-6))
        if self.covariance is None:
            return np.stack([hazard, np.zeros(size)], axis=1)
        # A fitted shape is too high by about 1.4 parts in the number of failures.
        return np.stack([hazard, random.normal(-1.4 / self.evidence, self.covariance[0][0] ** 0.5, size)], axis=1)

    def apply(self, law: tuple[float, float], factor: float, drawn: Array) -> tuple[Array, Array]:
        """Rates and shapes. The hazard is drawn at the age where the records fix it, which the shape turns about."""
        rate, shape = law
        if self.covariance is None:
            return rate * np.exp(drawn[:, 0] / shape), np.full(len(drawn), shape)
        lever = self.covariance[0][1] / self.covariance[0][0]
        shapes = np.clip(shape * np.exp(drawn[:, 1]), *SHAPES)
        fitted_rate = rate / factor ** (1 / shape)
        return fitted_rate * np.exp((drawn[:, 0] + shape * lever + np.log(factor)) / shapes - lever), shapes
