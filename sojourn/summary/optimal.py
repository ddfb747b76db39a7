"""`optimal`: the time shares that give the longest life within the limits, and the system under them."""

from typing import Literal

from typing_extensions import TypedDict

from sojourn.summary.system import Interval, Intervals, PointFigures


class Advice(TypedDict):
    """Shares are those of the time in service."""

    state: str
    share: float
    optimal_share: float
    hours_per_year: float | None
    """To add to the state, or to take from it if negative. Null in a unit of use."""
    mean_sojourn: float | None
    optimal_mean_sojourn: float | None
    """Gives the optimal share with the transitions as they are."""


class BindingLimit(TypedDict):
    name: str
    side: Literal["at_least", "at_most"]
    value: float
    price: float
    """The mean life gained for each unit by which the limit is eased."""


class OptimalIntervals(Intervals):
    gain: Interval | None


class OptimalFigures(PointFigures):
    shares: dict[str, float]
    """Of the time in service."""
    gain: float | None
    """In mean life at the critical level. Null if today's shares are unknown."""
    advice: list[Advice] | None
    binding_limits: list[BindingLimit]
    intervals: OptimalIntervals | None
