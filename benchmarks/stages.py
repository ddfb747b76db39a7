"""The repaired plant that both simulators get: five stages in series, each of two units. Times are in hours."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

STAGES, LENGTH = 5, 87_600.0
LIFE_SCALE, LIFE_SHAPE = 1000.0, 1.5
REPAIR_MEDIAN, REPAIR_SIGMA = 20.0, 0.5
REPAIR_MEAN = REPAIR_MEDIAN * math.exp(REPAIR_SIGMA**2 / 2)
REPAIR_SD = REPAIR_MEAN * math.sqrt(math.expm1(REPAIR_SIGMA**2))


class Upkeep(NamedTuple):
    block: str
    crews: int | None


UPKEEPS = {
    "free repair": Upkeep("parallel", None),
    "one crew": Upkeep("parallel", 1),
    "cold standby": Upkeep("standby", None),
}


@dataclass(frozen=True)
class Timing:
    seconds: float
    """Of CPU."""
    availability: float
    error: float
    """Its standard error."""


def timed(simulate: Callable[[], list[float]]) -> Timing:
    """The best of three calls after one that compiles. The call gives each history's availability."""
    availabilities, seconds = simulate(), []
    for _ in range(3):
        started = time.process_time()
        simulate()
        seconds.append(time.process_time() - started)
    return Timing(min(seconds), fmean(availabilities), stdev(availabilities) / math.sqrt(len(availabilities)))
