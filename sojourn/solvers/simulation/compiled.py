"""A plant that is ready to simulate, and the times that tell how to go about it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation import arrays
from sojourn.solvers.simulation.aggregation import VISITS
from sojourn.solvers.simulation.arrays import Recorders, State, Tables
from sojourn.solvers.simulation.builder import Builder
from sojourn.solvers.simulation.paths import Paths, PathTables

LIFE_FEATURES = frozenset(
    {Feature.REDUNDANCY, Feature.SEVERAL_STRUCTURES, Feature.STANDBY, Feature.COMMON_CAUSE}
    | {Feature.AGEING, Feature.SHAPE_BY_STATE, Feature.IDLE_AGEING}
)
SIMULATED_FEATURES = LIFE_FEATURES | (
    {Feature.REPAIR, Feature.GENERAL_REPAIR, Feature.LIMITED_CREWS, Feature.PROOF_TESTS, Feature.STOPS_WHEN_DOWN}
)
"""Those that the event loop knows. They are spelt out, so that a new one is not taken for granted."""
_REPAIRS_A_HORIZON = 10
"""Under fast switching: with `VISITS`, the states then come round 25 times in the shortest repair."""
_LEAST_IDLE_SHARE = 0.05
"""Of the crews. Nearer to full load a queue settles as the units run out, and not by the formula."""


@dataclass(frozen=True, eq=False)
class CompiledPlant:
    """It can be sent to a cluster."""

    tables: Tables
    paths: Paths
    parts_of_state: dict[str, Array]

    def new_state(self) -> State:
        words = [math.ceil(array.nbytes / 8) for array in self.parts_of_state.values()]
        memory, views = np.zeros(sum(words), np.int64), {}
        for (name, array), room in zip(self.parts_of_state.items(), np.split(memory, np.cumsum(words)), strict=False):
            views[name] = room.view(np.uint8)[: array.nbytes].view(array.dtype).reshape(array.shape)
            views[name][:] = array
        return State(memory, **views)

    def new_recorders(self) -> Recorders:
        parts, room = len(self.tables.parts), len(self.parts_of_state["links"]) + 1
        return Recorders(np.zeros(1, arrays.TOTALS), *np.zeros((2, parts)), *np.zeros((2, room), np.int64))


class Simulator:
    """Raises UserError where the plant has too many units to list."""

    def __init__(self, plant: Plant, apart: bool = False) -> None:
        self.plant, self.builder = plant, Builder(plant, apart)
        wear = plant.wear(AS_IT_IS)
        self.tables, self._parts_of_state = self.builder.tables(wear.speed[0], wear.shape[0]), self.builder.new_state()

    def compiled(self, paths: Paths, speed: Array | None = None, shape: Array | None = None) -> CompiledPlant:
        """As it is, or for a variant whose `speed` and `shape` have the shape (states, kinds)."""
        as_it_is = CompiledPlant(self.tables, paths, self._parts_of_state)
        return (
            as_it_is if speed is None or shape is None else replace(as_it_is, tables=self.builder.tables(speed, shape))
        )

    @cached_property
    def paths_with_repair(self) -> PathTables:
        """While a unit is down the states change at their own pace, or if that is unknown, many times in a repair."""
        operation, down_times = self.plant.operation, self.down_times
        if not operation.fast_switching:
            return PathTables.of(operation, VISITS / operation.visits.max())
        return PathTables.of(
            operation, _REPAIRS_A_HORIZON * down_times[down_times > 0].min(initial=1 / self.tables.speed.max())
        )

    @cached_property
    def mean_speeds(self) -> Array:
        """By kind, over all time."""
        speeds = self.tables.speed @ self.plant.operation.shares
        return np.maximum(speeds, 1e-12 * speeds.max())

    @cached_property
    def failure_rates(self) -> Array:
        """Of each unit in calendar time, roughly, if it never waited or lay broken."""
        plant, shapes = self.plant, self.plant.wear(AS_IT_IS).shape[0]
        means = np.ones(len(self.mean_speeds))
        for kind, (family, state) in enumerate(zip(plant.families, plant.first_state, strict=True)):
            means[kind] = family(1.0, shapes[state, kind]).standard_mean
        return (self.mean_speeds / means)[self.builder.units["kind"]]

    @property
    def time_between_failures(self) -> float:
        return float(1 / self.failure_rates.sum())

    @property
    def down_times(self) -> Array:
        """By part, if it needn't wait for a crew."""
        return self.tables.parts["repair_mean"] + self.tables.parts["test_interval"] / 2

    @cached_property
    def idle_share(self) -> float:
        """Of the crews' time, roughly. It is 1 where no unit ever waits for one."""
        if Feature.LIMITED_CREWS not in self.plant.features:
            return 1.0
        load = self.failure_rates @ self.tables.parts["repair_mean"][self.builder.units["part"]]
        return max(1 - float(load) / (self.plant.upkeep.crews or 1), _LEAST_IDLE_SHARE)

    @property
    def longest_down_time(self) -> float:
        """Over which the units that are down forget how they started. A queue takes the longer the fuller it is."""
        parts = self.tables.parts
        return float((parts["repair_mean"] / self.idle_share**2 + parts["test_interval"] / 2).max())

    @cached_property
    def relaxation_time(self) -> float:
        """Over which a history forgets its start, which for unlike standby items includes which of them runs."""
        turns = (float(1 / self.failure_rates[units].sum()) for units in self.builder.taking_turns())
        return max([self.longest_down_time, *turns])

    @property
    def settling_time(self) -> float:
        """After which a new plant is much like an old one."""
        ageing = float(1 / self.failure_rates.min()) if Feature.AGEING in self.plant.features else 0.0
        return 2 * self.relaxation_time + ageing
