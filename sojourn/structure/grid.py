"""A fixed grid in log time, on which many variants of a curve are compared at once."""

from collections.abc import Iterable

import numpy as np

from sojourn.arrays import Array
from sojourn.structure.life import Life

_MOST_POINTS = 1500  # Bounds the work for curves that are both steep and far apart.
_WIDEST_STEP = 0.3  # In log time, for an exponential life. A narrower life gets it times its sd over its mean.
_NEGLIGIBLE = 1e-9  # Of the MTTF. The grid ends where a unit of log time adds less.


def log_grid(lives: Iterable[Life], sooner: float, later: float, risk: float = 1e-3) -> Array:
    """Covers each curve from `risk` on, also when it comes `sooner` or `later` times as early or late.

    The trapezium rule converges exponentially on such a grid once the step is below the width of the steepest fall.
    """
    lows, highs, steps = [], [], []
    for life in set(lives):
        scan = np.geomspace(life.span.start * min(risk * 1e3, 1.0), life.span.end, 200)
        works, fails = life.curve(scan)
        first_at_risk = int(np.argmax(fails > min(risk, 1e-3)))
        last_to_count = np.flatnonzero(works * scan > _NEGLIGIBLE * life.mean)[-1]
        lows.append(scan[max(first_at_risk - 1, 0)])
        highs.append(scan[min(last_to_count + 1, len(scan) - 1)])
        steps.append(min(_WIDEST_STEP, _WIDEST_STEP * life.sd / life.mean))
    low, high = min(lows) / sooner, max(highs) * later
    return np.geomspace(low, high, min(int(np.log(high / low) / max(min(steps), 1e-9)) + 2, _MOST_POINTS))


def means_on(grid: Array, works: Array) -> Array:
    """The MTTF, ∫R, of each curve along the last axis, with R taken as 1 before the grid."""
    step = np.log(grid[1] / grid[0])
    # The rule's own error on the part where R is 1 is known, and is taken out.
    return step * (works @ grid) + grid[0] * (step / np.expm1(step))


def risk_times_on(grid: Array, fails: Array, risk: float) -> Array:
    """τ for each row, interpolated on Weibull paper, where these curves are nearly straight."""
    after = np.clip((fails < risk).sum(axis=1), 1, len(grid) - 1)
    rows = np.arange(len(fails))
    before_y, after_y = np.log(-np.log1p(-np.clip(fails[rows, [after - 1, after]], 1e-300, 1 - 1e-16)))
    part = (np.log(-np.log1p(-risk)) - before_y) / np.maximum(after_y - before_y, 1e-12)
    return grid[after - 1] * (grid[1] / grid[0]) ** np.clip(part, -20, 20)
