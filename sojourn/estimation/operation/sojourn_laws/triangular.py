"""A density that rises straight from 0 at x to its mode, and falls straight to 0 at y."""

import math

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.sojourns import Tabulated
from sojourn.estimation.operation.sojourn_laws.fitted import CELL_CENTRES, FittedLaw, cell_shares, support


def fit_triangular(times: Array, step: float) -> FittedLaw:
    """The likeliest on a grid, which is laid out with the support running from 0 to 1."""
    low, high = support(times, step)
    margins = np.array([0, 0.25, 0.5, 1, 1.75, 3]) / math.sqrt(len(times))
    grid = np.meshgrid(np.maximum(-margins, -low / (high - low)), 1 + margins, np.linspace(1e-9, 1 - 1e-9, 51))
    starts, ends, peaks = (axis.ravel()[:, None] for axis in grid)
    # A row for each candidate, and a column for each cell.
    rising, falling = (CELL_CENTRES - starts) / (peaks - starts), (ends - CELL_CENTRES) / (ends - peaks)
    density = 2 / (ends - starts) * np.minimum(rising, falling)
    best = int(np.argmax(np.log(density) @ cell_shares(times, step)))
    knots = low + (high - low) * np.concatenate([starts[best], peaks[best], ends[best]])
    x, mode, y = knots.tolist()
    return FittedLaw(Tabulated.of_density(knots, np.array([0.0, 1.0, 0.0])), {"x": x, "mode": mode, "y": y})
