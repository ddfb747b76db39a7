"""`forecast`: what is likely within the horizon, from the plant as it stands, and how such forecasts did before."""

from typing import Literal

from typing_extensions import TypedDict

RiskMethod = Literal["series", "simulation", "long run"]


class ExpectedFailures(TypedDict):
    component: str
    expected: float
    """Over the fleet."""
    low: int
    high: int
    """With `low`, a range that holds the count 95 times in 100 or more. So many spares last out 39 horizons in 40."""


class AssetRisk(TypedDict):
    asset: str
    risk: float | None
    """Of an outage within the horizon. It is 1 for an asset that is down."""
    down: bool
    state: str | None
    since: str | None
    units_down: int
    expected_failures: float
    likeliest: str | None
    """The component with the most of those."""


Hindsight = TypedDict(
    "Hindsight",
    {"from": str, "component": str, "expected": float, "low": int, "high": int, "observed": int, "held": bool},
)
"""A forecast that was made from the records up to `from`, beside what followed."""

_Origin = TypedDict("_Origin", {"from": str})


class ForecastFigures(_Origin):
    """It starts `from` the end of the records."""

    horizon: float
    failures: list[ExpectedFailures]
    """The largest first."""
    assets: list[AssetRisk]
    """The highest risk first, and at most 1,000. The table `forecast_assets` has them all."""
    asset_count: int
    """Those still observed at the start."""
    method: RiskMethod | None
    """Of the risks."""
    risk_error: float
    """Two standard errors of the least sure risk, where they are simulated."""
    hindsight: list[Hindsight]
    hindsight_horizon: float | None
    """Of those past forecasts, if there are any. It is shorter than `horizon` where the records are short."""
