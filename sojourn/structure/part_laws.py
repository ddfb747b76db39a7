"""The laws of all the parts of a diagram as arrays, so that each family is worked out in one call."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law

_MOST_HAZARD = 1e200  # R is 0 long before, and sums over many copies stay finite.


@dataclass(frozen=True, eq=False)
class Laws:
    """Columns are parts, and rows are alternative sets of laws. A part's family is the same in every row."""

    rate: Array
    shape: Array
    families: Mapping[type[Law], Array]
    """For each family in use, a mask of its parts."""

    @classmethod
    def of(cls, laws: Sequence[Law]) -> Laws:
        kinds = list(map(type, laws))
        return cls(
            rate=np.array([[law.rate for law in laws]], dtype=float),
            shape=np.array([[law.shape for law in laws]], dtype=float),
            families={family: np.array([kind is family for kind in kinds]) for family in dict.fromkeys(kinds)},
        )

    def rows(self, which: slice) -> Laws:
        return replace(self, rate=self.rate[which], shape=self.shape[which])

    @cached_property
    def steady(self) -> Array:
        """A mask of the parts whose rate is constant in every row. Their hazards add up without being worked out."""
        steady = np.zeros(self.rate.shape[1], dtype=bool)
        for family, members in self.families.items():
            if family.steady_shape is not None:
                steady |= members & (self.shape == family.steady_shape).all(axis=0)
        return steady

    @property
    def ageing_parts(self) -> int:
        return int((~self.steady).sum())

    def cumulative_hazard(self, parts: Array, times: Array) -> Array:
        """H(t) of the parts with these numbers, shape (parts, sets of laws, times)."""
        values = self.rate.T[parts][:, :, None] * times  # Standard ages, which each family turns into hazards.
        if self.steady[parts].all():
            return values
        shapes = self.shape.T[parts][:, :, None]
        with np.errstate(over="ignore"):
            for family, members in self.families.items():
                in_family = members[parts]
                if in_family.all():
                    values = family.standard_hazard(values, shapes)
                elif in_family.any():
                    values[in_family] = family.standard_hazard(values[in_family], shapes[in_family])
        return np.minimum(values, _MOST_HAZARD)

    def total_hazard(self, parts: Array, counts: Array, times: Array) -> Array:
        """The sum of H(t) over `counts` copies of each part, shape (sets of laws, times)."""
        steady = self.steady[parts]
        total = (self.rate[:, parts[steady]] @ counts[steady])[:, None] * times
        if steady.all():
            return total
        return total + np.tensordot(counts[~steady], self.cumulative_hazard(parts[~steady], times), 1)

    def age_at(self, hazard: Array | float) -> Array:
        """The age at which each part reaches this cumulative hazard, shape (sets of laws, parts)."""
        return self._standard_age(hazard) / self.rate

    def steepness(self, hazard: float) -> Array:
        """The slope of log H against log t, just past this hazard. For a Weibull law it is the shape."""
        return math.log(2) / np.log(self.delay_by_halving(hazard))

    def delay_by_halving(self, hazard: float) -> Array:
        """How many times later each part would reach this hazard, if its hazard were halved."""
        return self._standard_age(2 * hazard) / self._standard_age(hazard)

    def _standard_age(self, hazard: Array | float) -> Array:
        hazards = np.broadcast_to(hazard, self.shape.shape)
        ages = np.empty(self.shape.shape)
        for family, members in self.families.items():
            ages[:, members] = family.standard_age(hazards[:, members], self.shape[:, members])
        return ages
