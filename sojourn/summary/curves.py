"""The rows of the `curves` table, which are too many for the summary."""

from typing_extensions import TypedDict


class CurvePoint(TypedDict):
    curve: str
    """`switching`, in calendar time; or `system`, `optimal` or `state`, in time in service."""
    state: str | None
    level: int
    time: float
    reliability: float
    risk: float
    intensity: float
    impact_coefficient: float | None
    """The intensity over that without the impact factors. Only `switching` has it."""
