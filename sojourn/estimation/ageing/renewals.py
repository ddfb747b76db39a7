"""How often a place fails whose Weibull unit is renewed at each failure. Wear is time over scale."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_triangular, toeplitz
from scipy.special import gammaln

from sojourn.arrays import Array
from sojourn.laws import Weibull

_MEAN_LIVES = np.linspace(0, 10, 401)
"""After these, failures come at the steady rate."""


def mean_wear(shape: Array | float) -> Array:
    """At failure: Γ(1 + 1/shape)."""
    return np.exp(gammaln(1 + 1 / shape))


def squared_variation(shape: float) -> float:
    """The variance of a life over its squared mean."""
    return float(np.expm1(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape)))


def renewals_from_new(wear: Array, shape: float) -> Array:
    """The renewal function: the failures to expect by this wear."""
    mean = mean_wear(shape)
    early = np.minimum(wear / mean, _MEAN_LIVES[-1])
    for_each_first = np.exp(_log_failures_for_each_first(shape)(early ** min(shape, 1.0)))
    return _first_failure(early * mean, shape) * for_each_first + (wear / mean - early)


def dispersion(wear: Array, shape: float) -> Array:
    """Variance over mean of the number of failures: 1 in a short watch, and `squared_variation` in a long one."""
    in_the_long_run = squared_variation(shape)
    return in_the_long_run + (1 - in_the_long_run) / (1 + 3 * wear / mean_wear(shape))


def _first_failure(wear: Array, shape: float) -> Array:
    return -np.expm1(-Weibull.standard_hazard(wear, shape))


@lru_cache(maxsize=16)
def _log_failures_for_each_first(shape: float) -> CubicSpline:
    """Solves the renewal equation ∫ R(w − x) dM(x) = F(w) by midpoints.

    The spline runs over mean lives to the power min(shape, 1), in which the curve is smooth at 0.
    """
    wear = _MEAN_LIVES * mean_wear(shape)
    first = np.maximum(_first_failure(wear[1:], shape), 1e-300)
    lasting = 1 - _first_failure((wear[1:] + wear[:-1]) / 2, shape)
    failures = solve_triangular(toeplitz(lasting), first, lower=True).cumsum()
    return CubicSpline(_MEAN_LIVES ** min(shape, 1.0), np.append(0.0, np.log(failures / first)))
