"""`system`: life, risk, renewals and cost under given time shares."""

from typing_extensions import TypedDict

Interval = list[float]
"""[low, high], at 95%."""
ByLevel = list[float | None]
"""One value for each level u = 1..z. Null where it can't be computed."""


class LifeFigures(TypedDict):
    """Lists run over the levels."""

    mean_life: ByLevel
    """μ(u): the mean time at level u or better."""
    sd: ByLevel
    mean_in_state: ByLevel
    """The mean time at level u itself."""
    ageing_intensity: ByLevel
    """1/μ(u)."""
    risk_time: float | None
    """τ: when the risk of being below the critical level passes the permitted risk."""


class RenewalFigures(TypedDict):
    """Over the horizon. The `_instant` figures take a renewal to need no time."""

    availability: float | None
    renewals: float | None
    renewals_sd: float | None
    renewals_instant: float | None
    cost: float | None
    cost_instant: float | None


class PreventiveByCost(TypedDict):
    age: float | None
    """The renewal age that costs least. Null means never."""
    cost_rate: float
    cost_rate_without: float
    """With renewal on failure alone."""


class PreventiveByAvailability(TypedDict):
    age: float | None
    """The renewal age that gives most availability. Null means never."""
    availability: float
    availability_without: float
    """With renewal on failure alone."""


class Preventive(TypedDict):
    cost: PreventiveByCost | None
    availability: PreventiveByAvailability | None


class Intervals(TypedDict):
    """Each is [low, high], at 95%."""

    mean_life: list[Interval | None]
    risk_time: Interval | None


class PointFigures(LifeFigures, RenewalFigures):
    """What `system` and `optimal` have in common."""

    resilience: float
    """The mean life over what it would be without the impact factors."""
    preventive: Preventive | None


class SystemFigures(PointFigures):
    intervals: Intervals | None
