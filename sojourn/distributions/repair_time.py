"""How long a repair takes: exponential, fixed or lognormal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sojourn.arrays import Array


@dataclass(frozen=True)
class RepairTime:
    mean: float
    """Infinite for a part that is never repaired."""
    sd: float | None = None
    """None for an exponential law, and 0 for a fixed time."""

    @property
    def family(self) -> str:
        return "exponential" if self.sd is None else "lognormal" if self.sd and self.mean else "fixed"

    def scaled(self, factor: float) -> RepairTime:
        return RepairTime(self.mean * factor, None if self.sd is None else self.sd * factor)

    def age_at(self, hazards: Array) -> Array:
        """By which the repair is over, but for the chance exp(−hazard)."""
        import numpy as np
        from scipy.special import ndtri_exp

        if self.sd is None:
            return self.mean * hazards
        if self.family == "fixed":
            return np.full(hazards.shape, self.mean)
        sigma = math.sqrt(math.log1p((self.sd / self.mean) ** 2))
        return self.mean * np.exp(-sigma * ndtri_exp(-hazards) - sigma**2 / 2)


NEVER = RepairTime(math.inf, 0.0)
AT_ONCE = RepairTime(0.0, 0.0)
