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
    """`exponential`, `weibull`, `lognormal` or `gamma`."""
    shape: NotRequired[float]
    """1 for the exponential law."""
    scale: NotRequired[float]
    mu: NotRequired[float]
    """With `sigma`, in place of a shape and a scale for the lognormal law."""
    sigma: NotRequired[float]


class LawChoice(TypedDict):
    """Under `distribution: best`."""

    family: str
    reason: str
    bic: dict[str, float]
    """For each family that could be fitted, how far its information criterion lies above the lowest."""


class RateRow(TypedDict):
    component: str
    state: str
    level: int
    failures: int
    exposure: float
    """Time at risk. A part that failed between inspections adds what it is expected to have lasted."""
    mle: float | None
    """Failures over exposure."""
    pessimistic: float | None
    """As if every part that still works had failed."""
    low: float | None
    """With `high`, the 95% bounds from the records alone."""
    high: float | None
    expert: float | None
    used: float | None
    """For a law that ages, 1 / mean life."""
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
    b10: NotRequired[float | None]
    """The age by which a tenth of the parts have failed, under that law."""
    b10_interval: NotRequired[Interval | None]
    """95%. Null where the law doesn't rest on records."""
    choice: NotRequired[LawChoice | None]
