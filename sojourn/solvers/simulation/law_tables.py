"""Laws as tables, so that the event loop draws from any of them by one lookup and knows no family."""

from collections.abc import Sequence

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law

LOWEST_LOG_HAZARD, LOG_HAZARD_STEP = -30.0, 0.125
"""On this grid straight lines are exact for a Weibull law, and within 0.1% for the others."""
LOG_GRID = np.exp(np.arange(LOWEST_LOG_HAZARD, 5.0, LOG_HAZARD_STEP))
CELLS = 1024  # Of a table of quantiles: 8 kB, which stays in the cache.
TAIL_CELLS = 12
"""At each end, where the quantiles bend too much for a straight line."""
QUANTILE_GRID = -np.log1p(-np.clip(np.arange(CELLS + 1) / CELLS, 1e-9, 1 - 1e-9))
"""Both grids hold cumulative hazards."""


def life_tables(families: Sequence[type[Law]], shapes: Array, hazards: Array) -> tuple[Array, Array]:
    """For a family by kind and `shapes` of the shape (kinds, states): a row of ages at scale 1 for each distinct law
    that ages, and each cell's row counted from 1, with 0 for the exponential law."""
    numbers, rows = np.zeros(shapes.shape, np.int64), [np.empty((0, len(hazards)))]
    for family in dict.fromkeys(families):
        cells = np.array([of_kind is family for of_kind in families])[:, None] & (shapes != family.steady_shape)
        distinct, which = np.unique(shapes[cells], return_inverse=True)
        if len(distinct):
            numbers[cells] = 1 + sum(map(len, rows)) + which
            rows.append(family.standard_age(hazards[None, :], distinct[:, None]))
    return np.vstack(rows), numbers
