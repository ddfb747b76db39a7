"""`switching`: the system as it really switches between states. Times are calendar times unless they say service."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from sojourn.summary.optimal import Advice
from sojourn.summary.system import ByLevel, Interval, Intervals, Preventive

Method = Literal["averaged", "chain", "simulation"]
Verdict = Literal["move", "keep", "unsure"]


class OperatingCost(TypedDict):
    component: str
    cost: float
    """Of all its units, over the horizon, for the time that they are in use."""


class SwitchingLife(TypedDict):
    """Lists run over the levels. Renewals and costs are those of the horizon, in the long run."""

    mean_life: ByLevel
    mean_service_life: ByLevel
    sd: ByLevel
    risk_time: float | None
    """τ: when the risk of being below the critical level passes the permitted risk."""
    availability: float | None
    """Null without `renewal`."""
    renewals: float
    """They take no time if the model has no `renewal`."""
    cost: float | None
    operating_costs: list[OperatingCost]
    preventive: Preventive | None
    method: Method
    """At the critical level."""
    relative_error: float
    """Of the mean lives, from the method alone: the largest over the levels."""
    risk_time_error: float
    lives: int
    """Simulated at the critical level, or 0."""


class SwitchingIntervals(Intervals):
    mean_service_life: list[Interval | None]


class SwitchingImportance(TypedDict):
    name: str
    """Of a component."""
    mean_life_gain: float
    """From halving the failure intensity of all its units."""
    share: float
    """Its part in ending lives: the relative gain from slowing its wear a little, over that of all components."""
    gain_rank: int


class SwitchingChange(TypedDict):
    """After minus before."""

    mean_life: ByLevel
    mean_service_life: ByLevel
    risk_time: float | None


class SwitchingComparison(TypedDict):
    before: SwitchingLife | None
    after: SwitchingLife | None
    change: SwitchingChange | None


class SharesAdvice(TypedDict):
    """What the advice of every section has. Gains are in the measure that it aims at, and positive if it improves."""

    verdict: Verdict
    reason: str
    """A few sentences for people."""
    shares: dict[str, float]
    """Of the time in service. They are today's unless the verdict is `move`."""
    gain: float
    """Under `shares`, so it is 0 unless the verdict is `move`."""
    gain_interval: Interval | None
    """Of `best_gain`, allowing for the shares having been picked on the same records. Null where nothing was drawn."""
    best_shares: dict[str, float]
    """The best within the limits by today's estimates, whatever the verdict."""
    best_gain: float
    """Negative where keeping a limit does harm."""
    broken_limits: list[str]
    """Those that today's shares lie outside."""
    moves: list[Advice]
    """From today's shares to `best_shares`, by state."""


class SwitchingAdvice(SharesAdvice):
    """The time shares that give the longest life. Gains are in `mean_service_life` at the critical level."""

    mean_service_life: ByLevel
    """Under `shares`."""


class SwitchingFigures(SwitchingLife):
    start: Literal["random moment", "failure"]
    """When a life starts: at a random moment of service, or where the log's own failures fall."""
    mission_risk: NotRequired[float | None]
    """Of falling below the critical level within `mission_time`, with no repair. Null where it can't be told to 10%."""
    service_share: float
    """Of calendar time."""
    sojourns_assumed_short: bool
    """Whether only the time shares are known."""
    resilience: ByLevel
    """The mean life over what it would be without the impact factors."""
    impact_coefficient: ByLevel
    """The inverse of `resilience`. The table `curves` has it over time."""
    intervals: SwitchingIntervals | None
    importance: list[SwitchingImportance]
    """The largest gain first."""
    what_if: dict[str, SwitchingComparison]
    advice: SwitchingAdvice | None
    """Null where nothing limits the shares, or there is one state in service."""
