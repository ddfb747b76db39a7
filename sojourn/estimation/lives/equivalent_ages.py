"""Lives that ran in states with different laws, restated as lives under one law."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.estimation.lives.ageing.observations import Histories
from sojourn.estimation.lives.lifetimes import ROUNDING, Sample


@dataclass(frozen=True)
class StateLaws:
    """A law and a time at risk for each column of some `Histories`."""

    laws: list[Law]
    exposure: Array

    @property
    def are_alike(self) -> bool:
        return bool(np.ptp(self._shapes) == 0 and np.ptp(self._rates) <= ROUNDING * self._rates.max())

    @property
    def mean(self) -> Law:
        """Its rate is the mean over the exposure, and its shape that over the wear."""
        if self.are_alike:
            return self.laws[0]
        wear, shapes = self.exposure * self._rates, self._shapes
        shape = shapes[0] + wear @ (shapes - shapes[0]) / wear.sum()
        form = min(self.laws, key=lambda law: law.steady)
        return replace(form, rate=float(wear.sum() / self.exposure.sum()), shape=float(shape))

    def restated(self, lives: Histories) -> Sample:
        """Each age becomes that at which the mean law gives the hazard that the life gathered."""
        if self.are_alike:
            return lives.as_sample()
        mean, rates = self.mean, self._rates
        in_its_state = lives.time / lives.time.sum(axis=1, keepdims=True) * lives.after[:, None]
        wears = [time @ rates for time in (lives.time, lives.entry, in_its_state)]
        if np.ptp(self._shapes) == 0:
            time, entry, after = (wear / mean.rate for wear in wears)
        else:
            shapes = lives.time @ (rates * self._shapes) / (lives.time @ rates)
            time, entry, after = (mean.age_at(mean.standard_hazard(wear, shapes)) for wear in wears)
        return Sample(time, lives.failed, entry, lives.count, after)

    @property
    def _rates(self) -> Array:
        return np.array([law.rate for law in self.laws])

    @property
    def _shapes(self) -> Array:
        return np.array([law.shape for law in self.laws])
