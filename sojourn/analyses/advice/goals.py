"""What advice is about: one measure of a solved plant, and which way it should go."""

from dataclasses import dataclass
from typing import Literal

from sojourn.solvers.answers import Measure


@dataclass(frozen=True)
class Goal:
    measure: Measure
    figure: str
    """The measure, within a sentence."""
    verb: str
    """What better shares do to it."""
    sign: Literal[1, -1]
    """1 where more is better. The measure to this power is its merit, which is always to be raised."""
    worse: str
    """With `better`, a sentence's end about a change of `{}`."""
    better: str


LONGER_LIFE = Goal(
    Measure.SERVICE_LIFE,
    "the mean life in service",
    "lengthen",
    1,
    worse="costs {} of the mean life in service",
    better="gains {} of the mean life in service",
)
LESS_DOWNTIME = Goal(
    Measure.UNAVAILABILITY,
    "the time down",
    "cut",
    -1,
    worse="adds {} to the time down",
    better="cuts the time down by {}",
)
