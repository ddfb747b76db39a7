"""The risk within `mission_time`, where the method that solved the plant can tell it."""

import math

from sojourn.solvers.selector import Solution

_MOST_ERROR = 0.1


def mission_risk(critical: Solution) -> float | None:
    """A simulation can't tell a rare risk, and averaged wear can't tell that of a mission of a few sojourns."""
    answer, time = critical.answer, critical.plant.model.mission
    if time is None:
        return None
    risk = float(answer.life.risk(time))
    if answer.method == "simulation":
        error = 2 / math.sqrt(answer.lives * risk) if risk else math.inf
    else:
        error = answer.risk_time_error * critical.risk_time / time
    return risk if error <= _MOST_ERROR else None
