"""The 95% bounds of a part's B-lives and of its R(t), from the same kind of draws as the system's intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.confidence import TAIL
from sojourn.distributions import Law
from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.lifetimes import ROUNDING, Rate
from sojourn.estimation.lives.part_fit import PartFit, PartRecords

B10_HAZARD = -math.log(0.9)
_DRAWS = 2000  # Leaves 50 beyond each bound.
_STREAM = 41  # Keeps these draws apart from the others of the same seed.


@dataclass(frozen=True)
class LawBounds:
    """Each method gives the lower and the upper bound along the first axis."""

    family: type[Law]
    rates: Array
    shapes: Array | float
    tail: float = TAIL
    """The share of the laws that is left out at each end."""

    @classmethod
    def of_rate(cls, family: type[Law], rate: Rate) -> "LawBounds":
        """By the chi-square bounds of a constant rate."""
        return cls(family, np.array([rate.low, rate.high]), 1.0, tail=0.0)

    def age_at(self, hazard: float) -> Array:
        return self._ends(self.family.standard_age(np.array([hazard]), self.shapes) / self.rates)

    def survival(self, times: Array) -> Array:
        with np.errstate(over="ignore"):
            return self._ends(np.exp(-self.family.standard_hazard(times[..., None] * self.rates, self.shapes)))

    def _ends(self, values: Array) -> Array:
        left_out, ordered = int(self.tail * values.shape[-1]), np.sort(values)
        return np.array([ordered[..., left_out], ordered[..., -1 - left_out]])


@dataclass(frozen=True)
class PartBounds:
    part: PartRecords
    fit: PartFit

    def of(self, law: Law, weights: Mapping[str, float], seen: Rate | None) -> LawBounds:
        """`law` has the sum of the states' rates, by these weights. `seen` is what its own records give."""
        if seen and seen.low > 0 and seen.high < math.inf and self._is_plain(law, seen):
            return LawBounds.of_rate(type(law), seen)
        keys = {self.part.key(state): weight for state, weight in weights.items()}
        rates = np.sum([weight * self._drawn.rates[key] for key, weight in keys.items()], axis=0)
        return LawBounds(type(law), rates, self._drawn.shapes.get(next(iter(keys)), law.shape))

    @staticmethod
    def _is_plain(law: Law, seen: Rate) -> bool:
        return law.steady and math.isclose(law.rate, seen.mle, rel_tol=ROUNDING)

    @cached_property
    def _drawn(self) -> Variants:
        return self.fit.draw(_DRAWS, np.random.default_rng([self.part.model.analysis.seed, _STREAM]))
