"""`repairable`: the outages of a plant whose parts are repaired, in the long run."""

from typing import Literal

from typing_extensions import TypedDict

from sojourn.summary.switching import SharesAdvice
from sojourn.summary.system import Interval

RepairMethod = Literal["exact", "chain", "simulation", "importance sampling", "approximation"]


class Downtime(TypedDict):
    component: str
    share: float
    """Of the time down."""
    failures: float
    """Of its units, in a unit of calendar time."""


class OutageFigures(TypedDict):
    availability: float
    unavailability: float
    """Time down over time in service."""
    outages: float
    """In a unit of calendar time."""
    mean_outage: float | None
    mean_time_to_outage: float | None
    """From new, in calendar time."""
    cost: float | None
    """Over the horizon, in calendar time."""
    downtime: list[Downtime]
    """The largest first."""
    method: RepairMethod
    relative_error: float | None
    """From the method alone: the largest of those of the unavailability, the outages and the time to the first."""


class OutageIntervals(TypedDict):
    availability: Interval
    unavailability: Interval
    outages: Interval
    mean_time_to_outage: Interval | None


class RepairRow(TypedDict):
    component: str
    family: str
    """`exponential`, `fixed` or `lognormal`."""
    mean: float
    sd: float | None
    source: str
    """`expert`, `records`, `blended`, or `assumed` for a part that has no repair time."""
    repairs: int
    """On record."""
    mean_interval: Interval | None


class OutageChange(TypedDict):
    """After minus before."""

    unavailability: float
    outages: float
    cost: float | None


class OutageComparison(TypedDict):
    before: OutageFigures | None
    after: OutageFigures | None
    change: OutageChange | None


class OutageAdvice(SharesAdvice):
    """The time shares that lose least time. A gain is a fall in the unavailability."""

    unavailability: float
    """Under `shares`."""


class Replacement(TypedDict):
    component: str
    by: Literal["cost", "downtime"]
    """What the age keeps lowest."""
    age: float | None
    """In the part's own time in use. Null means never."""
    saving: float
    """The share of the cost or time down that the part's wear causes, against replacing on failure alone."""


class RepairableFigures(OutageFigures):
    repairs: list[RepairRow]
    intervals: OutageIntervals | None
    what_if: dict[str, OutageComparison]
    advice: OutageAdvice | None
    replacements: list[Replacement]
    """For each ageing part."""
