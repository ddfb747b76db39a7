"""R(t) = exp(−rate·t). The scale is the mean life, and the shape is always 1."""

from __future__ import annotations

from sojourn.distributions.distribution import Values
from sojourn.distributions.law import Law


class Exponential(Law):
    family = "exponential"
    steady_shape = 1.0

    @staticmethod
    def standard_hazard(age: Values, shape: Values | float) -> Values:
        return age

    @staticmethod
    def standard_age(hazard: Values, shape: Values | float) -> Values:
        return hazard

    @property
    def standard_mean(self) -> float:
        return 1.0
