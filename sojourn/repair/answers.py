"""The question that every way of solving a repaired plant takes, and the answer that it gives."""

from dataclasses import dataclass

from sojourn.arrays import Array
from sojourn.histories.building import Repairs
from sojourn.plant.plant import Plant
from sojourn.summary.repairable import RepairMethod


@dataclass(frozen=True, eq=False)
class RepairedPlant:
    """Crews, test intervals, common causes and `stops_when_down` are in the plant's model."""

    plant: Plant
    repairs: Repairs
    """For every component in use."""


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
    """Relative, the larger of those of the unavailability and the outages. For a simulation, two standard errors."""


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
