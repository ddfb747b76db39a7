"""Rates that differ between assets: each is drawn from one gamma law, and its failures are Poisson."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.errors import UserError

_SHAPES = (1e-2, 1e4)  # The rates' sd then runs from ten times their mean down to 1% of it.


@dataclass(frozen=True)
class GammaPoisson:
    shape: float
    rate: float

    @property
    def mean(self) -> float:
        """The rate of an average asset."""
        return self.shape / self.rate

    def shrunk(self, failures: ArrayLike, exposure: ArrayLike) -> Array:
        """Each asset's rate, given its own records."""
        failures, exposure = _checked(failures, exposure)
        return (self.shape + failures) / (self.rate + exposure)


def fit_gamma_poisson(failures: ArrayLike, exposure: ArrayLike) -> GammaPoisson | None:
    """By maximum likelihood. None where the counts vary no more than chance would have them."""
    from scipy.optimize import brentq, minimize_scalar
    from scipy.special import gammaln

    failures, exposure = _checked(failures, exposure)
    failures, exposure = failures[exposure > 0], exposure[exposure > 0]
    if len(failures) < 2 or not failures.any():
        return None
    pooled = failures.sum() / exposure.sum()
    if ((failures - pooled * exposure) ** 2 - failures).sum() <= 0:
        return None

    def best_rate(shape: float) -> float:
        """At which the shrunk rates average to the law's mean."""

        def surplus(log_mean: float) -> float:
            expected = np.exp(log_mean) * exposure
            return float(((failures - expected) / (shape + expected)).sum())

        return shape / float(np.exp(brentq(surplus, np.log(pooled) - 40, np.log(pooled) + 40)))

    def loss(log_shape: float) -> float:
        shape = float(np.exp(log_shape))
        rate = best_rate(shape)
        terms = gammaln(shape + failures) - gammaln(shape) - shape * np.log1p(exposure / rate)
        return -float((terms - failures * np.log(rate + exposure)).sum())

    shape = float(np.exp(minimize_scalar(loss, bounds=np.log(_SHAPES), method="bounded").x))
    return GammaPoisson(shape, best_rate(shape))


def _checked(failures: ArrayLike, exposure: ArrayLike) -> tuple[Array, Array]:
    try:
        counts, times = np.broadcast_arrays(np.array(failures, float, ndmin=1), np.array(exposure, float))
    except (TypeError, ValueError) as error:
        raise UserError(f"failures and exposure must be numbers, in lists of one length: {error}") from None
    if counts.ndim > 1:
        raise UserError(f"failures and exposure must be flat lists, and have the shape {counts.shape}.")
    for name, rule, values, good in (
        ("failures", "finite and not negative", counts, np.isfinite(counts) & (counts >= 0)),
        ("exposure", "finite and not negative", times, np.isfinite(times) & (times >= 0)),
        ("exposure", "above 0 where there are failures", times, (times > 0) | (counts == 0)),
    ):
        if not good.all():
            raise UserError(f"{name} must be {rule}, and is {values[good.argmin()]} at position {good.argmin()}.")
    return counts, times
