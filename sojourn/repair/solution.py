"""Picks the way to solve a repaired plant."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.plant.plant import AS_IT_IS, Variants
from sojourn.repair.answers import FirstOutage, LongRun, RepairedPlant, RepairOutcomes
from sojourn.repair.simulated import SimulatedRepair

WORK = 5e7
"""For one simulated answer, at `analysis.effort` 1."""


@dataclass(frozen=True, eq=False)
class RepairSolution:
    repaired: RepairedPlant
    long_run: LongRun
    first_outage: FirstOutage | None

    @property
    def is_noisy(self) -> bool:
        return False

    def affords(self, work: float) -> int:
        """How many variants. A unit of work is roughly ten nanoseconds."""
        return int(work * self.repaired.plant.model.analysis.effort / 1000)

    def vary(self, variants: Variants, repair_means: Mapping[str, Array] = {}) -> RepairOutcomes:
        """To first order, as for parts in series."""
        plant, failing, lying = self.repaired.plant, np.zeros(variants.size), np.zeros(variants.size)
        speeds, own = (
            np.einsum("vs,vsk->vk", plant.shares(one), plant.wear(one).speed) for one in (variants, AS_IT_IS)
        )
        for at, kind in enumerate(plant.kinds):
            mean = self.repaired.repairs[kind.component].mean
            change = self.long_run.downtime[kind.component] * speeds[:, at] / own[0, at]
            failing += change
            lying += change * (repair_means.get(kind.component, mean) / mean if mean else 1.0)
        first = self.first_outage.mean_time if self.first_outage else np.nan
        return RepairOutcomes(self.long_run.unavailability * lying, self.long_run.outages * failing, first / failing)


def solve_repaired(
    repaired: RepairedPlant, mapper: Mapper = map_here, work: float = WORK, first_outage: bool = True
) -> RepairSolution:
    """Raises UserError, with a cause that reads after a colon, where the plant can't be solved."""
    settings = repaired.plant.model.analysis
    simulated, work = SimulatedRepair(repaired, settings.seed), work * settings.effort
    long_run = simulated.long_run(work, mapper)
    return RepairSolution(repaired, long_run, simulated.first_outage(long_run, work, mapper) if first_outage else None)
