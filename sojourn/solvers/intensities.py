"""A repaired plant's variants by their means alone, which is all that the chain and the analytic method use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.plant.plant import Plant
from sojourn.solvers.solver import slices

_LEAST_SHARE = 1e-30
"""A state with no share is still passed through."""
_LONGEST_REPAIR = 1e30
"""Keeps the rate of repair above 0."""


class OutageTable(NamedTuple):
    """`OUTAGE_MEASURES`, each with a value for each variant."""

    unavailability: Array
    outages: Array
    time_to_outage: Array

    @property
    def array(self) -> Array:
        """Shape (3, variants)."""
        return np.array(self)


@dataclass(frozen=True, eq=False)
class Intensities:
    plant: Plant
    shares: Array
    """p_b, shape (variants, states)."""
    rates: Array
    """1/MTTF with common causes included, shape (variants, states, kinds)."""
    repair_means: Array
    """MTTR, shape (variants, parts)."""

    @classmethod
    def of(cls, plant: Plant, variants: Variants = AS_IT_IS) -> "Intensities":
        wear = plant.wear(variants)
        rates = wear.speed.copy()
        for kind, family in enumerate(plant.families):
            shapes, places = np.unique(wear.shape[:, :, kind], return_inverse=True)
            standard_means = np.array([family(1.0, shape).standard_mean for shape in shapes.tolist()])
            rates[:, :, kind] /= standard_means[places].reshape(variants.size, -1)
        means = np.empty((variants.size, len(plant.components)))
        for part, name in enumerate(plant.components):
            means[:, part] = variants.repair_means.get(name, plant.upkeep.repairs[name].mean)
        return cls(plant, np.maximum(plant.shares(variants), _LEAST_SHARE), rates, np.minimum(means, _LONGEST_REPAIR))

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def mean_rates(self) -> Array:
        """Over all time, shape (variants, kinds)."""
        return np.einsum("vs,vsk->vk", self.shares, self.rates)

    @property
    def down_times(self) -> Array:
        """The mean time that a failed unit stays down if it needn't wait for a crew, shape (variants, parts)."""
        return self.repair_means + self.plant.test_intervals / 2

    def in_slices(self, cells: float, solve: Callable[["Intensities"], OutageTable]) -> OutageTable:
        """Keeps memory bounded, where one variant takes so many cells."""
        some = (
            Intensities(self.plant, self.shares[rows], self.rates[rows], self.repair_means[rows])
            for rows in slices(len(self), cells)
        )
        return OutageTable(*np.hstack([solve(part).array for part in some]))


def shock_rates(plant: Plant, rates: Array) -> Array:
    """From rates whose last axis runs over the kinds, those of the common causes, by part."""
    shocks = np.zeros((*rates.shape[:-1], len(plant.components)))
    for part in np.flatnonzero(plant.betas):
        shocks[..., part] = plant.betas[part] * rates[..., plant.part_of_kind == part].max(axis=-1)
    return shocks
