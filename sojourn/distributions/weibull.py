"""R(t) = exp(−(t/scale)^shape). Parts wear out where the shape is above 1, and fail young where it is below."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sojourn.distributions.ageing_law import AgeingLaw
from sojourn.distributions.distribution import Values

if TYPE_CHECKING:
    from sojourn.arrays import Array

_FAR_HAZARD = 500.0  # Beyond it the incomplete gamma ratio is about to underflow.


class Weibull(AgeingLaw):
    family = "weibull"
    title = "Weibull"
    steady_shape = 1.0

    @staticmethod
    def standard_hazard(age: Values, shape: Values | float) -> Values:
        return age**shape

    @staticmethod
    def standard_age(hazard: Values, shape: Values | float) -> Values:
        return hazard ** (1 / shape)

    @property
    def standard_mean(self) -> float:
        return math.gamma(1 + 1 / self.shape)

    @staticmethod
    def speed_up(factor: Values, shape: Values | float) -> Values:
        """The hazard at every age is multiplied by the factor."""
        return factor ** (1 / shape)

    @staticmethod
    def log_failure_rate(age: Array, shape: Array | float, hazard: Array) -> Array:
        import numpy as np

        return np.log(shape) + (shape - 1) * np.log(age)

    @staticmethod
    def log_moment(order: int, shape: Array | float) -> Array:
        from scipy.special import gammaln

        return gammaln(1 + order / shape)

    @staticmethod
    def log_life_beyond(age: Array, shape: Array | float) -> Array:
        import numpy as np
        from scipy.special import gammaincc, gammaln

        order, hazard = 1 / shape, age**shape
        far = np.maximum(hazard, _FAR_HAZARD)
        asymptote = (order - 1) * np.log(far) - far - gammaln(order) + np.log1p((order - 1) / far)
        return np.where(hazard < _FAR_HAZARD, np.log(gammaincc(order, np.minimum(hazard, _FAR_HAZARD))), asymptote)
