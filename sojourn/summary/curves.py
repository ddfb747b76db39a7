"""The rows of the `curves` table, which are too many for the summary."""

from typing_extensions import TypedDict


class CurvePoint(TypedDict):
    curve: str
    """`system`, `optimal` or `state`."""
    state: str | None
    level: int
    time: float
    reliability: float
    risk: float
    intensity: float
