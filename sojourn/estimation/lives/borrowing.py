"""How the states of one part share out its failures.

State b fails at θ·u_b times its reference rate. The factors u_b follow a gamma law of mean 1 and shape k, the
*likeness*: states are alike where it is large. It is unknown, so each of a few values is weighed by how well it
explains the counts. Given θ and k, a state with n_b failures in the exposure E_b has u_b ~ Gamma(k + n_b, k + θ·E_b).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from sojourn.arrays import Array

PLENTY = 5
"""A state with this many failures keeps its own estimate."""
_LIKENESS = np.array([0.5, 1, 2, 4, 8, 16, 64, 256, 4096])
_LEAST_TRUST = 0.02  # The weight of a failure whose state is a guess: next to none, but 0 would leave no exposure.
_WIDEST_LOG_BASE = 1.5  # A cap on the sd of log θ, which Laplace's method overstates for a fraction of a failure.
_SLACK_FAILURES, _SLACK_SHARE = 0.5, 0.05
"""Borrowing moves a part's expected failures by no more than the larger of these."""


@dataclass(frozen=True)
class _Posterior:
    """For each likeness: its chance, and θ with the standard deviation of its logarithm."""

    chances: Array
    bases: Array
    spreads: Array


@dataclass(frozen=True, eq=False)
class StateCounts:
    """A value for each state. Exposures are the failures that the reference rates expect, and may be 0."""

    failures: Array
    exposures: Array
    inferred: Array
    """The failures whose state is a guess. They tell the total, and next to nothing of the differences."""

    def estimate(self, total: float) -> Array:
        """Each state's rate over its reference, such that about `total` failures are expected in all."""
        if not self.failures.any() or np.count_nonzero(self.exposures) == 1:
            return np.full(len(self.failures), total / self.exposures.sum())
        failures, exposures = self._informative
        likeness, bases = _LIKENESS[:, None], self._posterior.bases[:, None]
        factors = self._posterior.chances @ (bases * (likeness + failures) / (likeness + bases * exposures))
        plenty = failures >= PLENTY - 1e-9
        factors[plenty] = self.failures[plenty] / self.exposures[plenty]
        borrowers = ~plenty & (self.exposures > 0)
        if borrowers.any():
            seen, expected = self.failures[borrowers].sum(), factors[borrowers] @ self.exposures[borrowers]
            slack = max(_SLACK_FAILURES, _SLACK_SHARE * total) if plenty.any() else 0.0
            factors[borrowers] *= np.clip(expected, seen - slack, seen + slack) / expected
        factors[self.exposures == 0] = total / self.exposures.sum()
        return factors

    def draw(self, totals: Array, random: np.random.Generator) -> Array:
        """Rates over their references, shape (draws, states). `totals` has the expected failures of each draw."""
        size, posterior = len(totals), self._posterior
        if len(self.failures) == 1:
            return totals[:, None] / self.exposures
        failures, exposures = self._informative
        picked = random.choice(len(_LIKENESS), size, p=posterior.chances)
        bases = posterior.bases[picked] * np.exp(posterior.spreads[picked] * random.standard_normal(size))
        likeness = _LIKENESS[picked, None]
        factors = random.gamma(likeness + failures) / (likeness + bases[:, None] * exposures)
        return factors * (totals / (factors @ self.exposures))[:, None]

    @cached_property
    def _informative(self) -> Array:
        """Failures and exposures, shape (2, states), each cut down to the part that tells the states apart."""
        overall = self.inferred.sum() / self.failures.sum() if self.failures.any() else 0.0
        guessed = np.divide(
            self.inferred, self.failures, out=np.full(len(self.failures), overall), where=self.failures > 0
        )
        return np.array([self.failures, self.exposures]) * np.maximum(1 - guessed, _LEAST_TRUST)

    @cached_property
    def _posterior(self) -> _Posterior:
        """The counts are negative binomial. log θ has a flat prior, and is integrated out by Laplace's method."""
        failures, exposures = self._informative
        even = np.full(len(_LIKENESS), 1 / len(_LIKENESS))
        if not failures.any():
            return _Posterior(even, np.zeros_like(even), np.zeros_like(even))
        likeness = _LIKENESS[:, None]
        bases = _likeliest_bases(failures, exposures)
        expected = bases[:, None] * exposures
        curvature = (likeness * expected * (likeness + failures) / (likeness + expected) ** 2).sum(axis=1)
        by_state = (
            gammaln(likeness + failures)
            - gammaln(likeness)
            + failures * np.log(bases[:, None] / likeness)
            - (likeness + failures) * np.log1p(expected / likeness)
        )
        log_chances = by_state.sum(axis=1) - np.log(curvature) / 2
        chances = np.exp(log_chances - log_chances.max())
        return _Posterior(chances / chances.sum(), bases, np.minimum(curvature**-0.5, _WIDEST_LOG_BASE))


def _likeliest_bases(failures: Array, exposures: Array) -> Array:
    """θ for each likeness, by Newton's method on its logarithm, in which the likelihood is concave."""
    likeness, bases = _LIKENESS[:, None], np.full(len(_LIKENESS), failures.sum() / exposures.sum())
    for _ in range(100):
        expected = bases[:, None] * exposures
        slope = ((failures - expected) / (likeness + expected)).sum(axis=1)
        curvature = (expected * (likeness + failures) / (likeness + expected) ** 2).sum(axis=1)
        step = np.clip(slope / curvature, -0.7, 0.7)
        bases *= np.exp(step)
        if np.abs(step).max() < 1e-10:
            break
    return bases
