"""The question that every way of solving a repaired plant takes, and the answer that it gives."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation.builder import Repairs
from sojourn.summary.repairable import RepairMethod


@dataclass(frozen=True, eq=False)
class RepairedPlant:
    """Crews, test intervals, common causes and `stops_when_down` are in the plant's model."""

    plant: Plant
    repairs: Repairs
    """For every component in use."""

    @cached_property
    def components(self) -> list[str]:
        """Those in use. A part is a position in this list."""
        return list(dict.fromkeys(kind.component for kind in self.plant.kinds))

    @cached_property
    def part_of_kind(self) -> Array:
        position = {name: at for at, name in enumerate(self.components)}
        return np.array([position[kind.component] for kind in self.plant.kinds])

    @cached_property
    def units_of_kind(self) -> Array:
        plant = self.plant
        if plant.has_one_structure:
            units = Counter(plant.model.units[plant.operation.states[int(plant.operation.serving.argmax())]])
            return np.array([units[kind.component] for kind in plant.kinds], dtype=float)
        return np.bincount(plant.kind_of_group, [group.size for group in plant.layout.groups])

    @cached_property
    def test_intervals(self) -> Array:
        """By part, and 0 where failures show at once."""
        model = self.plant.model
        return np.array([model.length(model.components[name].test_interval or 0.0) for name in self.components])

    @cached_property
    def common_causes(self) -> Array:
        """β by part."""
        return np.array([self.plant.model.components[name].common_cause for name in self.components])

    @cached_property
    def has_standby(self) -> bool:
        model = self.plant.model
        states = [state for state in self.plant.operation.states if state in model.structures]
        named = {name for state in states for name in model.units[state]} & model.named_blocks.keys()
        blocks = [*(model.structures[state] for state in states), *(model.named_blocks[name] for name in named)]
        return any(block.has_standby for block in blocks)

    def by_component(self, values: Array) -> dict[str, float]:
        return dict(zip(self.components, values.tolist(), strict=True))


@dataclass(frozen=True)
class LongRun:
    method: RepairMethod
    unavailability: float
    """Time down over time in service."""
    outages: float
    """In a unit of calendar time."""
    downtime: dict[str, float]
    """Each component's share of the time down. A failed gate blames its failed children equally."""
    failures: dict[str, float]
    """Of each component's units, in a unit of calendar time."""
    error: float
    """Relative, the larger of those of the unavailability and the outages. For a simulation, two standard errors.
    It is infinite where the figures are an approximation whose error is unknown."""


@dataclass(frozen=True)
class FirstOutage:
    method: RepairMethod
    mean_time: float
    """From new, in calendar time."""
    error: float


@dataclass(frozen=True, eq=False)
class RepairOutcomes:
    """One value for each variant."""

    unavailability: Array
    outages: Array
    time_to_outage: Array

    @property
    def table(self) -> Array:
        """A row for each of the three."""
        return np.array([self.unavailability, self.outages, self.time_to_outage])
