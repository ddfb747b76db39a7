"""A flat density from x to y."""

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_laws.tabled import PiecewiseLaw, piecewise_law, support


def fit_uniform(times: Array, step: float) -> PiecewiseLaw:
    x, y = support(times, step)
    return piecewise_law(np.array([x, y]), np.ones(2), {"x": x, "y": y}, tied=0, jumps=2)
