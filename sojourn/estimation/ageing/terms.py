"""The log-likelihood of each kind of observation, as a function of its wear w = Σ time_b / scale_b and of the shape.

A failure in state b has the further factor 1 / scale_b, which `Likelihood` adds for all the kinds at once.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammaln

from sojourn.arrays import Array
from sojourn.estimation.ageing.observations import Histories, Observations
from sojourn.estimation.ageing.renewals import dispersion, mean_wear, renewals_from_new
from sojourn.laws import Weibull

Shape = Array | float
"""One for all, or one for each history where an expert's shapes differ between states."""
_TINY = 1e-300


@dataclass(frozen=True)
class Term(ABC):
    time: Array
    """A row for each history, and a column for each state on record."""
    count: Array
    failures: Array

    def wear(self, rates: Array) -> Array:
        return np.maximum(self.time @ rates, _TINY)

    @abstractmethod
    def expected(self, wear: Array, shape: Shape) -> Array:
        """The failures that the law expects of each history."""

    @abstractmethod
    def log_likelihood(self, wear: Array, shape: Shape) -> Array: ...


class FromNew(Term):
    """A life of known age has the chance R(w) of lasting, and the density shape·w^(shape−1)·R(w) of failing."""

    def expected(self, wear: Array, shape: Shape) -> Array:
        return self.count * Weibull.standard_hazard(wear, shape)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        return self.failures * (np.log(shape) + (shape - 1) * np.log(wear)) - self.expected(wear, shape)


class LateEntry(Term):
    """Gives back the hazard that a life gathered before it was watched."""

    def expected(self, wear: Array, shape: Shape) -> Array:
        return -self.count * Weibull.standard_hazard(wear, shape)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        return -self.expected(wear, shape)


class UnknownAge(Term):
    """A unit met at a random moment of a renewal flow fails with the density R(w)/μ, and lasts with ∫_w^∞ R/μ."""

    def expected(self, wear: Array, shape: Shape) -> Array:
        return -self.count * _log_upper_gamma(1 / shape, Weibull.standard_hazard(wear, shape))

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        hazard = Weibull.standard_hazard(wear, shape)
        failing = -hazard - np.log(mean_wear(shape))
        return self.failures * failing + (self.count - self.failures) * _log_upper_gamma(1 / shape, hazard)


@dataclass(frozen=True)
class Flow(Term):
    """Only the number of failures is known. It is taken as Poisson, weighted for being more or less regular."""

    began_new: bool
    weight: Array | float = 1.0

    def expected(self, wear: Array, shape: Shape) -> Array:
        steady = wear / mean_wear(shape)
        if not self.began_new:
            return self.count * steady
        return self.count * np.where(wear > _TINY, renewals_from_new(wear, float(np.mean(shape))), steady)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        expected = np.maximum(self.expected(wear, shape), _TINY)
        number = self.failures * np.log(expected) - expected
        return self.weight * number - self.failures * np.log(wear)

    def weighted(self, rates: Array, shape: float) -> "Flow":
        return Flow(self.time, self.count, self.failures, self.began_new, 1 / dispersion(self.wear(rates), shape))


def terms_of(seen: Observations, *, first_lives_new: bool, pools_new: bool) -> list[Term]:
    def totals(histories: Histories) -> tuple[Array, Array, Array]:
        return histories.time, histories.count, histories.failures.sum(axis=1)

    late = seen.aged.take(seen.aged.entry.sum(axis=1) > 0)
    watched = seen.first_lives.time.sum(axis=1) > 0  # A failure as the watch opens can't be that of a new unit.
    taken_as_new = watched & first_lives_new
    terms = [
        FromNew(*totals(seen.aged)),
        LateEntry(late.entry, late.count, np.zeros(len(late))),
        FromNew(*totals(seen.first_lives.take(taken_as_new))),
        UnknownAge(*totals(seen.first_lives.take(~taken_as_new))),
        Flow(*totals(seen.pools), began_new=pools_new),
        Flow(*totals(seen.totals), began_new=False),
    ]
    return [term for term in terms if len(term.count)]


def _log_upper_gamma(order: Shape, point: Array) -> Array:
    """log Q(order, point), from its asymptote where Q itself would underflow."""
    far = np.maximum(point, 500.0)
    asymptote = (order - 1) * np.log(far) - far - gammaln(order) + np.log1p((order - 1) / far)
    return np.where(point < 500, np.log(gammaincc(order, np.minimum(point, 500.0))), asymptote)
