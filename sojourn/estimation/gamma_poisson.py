"""Rates that differ between assets: each is drawn from one gamma law, and its failures are Poisson."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array

_SHAPES = (1e-2, 1e4)


@dataclass(frozen=True)
class GammaPoisson:
    shape: float
    rate: float

    def shrunk(self, failures: Array, exposure: Array) -> Array:
        """Each asset's rate, given its own records."""
        return (self.shape + failures) / (self.rate + exposure)


def fit_gamma_poisson(failures: Array, exposure: Array) -> GammaPoisson | None:
    """By maximum likelihood. None where the counts vary no more than chance would have them."""
    from scipy.optimize import brentq, minimize_scalar
    from scipy.special import gammaln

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
