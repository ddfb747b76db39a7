"""`uncertainty`: what the intervals rest on, and which records would narrow them."""

from typing_extensions import TypedDict


class Contribution(TypedDict):
    estimate: str
    """In words."""
    component: str | None
    state: str | None
    """Null, as a component's states are estimated together."""
    share: float
    """Of the variance of the log mean life."""


class Collect(TypedDict):
    precision: float | None
    """The relative half-width of the interval of the mean life."""
    target: float
    records_factor: float | None
    """How many times today's records would reach the target."""
    more_months: float | None
    contributions: list[Contribution]
    """The largest first."""


class UncertaintyOverview(TypedDict):
    draws: int
    expert_components: list[str]
    """Those whose rates come from experts alone."""
    expert_operation: bool
    """Whether the time shares do, and so are taken as exact."""
    experts_alone: bool
    """Whether no record bears on the figures."""
    collect: Collect | None
