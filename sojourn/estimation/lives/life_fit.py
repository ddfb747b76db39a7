"""`sojourn.fit_life`: the law of one sample of lives, with no model around it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.distributions import AGEING_FAMILIES, FAMILIES, Exponential, Law, Weibull
from sojourn.errors import UserError, quoted, suggest
from sojourn.estimation.lives.ageing.choice import choose_family
from sojourn.estimation.lives.ageing.search import Found, Search
from sojourn.estimation.lives.inspections import inspected_rate
from sojourn.estimation.lives.law_bounds import LawBounds
from sojourn.estimation.lives.lifetimes import Sample, rate_from_totals

_DRAWS = 10_000  # Leaves 250 beyond each bound.


@dataclass(frozen=True)
class LifeFit:
    """By maximum likelihood. Bounds are two-sided 95%."""

    family: str
    parameters: dict[str, float]
    """`shape` and `scale`, or `mu` and `sigma`."""
    mean: float
    reason: str | None
    """Why `best` chose this family."""
    _law: Law = field(repr=False)
    _bounds: LawBounds = field(repr=False, compare=False)

    def reliability(self, times: ArrayLike) -> Array:
        """R(t)."""
        with np.errstate(over="ignore"):
            return self._law.survival(_ages(times))

    def reliability_bounds(self, times: ArrayLike) -> tuple[Array, Array]:
        """The lower and the upper bound of R at each time."""
        low, high = self._bounds.survival(_ages(times))
        return low, high

    def b_life(self, percent: float = 10) -> float:
        """The age by which this percentage of the parts have failed."""
        return float(self._law.age_at(_hazard_at(percent)))

    def b_life_bounds(self, percent: float = 10) -> tuple[float, float]:
        low, high = self._bounds.age_at(_hazard_at(percent)).tolist()
        return low, high


def fit_life(
    time: ArrayLike,
    failed: ArrayLike = True,
    entry: ArrayLike = 0.0,
    count: ArrayLike = 1.0,
    after: ArrayLike | None = None,
    family: str = "best",
) -> LifeFit:
    """A failed row whose `after` is a number failed between that age and `time`.

    `family` is exponential, weibull, lognormal, gamma or best. Raises UserError where the data are too few.
    """
    if family not in (known := [*FAMILIES, "best"]):
        raise UserError(f"family {quoted(str(family))} is not known. {suggest(str(family), known)}")
    sample = Sample.of(time, failed, entry, count, after)
    if sample.exposure <= 0:
        raise UserError("time must be above entry in at least one row: there is no time at risk.")
    if not sample.failures:
        raise UserError("a law can't be fitted with no failure. estimate_rate gives an upper bound of the rate.")
    if family == Exponential.family:
        return _exponential(sample, None)
    if sample.time[sample.failed].min() <= 0:
        raise UserError("only the exponential law can use a failure at age 0. Give each failure its age.")
    if family in AGEING_FAMILIES:
        return _ageing(Search.of_sample(sample, AGEING_FAMILIES[family]).with_fitted_shape(), None)
    choice = choose_family(Search.of_sample(sample, Weibull))
    reason = choice.figures["reason"]
    return _ageing(choice.found, reason) if choice.found else _exponential(sample, reason)


def _exponential(sample: Sample, reason: str | None) -> LifeFit:
    if sample.between.any():
        rate = inspected_rate(sample, sample.failures, 0.0).rate
    else:
        rate = rate_from_totals(sample.failures, sample.exposure, 0.0)
    if rate.high == math.inf:
        raise UserError("every part had failed by its first inspection, so the lives may be as short as any.")
    return _described(Exponential(rate.mle), LawBounds.of_rate(Exponential, rate), reason)


def _ageing(found: Found, reason: str | None) -> LifeFit:
    layout, parameters = found.posterior.layout, found.peak.parameters
    law = layout.family(layout.rates(parameters).item(), layout.shapes(parameters).item())
    drawn = found.posterior.draw(_DRAWS, np.random.default_rng(0))
    return _described(law, LawBounds(layout.family, layout.rates(drawn)[:, 0], layout.shapes(drawn)[:, 0]), reason)


def _described(law: Law, bounds: LawBounds, reason: str | None) -> LifeFit:
    return LifeFit(law.family, law.parameters(), law.mean, reason, law, bounds)


def _ages(times: ArrayLike) -> Array:
    return np.asarray(np.maximum(np.asarray(times, dtype=float), 0.0))


def _hazard_at(percent: float) -> float:
    if not 0 < percent < 100:
        raise UserError(f"percent must lie between 0 and 100, and is {percent}.")
    return -math.log1p(-percent / 100)
