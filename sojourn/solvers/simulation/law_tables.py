"""Laws as tables, so that the event loop draws from any of them by one lookup."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Exponential, Law
from sojourn.distributions.repair_time import RepairTime
from sojourn.solvers.simulation.ageing import HAZARDS

CELLS = 1024
TAIL_CELLS = 12
"""At each end, where the quantiles bend too much for a straight line."""
_CELL_HAZARDS = -np.log1p(-np.clip(np.arange(CELLS + 1) / CELLS, 1e-9, 1 - 1e-9))


def law_tables(laws: Sequence[Law | RepairTime]) -> tuple[Array, Array]:
    """The `quantiles` and `log_values` of `Rules`: a row for the standard exponential law, and one for each law."""
    quantiles, values = np.split(np.array([_values(law) for law in (Exponential(1.0), *laws)]), [CELLS + 1], axis=1)
    return np.ascontiguousarray(quantiles), np.log(np.maximum(values, 1e-300))


@lru_cache(maxsize=256)
def _values(law: Law | RepairTime) -> Array:
    hazards = np.concatenate([_CELL_HAZARDS, HAZARDS])
    return law.age_at(hazards) if isinstance(law, RepairTime) else law.age_at(hazards)
