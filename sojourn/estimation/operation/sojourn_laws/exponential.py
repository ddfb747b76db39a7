"""H(t) = 1 − exp(−rate · t)."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_laws.law import SojournLaw


@dataclass(frozen=True)
class ExponentialLaw(SojournLaw):
    rate: float

    @property
    def parameters(self) -> dict[str, float]:
        return {"rate": self.rate}

    @property
    def mean(self) -> float:
        return 1 / self.rate

    def cdf(self, times: Array) -> Array:
        with np.errstate(over="ignore"):
            return -np.expm1(-np.maximum(times, 0) / self.mean)

    def quantile(self, chances: Array) -> Array:
        return self.mean * -np.log1p(-chances)


def fit_exponential(times: Array, step: float) -> ExponentialLaw:
    return ExponentialLaw(rate=1 / float(times.mean()))
