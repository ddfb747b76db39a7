"""How long a repair takes: exponential, fixed or lognormal."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sojourn.distributions.distribution import Distribution, Values
from sojourn.distributions.exponential import Exponential
from sojourn.distributions.lognormal import Lognormal


@dataclass(frozen=True)
class RepairTime(Distribution):
    mean: float
    """MTTR. Infinite for a part that is never repaired."""
    sd: float | None = None
    """None for an exponential law, and 0 for a fixed time."""

    @property
    def family(self) -> str:
        return "exponential" if self.sd is None else "lognormal" if self.sd and self.mean else "fixed"

    def scaled(self, factor: float) -> RepairTime:
        return RepairTime(self.mean * factor, None if self.sd is None else self.sd * factor)

    def cumulative_hazard(self, times: Values) -> Values:
        import numpy as np

        if self.family == "fixed" or not self.mean:
            return np.where(times < self.mean, 0.0, np.inf)[()]  # type: ignore[return-value]
        return self._of_mean_1().cumulative_hazard(times / self.mean)

    def age_at(self, hazards: Values) -> Values:
        import numpy as np

        if self.family == "fixed":
            return np.full(np.shape(hazards), self.mean)[()]  # type: ignore[return-value]
        return self.mean * self._of_mean_1().age_at(hazards)

    def _of_mean_1(self) -> Distribution:
        if self.sd is None:
            return Exponential(1.0)
        variance = max(math.log1p((self.sd / self.mean) ** 2), 1e-300)  # Of the logarithm.
        return Lognormal(math.exp(variance / 2), variance**-0.5)


NEVER = RepairTime(math.inf, 0.0)
AT_ONCE = RepairTime(0.0, 0.0)
