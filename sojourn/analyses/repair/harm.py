"""What one component's wear does to the repaired plant: its time down and outages, if its units lasted longer."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array, Mapper
from sojourn.distributions.variants import Variants
from sojourn.solvers.solution import WORK, RepairSolution, solve_repaired

PACES = np.array([1e-3, 0.01, 0.05, 0.12, 0.25, 0.4, 0.6, 0.8, 0.95, 1.0])
"""How fast the units fail, against today."""
_TELLING_SHARE = 0.1
"""Of the time down. So few parts can have this much that they are always afforded."""


@dataclass(frozen=True, eq=False)
class Harm:
    """Each array has a value for each of `PACES`, and none falls as the pace rises."""

    share_down: Array
    """Of calendar time."""
    outages: Array
    failures: float
    """Today, of its units by their own wear, in a unit of calendar time."""

    @property
    def down_a_failure(self) -> float:
        """The time that the plant loses by one more failure."""
        return float(np.diff(self.share_down)[-1] / np.diff(PACES)[-1] / self.failures)


def saved(figures: Array, paces: Array) -> Array:
    """By how much a figure of `Harm` is below today's at these paces. Beyond today's pace it runs straight."""
    from scipy.interpolate import PchipInterpolator

    curve = PchipInterpolator(PACES, figures[-1] - figures)
    return np.asarray(curve(paces.clip(PACES[0], 1)) + curve(1.0, 1) * (paces - 1).clip(min=0))


def harm_of(name: str, solution: RepairSolution, share_of_work: float, mapper: Mapper) -> Harm:
    """Raises UserError where the plant can't be solved."""
    if solution.repaired.plant.model.components[name].common_cause:
        solution = _without_common_cause(name, solution, share_of_work, mapper)
    plant, long_run = solution.repaired.plant, solution.long_run
    blame = long_run.downtime.get(name, 0.0)
    if blame >= _TELLING_SHARE or solution.affords(WORK * share_of_work) >= len(PACES):
        rates = {key: law.rate * PACES for key, law in plant.laws.items() if key.component == name}
        found = solution.vary(Variants(rates=rates))
        down, outages = found.unavailability, found.outages
    else:
        left = 1 - blame * (1 - PACES)
        down, outages = long_run.unavailability * left, long_run.outages * left
    return Harm(_rising(down * plant.operation.service_share), _rising(outages), long_run.failures.get(name, 0.0))


def _without_common_cause(name: str, solution: RepairSolution, share_of_work: float, mapper: Mapper) -> RepairSolution:
    """A common cause strikes new units as it does old ones, so replacing them saves nothing of it."""
    plant = solution.repaired.plant
    part = plant.model.components[name]
    components = {**plant.model.components, name: part.model_copy(update={"common_cause": 0.0})}
    laws = {
        key: replace(law, rate=law.rate * (1 - part.common_cause)) if key.component == name else law
        for key, law in plant.laws.items()
    }
    alone = replace(plant, model=plant.model.model_copy(update={"components": components}), laws=laws)
    return solve_repaired(replace(solution.repaired, plant=alone), mapper, WORK * share_of_work, first_outage=False)


def _rising(figures: Array) -> Array:
    return np.minimum.accumulate(figures[::-1])[::-1]
