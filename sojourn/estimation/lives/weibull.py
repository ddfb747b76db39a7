"""The Weibull law R(t) = exp(−(t/scale)^shape), fitted by maximum likelihood with censoring and late entry.

For a given shape the best scale has a closed form, which leaves a concave problem in the shape alone. Times are
taken relative to the longest, so their unit doesn't matter.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sojourn.confidence import Z_95
from sojourn.distributions import AgeingLaw, Weibull
from sojourn.errors import UserError
from sojourn.estimation.lives.lifetimes import Sample

FEWEST_FAILURES = 5  # With fewer, a fitted shape is too high by over a quarter.
MOST_SCALE_VARIANCE = 25.0  # Of the log scale. Its 95% bounds then lie four orders of magnitude to either side.
_MOST_SHAPE_VARIANCE = 1.0  # Of the log shape. Its bounds are then a factor of 7 off, and say nothing of ageing.
_OFF_THE_LIMIT = 1e-3  # A shape that is relatively nearer to its limit has run into it, and is no maximum.


@dataclass(frozen=True)
class WeibullFit:
    """Bounds are two-sided 95%, normal on the logarithms. `covariance` is that of (log shape, log scale)."""

    shape: float
    scale: float
    shape_bounds: tuple[float, float]
    scale_bounds: tuple[float, float]
    covariance: tuple[tuple[float, float], tuple[float, float]]


def fit_weibull(
    time: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0, count: ArrayLike = 1.0
) -> WeibullFit:
    """Raises UserError where the data are too few to tell a shape."""
    return weibull_of(Sample.of(time, failed, entry, count))


def weibull_of(sample: Sample) -> WeibullFit:
    failures, ages = sample.failures, sample.time[sample.failed]
    require_ages(sample)
    if ages.min() <= 0:
        raise UserError("a Weibull fit can't use a failure at age 0. Give each failure its age.")
    longest = float(sample.time.max())
    used, late = sample.time > 0, sample.entry > 0
    logs = np.log(np.concatenate([sample.time[used], sample.entry[late]]) / longest)
    signs = np.concatenate([sample.count[used], -sample.count[late]])
    mean_log = float((sample.count[sample.failed] * np.log(ages / longest)).sum()) / failures

    low, high, shape = *Weibull.shapes, 1.0
    for _ in range(100):
        terms = np.exp(shape * logs)
        terms *= signs
        total = float(terms.sum())
        if total <= 0:
            raise UserError("a Weibull fit needs time at risk, and every part entered at the age at which it left.")
        terms *= logs
        centre = float(terms.sum()) / total
        curvature = 1 / shape**2 + float(np.einsum("i,i", terms, logs)) / total - centre**2
        slope = 1 / shape + mean_log - centre
        if abs(slope) <= 1e-10 * shape * curvature or high - low < 1e-9:
            break
        low, high = (shape, high) if slope > 0 else (low, shape)
        shape += slope / max(curvature, 1e-300)
        if not low < shape < high:
            shape = math.sqrt(low * high)

    shape_variance = 1 / (failures * max(curvature, 1e-300) * shape**2)
    log_scale = math.log(total / failures) / shape
    lever = centre - log_scale
    scale_variance = 1 / (failures * shape**2) + lever**2 * shape_variance
    require_settled(shape, shape_variance, scale_variance)
    scale = longest * math.exp(log_scale)
    return WeibullFit(
        shape,
        scale,
        bounds_of(shape, shape_variance),
        bounds_of(scale, scale_variance),
        ((shape_variance, lever * shape_variance), (lever * shape_variance, scale_variance)),
    )


def require_ages(sample: Sample, family: type[AgeingLaw] = Weibull) -> None:
    failures, ages = sample.failures, sample.time[sample.failed]
    if sample.between.any():
        known = np.concatenate([sample.time, sample.last_working])
        inspections = len(np.unique(known[known > 0]))
        if failures < FEWEST_FAILURES or inspections < 2:
            raise UserError(
                f"a {family.title} fit needs at least {FEWEST_FAILURES} failures and inspections at 2 or more "
                f"different ages, and there are {failures:g} failures and {inspections} such age(s)."
            )
    elif failures < FEWEST_FAILURES or not ((ages > ages.min()) & (ages < ages.max())).any():
        raise UserError(
            f"a {family.title} fit needs at least {FEWEST_FAILURES} failures at 3 or more different ages, "
            f"and there are {failures:g} at {len(np.unique(ages))}."
        )


def require_settled(
    shape: float, shape_variance: float, scale_variance: float, family: type[AgeingLaw] = Weibull
) -> None:
    """Raises UserError where the fit is too uncertain to use. The variances are those of the logarithms."""
    least, most = family.shapes
    is_inside = least * (1 + _OFF_THE_LIMIT) < shape < most * (1 - _OFF_THE_LIMIT)
    if not (is_inside and shape_variance <= _MOST_SHAPE_VARIANCE):
        raise UserError(f"these lifetimes don't settle a {family.title} {family.describe_shapes()}.")
    if not scale_variance <= MOST_SCALE_VARIANCE:
        raise UserError(f"these lifetimes don't settle a {family.title} scale to within four orders of magnitude.")


def bounds_of(value: float, log_variance: float) -> tuple[float, float]:
    factor = math.exp(Z_95 * math.sqrt(log_variance))
    return value / factor, value * factor
