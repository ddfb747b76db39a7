"""The measures of a plant, and the answers that solvers give. Errors are relative, and from the method alone."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar, NamedTuple

from sojourn.arrays import Array
from sojourn.structure.life import Life
from sojourn.summary.repairable import RepairMethod
from sojourn.summary.switching import Method


class Measure(StrEnum):
    MEAN_LIFE = "mean_life"
    """MTTF with no repair, in calendar time."""
    SERVICE_LIFE = "mean_service_life"
    """The same, counted in time in service."""
    RISK_TIME = "risk_time"
    """τ, in calendar time."""
    UNAVAILABILITY = "unavailability"
    """Time down over time in service, in the long run."""
    OUTAGES = "outages"
    """In a unit of calendar time, in the long run."""
    TIME_TO_OUTAGE = "mean_time_to_outage"
    """MTTFF with repair: from new, in calendar time."""


class Estimate(NamedTuple):
    value: float
    error: float
    """A bound on what the method neglects, plus two standard errors if it simulates. Infinite where it is unknown."""


Outcomes = Mapping[str, Array]
"""For each measure, its value under each variant."""


class Answer(ABC):
    """Measures that must come from one method to agree with each other."""

    measures: ClassVar[tuple[Measure, ...]]
    method: str
    """As the summary names it."""

    @property
    @abstractmethod
    def estimates(self) -> dict[Measure, Estimate]: ...

    def error_in(self, wanted: Collection[Measure]) -> float:
        """The largest. That of τ counts half, as a simulation finds a low quantile less well than a mean."""
        return max(
            estimate.error / 2 if measure is Measure.RISK_TIME else estimate.error
            for measure, estimate in self.estimates.items()
            if measure in wanted
        )


@dataclass(frozen=True, eq=False)
class LifeAnswer(Answer):
    """The life from new, with no repair."""

    measures = (Measure.MEAN_LIFE, Measure.SERVICE_LIFE, Measure.RISK_TIME)
    method: Method
    curve: Life
    """In calendar time."""
    service_life: float
    risk_time: float
    error: float
    """Of the mean lives."""
    risk_time_error: float
    lives: int = 0
    """How many were simulated."""
    is_aggregated: bool = False
    """Whether a simulation made fast loops of states fewer and longer."""

    @property
    def estimates(self) -> dict[Measure, Estimate]:
        return {
            Measure.MEAN_LIFE: Estimate(self.curve.mean, self.error),
            Measure.SERVICE_LIFE: Estimate(self.service_life, self.error),
            Measure.RISK_TIME: Estimate(self.risk_time, self.risk_time_error),
        }


@dataclass(frozen=True)
class LongRun(Answer):
    measures = (Measure.UNAVAILABILITY, Measure.OUTAGES)
    method: RepairMethod
    unavailability: float
    outages: float
    downtime: dict[str, float]
    """Each component's share of the time down. A failed gate passes its time to its failed children equally."""
    failures: dict[str, float]
    """Of each component's units, in a unit of calendar time."""
    error: float

    @property
    def estimates(self) -> dict[Measure, Estimate]:
        return {
            Measure.UNAVAILABILITY: Estimate(self.unavailability, self.error),
            Measure.OUTAGES: Estimate(self.outages, self.error),
        }


@dataclass(frozen=True)
class FirstOutage(Answer):
    measures = (Measure.TIME_TO_OUTAGE,)
    method: RepairMethod
    mean_time: float
    error: float

    @property
    def estimates(self) -> dict[Measure, Estimate]:
        return {Measure.TIME_TO_OUTAGE: Estimate(self.mean_time, self.error)}


Question = type[Answer]
QUESTIONS: tuple[Question, ...] = (LifeAnswer, LongRun, FirstOutage)
"""In the order in which they are answered."""
LIFE_MEASURES = LifeAnswer.measures
OUTAGE_MEASURES = (*LongRun.measures, *FirstOutage.measures)
HARMS = LongRun.measures
"""The measures of which less is better."""
