"""`states` and `transitions`: the operation process, and the life of the system in each state."""

from typing_extensions import TypedDict

from sojourn.summary.system import ByLevel, Interval

Edge = TypedDict("Edge", {"from": str, "to": str})


class OperationFigures(TypedDict):
    """What the operation process tells of one state."""

    share: float | None
    """p_b: the long-run share of all time."""
    observed_share: float | None
    mean_sojourn: float | None
    """M_b."""
    initial_probability: float | None
    """p_b(0)."""
    embedded_probability: float | None
    """π_b: the long-run share of the visits."""
    visits: int


class StateLifeFigures(TypedDict):
    """The life of a system that stays in the state. All null for a state with no structure."""

    mean_life: ByLevel | None
    sd: ByLevel | None
    mean_in_state: ByLevel | None
    ageing_intensity: ByLevel | None
    risk_time: float | None


class StateFigures(OperationFigures, StateLifeFigures):
    label: str | None
    in_service: bool
    """Whether the state has a structure."""
    share_interval: Interval | None
    total_time: float | None
    """Over the horizon."""


class TransitionFigures(Edge):
    count: int | float
    """Observed, plus the experts' counts."""
    observed: int
    probability: float
    """p_bl."""
    mean: float | None
    """M_bl."""


class TransitionRow(TransitionFigures):
    distribution: str
    """The family of H_bl, `empirical` or `assumed_exponential`."""
