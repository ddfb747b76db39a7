"""`fleet`: which assets fail more than the others, and whether failures are speeding up."""

from typing import Literal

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
    growth: float | None
    """Crow-AMSAA's β, which is above 1 where they speed up."""
    growth_interval: Interval | None
    verdict: Literal["speeding_up", "slowing_down", "steady", "too_few"]


class FleetFigures(TypedDict):
    assets: list[AssetRate]
    """The worst first, and at most 1,000. The table `asset_rates` has them all."""
    asset_count: int
    bad_actors: list[str]
    spread: RateSpread | None
    """Null where the assets differ by no more than chance."""
    trends: list[Trend]
