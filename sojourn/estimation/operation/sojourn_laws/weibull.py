"""H(t) = 1 − exp(−(t / scale)^shape)."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.weibull import weibull_of
from sojourn.estimation.operation.sojourn_laws.law import SojournLaw


@dataclass(frozen=True)
class WeibullLaw(SojournLaw):
    shape: float
    scale: float

    @property
    def parameters(self) -> dict[str, float]:
        return {"shape": self.shape, "scale": self.scale}

    def cdf(self, times: Array) -> Array:
        with np.errstate(over="ignore"):
            return -np.expm1(-((np.maximum(times, 0) / self.scale) ** self.shape))

    def quantile(self, chances: Array) -> Array:
        return self.scale * (-np.log1p(-chances)) ** (1 / self.shape)


def fit_weibull(times: Array, step: float) -> WeibullLaw:
    fit = weibull_of(Sample.of(times))
    return WeibullLaw(shape=fit.shape, scale=fit.scale)
