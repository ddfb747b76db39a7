"""The laws that only sojourn times have. Exponential and Weibull sojourns use the families of lives."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from sojourn.arrays import Array
from sojourn.distributions.distribution import Distribution, Values

_POINTS_BETWEEN_KNOTS = 129  # Straight lines between so many follow a quadratic F to within 2e-5.


@dataclass(frozen=True)
class Normal(Distribution):
    """F(t) = Φ((t − mean) / sd). What would fall below 0 is taken as 0."""

    mean: float
    sd: float

    def cumulative_hazard(self, times: Values) -> Values:
        return -log_ndtr((self.mean - times) / self.sd)

    def age_at(self, hazards: Values) -> Values:
        return np.maximum(self.mean - self.sd * ndtri_exp(-hazards), 0.0)


@dataclass(frozen=True, eq=False)
class Tabulated(Distribution):
    """F runs straight between the points (times, chances). It is read directly, so that its steps stay in place."""

    times: Array
    chances: Array

    @classmethod
    def empirical(cls, times: Array) -> Self:
        """Each of the observed times is equally likely."""
        steps = np.repeat(np.arange(len(times) + 1) / len(times), 2)[1:-1]
        return cls(np.repeat(np.sort(times), 2), steps)

    @classmethod
    def of_density(cls, knots: Array, heights: Array) -> Self:
        """The density runs straight between (knots, heights), scaled to an area of 1. A repeated knot makes a step."""
        along = np.linspace(0, 1, _POINTS_BETWEEN_KNOTS)
        times = (knots[:-1, None] + np.diff(knots)[:, None] * along).ravel()
        density = (heights[:-1, None] + np.diff(heights)[:, None] * along).ravel()
        area = np.append(0.0, np.cumsum(np.diff(times) * (density[1:] + density[:-1]) / 2))
        return cls(times, area / area[-1])

    def cdf(self, times: Values) -> Values:
        return np.interp(times, self.times, self.chances, left=0.0)

    def quantile(self, chances: Values) -> Values:
        return np.interp(chances, self.chances, self.times)

    def cumulative_hazard(self, times: Values) -> Values:
        with np.errstate(divide="ignore"):
            return -np.log1p(-self.cdf(times))

    def age_at(self, hazards: Values) -> Values:
        return self.quantile(-np.expm1(-hazards))
