"""R(t) = Q(shape, t/scale), the upper incomplete gamma ratio. The rate of failing levels off at 1/scale with age."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sojourn.distributions.ageing_law import AgeingLaw, log_difference
from sojourn.distributions.distribution import Values

if TYPE_CHECKING:
    from sojourn.arrays import Array

_FAR_HAZARD = 600.0  # Beyond it R is about to underflow.


class Gamma(AgeingLaw):
    family = "gamma"
    title = "gamma"
    steady_shape = 1.0
    shapes = (0.1, 1000.0)

    @staticmethod
    def standard_hazard(age: Values, shape: Values | float) -> Values:
        import numpy as np
        from scipy.special import gammainc, gammaincc

        ages, shapes = np.broadcast_arrays(np.asarray(age, float), shape)
        young, hazards = ages < shapes, np.empty(ages.shape)
        with np.errstate(divide="ignore"):
            hazards[young] = -np.log1p(-gammainc(shapes[young], ages[young]))
            hazards[~young] = -np.log(gammaincc(shapes[~young], ages[~young]))
        far = (hazards > _FAR_HAZARD) & np.isfinite(ages)
        if far.any():
            hazards[far] = _far_hazard(ages[far], shapes[far])
        return hazards[()]  # type: ignore[return-value]

    @staticmethod
    def standard_age(hazard: Values, shape: Values | float) -> Values:
        import numpy as np
        from scipy.special import gammainccinv, gammaincinv

        hazards, shapes = np.broadcast_arrays(np.asarray(hazard, float), shape)
        young, ages = hazards < 0.5, np.empty(hazards.shape)
        ages[young] = gammaincinv(shapes[young], -np.expm1(-hazards[young]))
        ages[~young] = gammainccinv(shapes[~young], np.exp(-hazards[~young]))
        far = (hazards > _FAR_HAZARD) & np.isfinite(hazards)
        if far.any():
            ages[far] = _far_age(hazards[far], shapes[far])
        return ages[()]  # type: ignore[return-value]

    @property
    def standard_mean(self) -> float:
        return self.shape

    @staticmethod
    def sharpness(shape: Values) -> Values:
        return shape**0.5

    @staticmethod
    def log_failure_rate(age: Array, shape: Array | float, hazard: Array) -> Array:
        import numpy as np
        from scipy.special import gammaln

        return (shape - 1) * np.log(age) - age - gammaln(shape) + hazard

    @staticmethod
    def log_moment(order: int, shape: Array | float) -> Array:
        from scipy.special import gammaln

        return gammaln(shape + order) - gammaln(shape)

    @staticmethod
    def log_life_beyond(age: Array, shape: Array | float) -> Array:
        import numpy as np

        hazard = Gamma.standard_hazard
        return log_difference(-hazard(age, shape + 1), np.log(age / shape) - hazard(age, shape))


def _far_hazard(ages: Array, shapes: Array) -> Array:
    """By Legendre's continued fraction, of which a few terms are exact this far out."""
    import numpy as np
    from scipy.special import gammaln

    tail = np.zeros(ages.shape)
    for term in range(12, 0, -1):
        tail = term * (term - shapes) / (ages + 2 * term + 1 - shapes - tail)
    return ages - shapes * np.log(ages) + gammaln(shapes) + np.log(ages + 1 - shapes - tail)


def _far_age(hazards: Array, shapes: Array) -> Array:
    """By Newton's method. The slope of the hazard there is close to 1 − (shape − 1)/age."""
    ages = hazards + 2 * shapes
    for _ in range(10):
        ages = ages - (_far_hazard(ages, shapes) - hazards) / (1 - (shapes - 1) / ages)
    return ages
