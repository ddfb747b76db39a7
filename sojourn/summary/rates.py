"""`rates`: the law of each component, by state and level."""

from typing import NotRequired

from typing_extensions import TypedDict

from sojourn.summary.system import Interval


class WeibullFigures(TypedDict):
    """The bounds are null unless the law was fitted."""

    shape: float
    scale: float
    shape_bounds: Interval | None
    scale_bounds: Interval | None


class LawFigures(TypedDict):
    family: str
    shape: float
    """1 for the exponential law."""
    scale: float


class RateRow(TypedDict):
    component: str
    state: str
    level: int
    failures: int
    exposure: float
    """Time at risk."""
    mle: float | None
    """Failures over exposure."""
    pessimistic: float | None
    """As if every part that still works had failed."""
    low: float | None
    """With `high`, the 95% bounds from the records alone."""
    high: float | None
    expert: float | None
    used: float | None
    """For a Weibull law, 1 / mean life."""
    source: str | None
    """`expert`, `records`, `blended` or `upper_bound`."""
    pooled: bool
    """From rows with no state, so repeated over the states."""
    case: int | None
    """How the parts were observed, 1 to 6."""
    case_name: str | None
    weibull: WeibullFigures | None
    law: NotRequired[LawFigures | None]
    """The law in use."""
