"""What the exact methods need to know of a plant's variants: time shares, failure intensities and repair times."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.solvers.answers import RepairedPlant, RepairOutcomes
from sojourn.solvers.solver import slices

_LEAST_SHARE = 1e-30
"""A state with no share is still passed through."""
_LONGEST_REPAIR = 1e30
_CELLS = 2e6


@dataclass(frozen=True, eq=False)
class Loads:
    """The first axis runs over the variants."""

    shares: Array
    """By state."""
    rates: Array
    """By state and kind: 1 / mean life, common causes included."""
    repair_means: Array
    """By part."""

    @classmethod
    def of(
        cls, repaired: RepairedPlant, variants: Variants = AS_IT_IS, repair_means: Mapping[str, Array] = {}
    ) -> "Loads":
        plant = repaired.plant
        wear = plant.wear(variants)
        rates = wear.speed.copy()
        for kind, family in enumerate(plant.families):
            shapes, places = np.unique(wear.shape[:, :, kind], return_inverse=True)
            standard_means = np.array([family(1.0, shape).standard_mean for shape in shapes.tolist()])
            rates[:, :, kind] /= standard_means[places].reshape(variants.size, -1)
        means = np.empty((variants.size, len(repaired.components)))
        for part, name in enumerate(repaired.components):
            means[:, part] = repair_means.get(name, repaired.repairs[name].mean)
        return cls(np.maximum(plant.shares(variants), _LEAST_SHARE), rates, np.minimum(means, _LONGEST_REPAIR))

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def mean_rates(self) -> Array:
        """By kind, over all time."""
        return np.einsum("vs,vsk->vk", self.shares, self.rates)

    def exposures(self, repaired: RepairedPlant) -> Array:
        """By part, for about how long a failed unit stays down if it needn't wait for a crew."""
        return self.repair_means + repaired.test_intervals / 2

    def in_slices(self, cells: float, solve: Callable[["Loads"], RepairOutcomes]) -> RepairOutcomes:
        """So that memory stays bounded, where one variant takes that many cells."""
        some = (
            Loads(self.shares[at], self.rates[at], self.repair_means[at]) for at in slices(len(self), _CELLS / cells)
        )
        return RepairOutcomes(*np.hstack([np.empty((3, 0)), *(solve(one).table for one in some)]))


def shock_rates(repaired: RepairedPlant, rates: Array) -> Array:
    """From rates whose last axis runs over the kinds, those of the common causes, by part."""
    shocks = np.zeros((*rates.shape[:-1], len(repaired.components)))
    for part in np.flatnonzero(repaired.common_causes):
        shocks[..., part] = repaired.common_causes[part] * rates[..., repaired.part_of_kind == part].max(axis=-1)
    return shocks
