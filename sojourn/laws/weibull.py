"""R(t) = exp(−(t/scale)^shape). Parts wear out where the shape is above 1, and fail young where it is below."""

from __future__ import annotations

import math

from sojourn.laws.law import Law, Values


class Weibull(Law):
    family = "weibull"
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
    def speed_up(factor: Values, shape: float) -> Values:
        """The hazard at every age is multiplied by the factor."""
        return factor ** (1 / shape)
