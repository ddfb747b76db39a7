"""What one component's wear does to the repaired plant: its time down and outages, if its units lasted longer."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.analyses.importance import each_changed
from sojourn.arrays import Array, Mapper
from sojourn.budget import Task
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import LongRun, Measure
from sojourn.solvers.solution import Solution, solve
from sojourn.solvers.solver import Settings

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
    is_solved: bool
    """If not, the figures were taken to fall in proportion to the part's share of the time down."""

    @property
    def down_a_failure(self) -> float:
        """The time that the plant loses by one more failure."""
        return float(np.diff(self.share_down)[-1] / np.diff(PACES)[-1] / self.failures)


def saved(figures: Array, paces: Array) -> Array:
    """By how much a figure of `Harm` is below today's at these paces. Beyond today's pace it runs straight."""
    from scipy.interpolate import PchipInterpolator

    curve = PchipInterpolator(PACES, figures[-1] - figures)
    return np.asarray(curve(paces.clip(PACES[0], 1)) + curve(1.0, 1) * (paces - 1).clip(min=0))


def harm_of(name: str, solution: Solution, settings: Settings, mapper: Mapper) -> Harm:
    """Raises UserError where the plant can't be solved."""
    if name in solution.plant.common_causes:
        solution = solve(_without_common_cause(name, solution.plant), LongRun.measures, settings, mapper)
    plant, long_run = solution.plant, solution.long_run
    share = long_run.downtime.get(name, 0.0)
    is_solved = share >= _TELLING_SHARE or settings.budget.affords(Task.OUTAGES, solution.work) >= len(PACES)
    if is_solved:
        found = solution.vary(each_changed(plant, [name], speeds=PACES))
        down, outages = found[Measure.UNAVAILABILITY], found[Measure.OUTAGES]
    else:
        left = 1 - share * (1 - PACES)
        down, outages = long_run.unavailability * left, long_run.outages * left
    share_down = down * plant.operation.service_share
    return Harm(_rising(share_down), _rising(outages), long_run.failures.get(name, 0.0), is_solved)


def _without_common_cause(name: str, plant: Plant) -> Plant:
    """A common cause strikes new units as it does old ones, so replacing them saves nothing of it."""
    laws = {
        key: replace(law, rate=law.rate * (1 - plant.common_causes[name])) if key.component == name else law
        for key, law in plant.laws.items()
    }
    others = {part: beta for part, beta in plant.common_causes.items() if part != name}
    return replace(plant, laws=laws, common_causes=others)


def _rising(figures: Array) -> Array:
    return np.minimum.accumulate(figures[::-1])[::-1]
