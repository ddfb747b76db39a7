"""`fleet`: which assets fail more than the others, and whether failures are speeding up."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from sojourn.summary.system import Interval


class AssetRate(TypedDict):
    asset: str
    failures: int
    expected: float
    """For an average asset with the same parts, states and time at risk."""
    rate: float
    """Failures in a unit of its time at risk, shrunk towards the fleet's."""
    ratio: float
    """Of that to an average asset's."""
    ratio_interval: Interval
    bad_actor: bool
    """Whether it is clearly worse than the fleet."""


class RateSpread(TypedDict):
    """The gamma law of the assets' rates. Its mean is shape / rate."""

    shape: float
    rate: float


class Trend(TypedDict):
    component: str | None
    """Null for all together."""
    failures: int
    clock: Literal["calendar", "age"]
    laplace: float | None
    """Standard normal with no trend, and positive where failures speed up."""
    p_value: float | None
    """Two-sided. It allows for clusters of failures, which `laplace` doesn't."""
    growth: float | None
    """Crow-AMSAA's β, which is above 1 where they speed up."""
    growth_interval: Interval | None
    verdict: Literal["speeding_up", "slowing_down", "steady", "too_few"]
    explained_by: NotRequired[Literal["ageing", "use"] | None]
    """Set where failures speed up no more than new parts that age, or the heavier use in the log, would have them."""


class CumulativeRow(TypedDict):
    """A point of the mean cumulative function: the failures of one asset by this time, with 95% bounds."""

    component: str | None
    clock: Literal["calendar", "age"]
    time: float
    """An age, or the time since `calendar_start`."""
    mean: float
    standard_error: float
    low: float
    high: float
    at_risk: int


class FleetFigures(TypedDict):
    assets: list[AssetRate]
    """The worst first, and at most 1,000. The table `asset_rates` has them all."""
    asset_count: int
    bad_actors: list[str]
    spread: RateSpread | None
    """Null where the assets differ by no more than chance."""
    trends: list[Trend]
    calendar_start: NotRequired[str | None]
    """Time 0 of the calendar clock: when the first observation window began."""
