"""H(t) = Φ((t − mean) / sd). What would fall below 0 is taken as 0."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_laws.law import SojournLaw


@dataclass(frozen=True)
class NormalLaw(SojournLaw):
    mean: float
    sd: float

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean": self.mean, "sd": self.sd}

    def cdf(self, times: Array) -> Array:
        return ndtr((times - self.mean) / self.sd)

    def quantile(self, chances: Array) -> Array:
        return np.maximum(self.mean + self.sd * ndtri(chances), 0.0)


def fit_normal(times: Array, step: float) -> NormalLaw:
    return NormalLaw(mean=float(times.mean()), sd=float(times.std()))
