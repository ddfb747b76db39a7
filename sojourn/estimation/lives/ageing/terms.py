"""The log-likelihood of each kind of observation, as a function of its wear w = Σ time_b / scale_b and of the shape.

A failure in state b has the further factor 1 / scale_b, which `Likelihood` adds for all the kinds at once.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import AgeingLaw
from sojourn.estimation.lives.ageing.observations import Histories, Observations
from sojourn.estimation.lives.ageing.renewals import dispersion, mean_wear, renewals_from_new
from sojourn.estimation.lives.inspections import share_lasted

Shape = Array | float
"""One for all, or one for each history where an expert's shapes differ between states."""
_TINY = 1e-300  # Keeps logs and ratios finite.


@dataclass(frozen=True)
class Term(ABC):
    family: type[AgeingLaw]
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
    """A life of known age has the chance R(w) of lasting, and the law's density at w of failing."""

    def expected(self, wear: Array, shape: Shape) -> Array:
        return self.count * self.family.standard_hazard(wear, shape)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        hazard = self.family.standard_hazard(wear, shape)
        return self.failures * self.family.log_failure_rate(wear, shape, hazard) - self.count * hazard


@dataclass(frozen=True)
class BetweenInspections(Term):
    """A life found failed at w, and working at the share `opening` of it, has the chance R(opening·w) − R(w)."""

    opening: Array

    def expected(self, wear: Array, shape: Shape) -> Array:
        before, within = self._hazards(wear, shape)
        return self.count * (before + within * share_lasted(within))

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        before, within = self._hazards(wear, shape)
        # A chance has no factor 1 / scale, so the last part takes back the one that every failure is given.
        return self.count * (np.log(-np.expm1(-within)) - before) - self.failures * np.log(wear)

    def _hazards(self, wear: Array, shape: Shape) -> tuple[Array, Array]:
        before = self.family.standard_hazard(wear * self.opening, shape)
        return before, np.clip(self.family.standard_hazard(wear, shape) - before, _TINY, 1 / _TINY)


class LateEntry(Term):
    """Gives back the hazard that a life gathered before it was observed."""

    def expected(self, wear: Array, shape: Shape) -> Array:
        return -self.count * self.family.standard_hazard(wear, shape)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        return -self.expected(wear, shape)


class UnknownAge(Term):
    """A unit met at a random moment of a renewal flow fails with the density R(w)/μ, and lasts with ∫_w^∞ R/μ."""

    def expected(self, wear: Array, shape: Shape) -> Array:
        return -self.count * self.family.log_life_beyond(wear, shape)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        failing = -self.family.standard_hazard(wear, shape) - self.family.log_moment(1, shape)
        return self.failures * failing + (self.count - self.failures) * self.family.log_life_beyond(wear, shape)


@dataclass(frozen=True)
class Flow(Term):
    """Only the number of failures is known. It is taken as Poisson, weighted for being more or less regular."""

    began_new: bool
    weight: Array | float = 1.0

    def expected(self, wear: Array, shape: Shape) -> Array:
        steady = wear / mean_wear(shape, self.family)
        if not self.began_new:
            return self.count * steady
        return self.count * np.where(wear > _TINY, renewals_from_new(wear, float(np.mean(shape)), self.family), steady)

    def log_likelihood(self, wear: Array, shape: Shape) -> Array:
        expected = np.maximum(self.expected(wear, shape), _TINY)
        number = self.failures * np.log(expected) - expected
        return self.weight * number - self.failures * np.log(wear)

    def weighted(self, rates: Array, shape: float) -> "Flow":
        return replace(self, weight=1 / dispersion(self.wear(rates), shape, self.family))


def terms_of(seen: Observations, family: type[AgeingLaw], *, first_lives_new: bool, pools_new: bool) -> list[Term]:
    def totals(histories: Histories) -> tuple[type[AgeingLaw], Array, Array, Array]:
        return family, histories.time, histories.count, histories.failures.sum(axis=1)

    exact = np.isnan(seen.aged.after)
    inspected = seen.aged.take(~exact)
    late = seen.aged.take(seen.aged.entry.sum(axis=1) > 0)
    has_time = seen.first_lives.time.sum(axis=1) > 0  # A failure as the window opens can't be that of a new unit.
    taken_as_new = has_time & first_lives_new
    terms = [
        FromNew(*totals(seen.aged.take(exact))),
        BetweenInspections(*totals(inspected), opening=inspected.after / inspected.time.sum(axis=1)),
        LateEntry(family, late.entry, late.count, np.zeros(len(late))),
        FromNew(*totals(seen.first_lives.take(taken_as_new))),
        UnknownAge(*totals(seen.first_lives.take(~taken_as_new))),
        Flow(*totals(seen.pools), began_new=pools_new),
        Flow(*totals(seen.totals), began_new=False),
    ]
    return [term for term in terms if len(term.count)]
