"""How likely each event of a state's structure is: at one time with no repair, or in the long run with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.analyses.cut_sets.causes import Cause
from sojourn.arrays import Array
from sojourn.distributions.variants import Key
from sojourn.mixture.system import System
from sojourn.solvers.analytic.independent import IndependentUnits
from sojourn.solvers.selector import SMALL_ERROR
from sojourn.solvers.solution import Solution
from sojourn.structure.part_laws import Laws
from sojourn.structure.units import BlockDiagrams


@dataclass(frozen=True, eq=False)
class Odds:
    """Events are independent at each moment. Tests make units fail together, so only they need several moments."""

    weights: Array
    """By moment."""
    hazards: Array
    """−log P(the event has not happened), by moment and event."""
    time: float | None
    """None for the long run."""
    is_approximate: bool

    @property
    def chances(self) -> Array:
        return self.weights @ -np.expm1(-self.hazards)

    def chance_of_all(self, events: Sequence[int]) -> float:
        """An event that is listed twice stands for two units."""
        return float(self.weights @ (-np.expm1(-self.hazards[:, events])).prod(axis=1))


def odds_without_repair(system: System, state: str, causes: Sequence[Cause]) -> Odds:
    """Of a system that stays in the state, at the mission time, or else at the state's τ."""
    model, level = system.model, system.model.critical_state
    time = model.mission or system.lives[state, level].risk_time(model.permitted_risk)
    laws = Laws.of([system.laws[Key(cause.component, state, level)] for cause in causes])
    hazards = laws.cumulative_hazard(np.arange(len(causes)), np.array([time]))[:, 0, 0]
    shocked = {cause.component for cause in causes if cause.is_common}
    betas = np.array([model.components[name].common_cause * (name in shocked) for name, _ in causes])
    shares = np.where([cause.is_common for cause in causes], betas, 1 - betas)
    has_standby = BlockDiagrams({state: model.structures[state]}, model.named_blocks).has_standby
    return Odds(np.ones(1), (hazards * shares)[None], time, has_standby)


def odds_with_repair(solution: Solution, state: str, causes: Sequence[Cause]) -> Odds:
    """At a random moment in the state. Where a component's units are used by different states, it has their mean."""
    plant, independent = solution.plant, solution.selector.solver(IndependentUnits)
    if independent is None:
        raise solution.selector.refusals[IndependentUnits]
    place = plant.operation.states.index(state)
    down = independent.units_down(place)
    units = plant.units_of_kind * [kind.in_use[place] for kind in plant.kinds]
    totals = np.zeros(down.together.shape)
    np.add.at(totals.T, plant.part_of_kind, (down.alone * units).T)
    by_part = totals / np.maximum(np.bincount(plant.part_of_kind, units), 1)
    part_of = {name: part for part, name in enumerate(plant.components)}
    shocked = {cause.component for cause in causes if cause.is_common}
    columns = []
    for name, is_common in causes:
        alone, together = by_part[:, part_of[name]], down.together[:, part_of[name]]
        columns.append(together if is_common else alone if name in shocked else alone + together)
    return Odds(down.weights, np.column_stack(columns), None, not independent.error <= SMALL_ERROR)
