"""`importance`: which component or block matters most."""

from typing import Literal

from typing_extensions import TypedDict


class ImportanceRow(TypedDict):
    name: str
    kind: Literal["component", "block"]
    state: str | None
    """Null for the whole system."""
    birnbaum: float
    """∂R/∂R_i at τ, for one unit."""
    mean_life_gain: float
    """From halving the failure intensity of every unit of the kind."""
    gain_rank: int
    birnbaum_rank: int
