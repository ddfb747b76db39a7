"""`simulation`: life under real switching between states, beside the mixture."""

from typing_extensions import TypedDict

from sojourn.summary.system import ByLevel


class SimulationFigures(TypedDict):
    """Lists run over the levels, with null at those that were not simulated."""

    mean_life: ByLevel
    """In calendar time."""
    standard_error: ByLevel
    mean_service_life: ByLevel
    mixture_mean_life: ByLevel
    risk_time: float | None
    """Null if the lives are too few to tell."""
    difference: float
    """Of the mean life in service from the mixture's, relative, at the critical level."""
    notable: bool
    """Whether the difference is above 10% and above twice its standard error."""
    lives: int
    stretched: bool
    """Whether fast cycles of states were made fewer and longer, to save work."""
    seed: int
    time_unit: str
