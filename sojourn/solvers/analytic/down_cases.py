"""How likely each unit is to be down, in cases within which the units are independent.

Periodic tests make units fail together, so time is cut into moments. Common causes do too, so each moment is split by
which of them have struck.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.solvers.analytic import periodic
from sojourn.solvers.analytic.attribution import SURELY_DOWN
from sojourn.solvers.analytic.periodic import Fineness, Moments, TestedUnit
from sojourn.solvers.intensities import Intensities, shock_rates

MOST_SHOCKED_TOGETHER = 3
"""Each part with a common cause triples the cases. Among more, only one at a time is taken to have been struck."""


class Cases(NamedTuple):
    weights: Array
    """Shape (variants, cases)."""
    hazards: Array
    """−log P(a unit is up), shape (variants, cases, kinds)."""


class UnitsDown(NamedTuple):
    """Hazards in one state, at moments that stand for all time."""

    weights: Array
    alone: Array
    """From a unit's own failures, shape (moments, kinds)."""
    together: Array
    """From its common cause, shape (moments, parts)."""


@dataclass(frozen=True, eq=False)
class DownCases:
    """Rates that are passed in are the effective ones of one state, shape (variants, kinds)."""

    intensities: Intensities
    fineness: Fineness | None
    """None takes a test as a longer repair."""

    @property
    def cells(self) -> int:
        """Hazards of one variant in one state."""
        plant = self.intensities.plant
        shocked = np.count_nonzero(plant.betas)
        cases = 3**shocked if shocked <= MOST_SHOCKED_TOGETHER else 1 + 2 * shocked
        return int(self._moments.times.shape[1] * cases * len(plant.kinds))

    def cases(self, effective: Array, rates: Array, pause: Array | float = 0.0) -> Cases:
        """After a pause in which units fail at `rates`, and none comes back."""
        plant, weights = self.intensities.plant, self._moments.weights
        not_common = 1 - plant.betas[plant.part_of_kind]
        hazards, if_found = self._hazards_alone(effective * not_common)
        shocks, shocks_in_pause = shock_rates(plant, effective), shock_rates(plant, rates) * pause
        ways = []
        for part in np.flatnonzero(plant.betas).tolist():
            rate, is_struck = shocks[:, part, None], plant.part_of_kind == part
            now, before = rate * self._time_exposed(part) + shocks_in_pause[:, part, None], rate * self._intervals[part]
            calm = Cases(np.exp(-now - before), np.zeros(1))
            last_round = Cases(-np.expm1(-before) * np.exp(-now), np.maximum(if_found - hazards, 0.0) * is_struck)
            ways.append([calm, last_round, Cases(-np.expm1(-now), SURELY_DOWN * is_struck)])
        return _combined(Cases(weights, hazards + (rates * not_common * pause)[:, None]), ways)

    def units_down(self, effective: Array) -> UnitsDown:
        """Of the first variant."""
        plant, weights = self.intensities.plant, self._moments.weights[0]
        alone, _ = self._hazards_alone(effective * (1 - plant.betas[plant.part_of_kind]))
        together, shocks = np.zeros((len(weights), len(plant.components))), shock_rates(plant, effective)[0]
        for part in np.flatnonzero(plant.betas).tolist():
            in_repair = self.intensities.repair_means[0, part] if self._intervals[part] else 0.0
            together[:, part] = shocks[part] * (self._time_exposed(part)[0] + in_repair)
        return UnitsDown(weights, alone[0], together)

    @cached_property
    def _moments(self) -> Moments:
        plant, means = self.intensities.plant, self.intensities.repair_means
        if self.fineness is None:
            return Moments(*np.ones((2, len(means), 1)))
        repairs = [plant.upkeep.repairs[name] for name in plant.components]
        return periodic.moments(plant.test_intervals, repairs, means, self.fineness)

    @property
    def _intervals(self) -> Array:
        return self.intensities.plant.test_intervals * (self.fineness is not None)

    def _hazards_alone(self, rates: Array) -> tuple[Array, Array]:
        """From a unit's own failures: as it is, and if its last test found it failed. Axes: variant, moment, kind."""
        plant, times, intervals = self.intensities.plant, self._moments.times, self._intervals
        hazards = np.log1p(rates * self.intensities.down_times[:, plant.part_of_kind])
        hazards = np.repeat(hazards[:, None], times.shape[1], axis=1)
        if_found = hazards.copy()
        for kind in np.flatnonzero(intervals[plant.part_of_kind]):
            part = plant.part_of_kind[kind]
            law, means = plant.upkeep.repairs[plant.components[part]], self.intensities.repair_means[:, part, None]
            unit = TestedUnit.of(rates[:, kind, None], intervals[part], law, means, times % intervals[part])
            hazards[:, :, kind], if_found[:, :, kind] = _hazard(unit.down), _hazard(unit.down_if_found)
        return hazards, if_found

    def _time_exposed(self, part: int) -> Array:
        """For how long back a common cause would still hold the part down. Axes: variant, moment."""
        interval = self._intervals[part]
        return self._moments.times % interval if interval else self.intensities.down_times[:, part, None]


def _combined(base: Cases, ways: list[list[Cases]]) -> Cases:
    """Every choice of one way for each part to stand with its common cause. The first way of each is calm."""
    if len(ways) <= MOST_SHOCKED_TOGETHER:
        choices = [list(choice) for choice in product(*ways)]
    else:
        calm = [of_part[0] for of_part in ways]
        struck = ([*calm[:part], way, *calm[part + 1 :]] for part, of_part in enumerate(ways) for way in of_part[1:])
        choices = [calm, *struck]
    return Cases(
        np.hstack([math.prod((way.weights for way in choice), start=base.weights) for choice in choices]),
        np.hstack([sum((way.hazards for way in choice), base.hazards) for choice in choices]),
    )


def _hazard(down: Array) -> Array:
    return -np.log1p(-np.minimum(down, 1 - 1e-16))
