"""The renewal process of a position whose unit is renewed at each failure. Wear is time over scale."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_triangular, toeplitz

from sojourn.arrays import Array
from sojourn.distributions import AgeingLaw, Weibull

_MEAN_LIVES = np.linspace(0, 10, 401)
"""After these, failures come at the steady rate."""


def mean_wear(shape: Array | float, family: type[AgeingLaw]) -> Array:
    """The mean wear at failure: the MTTF over the scale."""
    return np.exp(family.log_moment(1, shape))


def squared_variation(shape: float, family: type[AgeingLaw]) -> float:
    """The variance of a life over its squared mean."""
    return float(np.expm1(family.log_moment(2, shape) - 2 * family.log_moment(1, shape)))


def renewals_from_new(wear: Array, shape: float, family: type[AgeingLaw] = Weibull) -> Array:
    """The renewal function: the failures to expect by this wear."""
    mean = mean_wear(shape, family)
    early = np.minimum(wear / mean, _MEAN_LIVES[-1])
    for_each_first = np.exp(_log_failures_for_each_first(shape, family)(early ** min(shape, 1.0)))
    return _first_failure(early * mean, shape, family) * for_each_first + (wear / mean - early)


def dispersion(wear: Array, shape: float, family: type[AgeingLaw]) -> Array:
    """Variance over mean of the number of failures: 1 in a short window, and `squared_variation` in a long one."""
    in_the_long_run = squared_variation(shape, family)
    return in_the_long_run + (1 - in_the_long_run) / (1 + 3 * wear / mean_wear(shape, family))


def _first_failure(wear: Array, shape: float, family: type[AgeingLaw]) -> Array:
    return -np.expm1(-family.standard_hazard(wear, shape))


@lru_cache(maxsize=16)
def _log_failures_for_each_first(shape: float, family: type[AgeingLaw]) -> CubicSpline:
    """Solves the renewal equation ∫ R(w − x) dM(x) = F(w) by midpoints.

    The spline runs over mean lives to the power min(shape, 1), in which the curve is smooth at 0.
    """
    wear = _MEAN_LIVES * mean_wear(shape, family)
    first = np.maximum(_first_failure(wear[1:], shape, family), 1e-300)
    lasting = 1 - _first_failure((wear[1:] + wear[:-1]) / 2, shape, family)
    failures = solve_triangular(toeplitz(lasting), first, lower=True).cumsum()
    return CubicSpline(_MEAN_LIVES ** min(shape, 1.0), np.append(0.0, np.log(failures / first)))
