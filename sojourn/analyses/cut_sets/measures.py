"""Each event's weight in the chance Q that a structure has failed.

With Q₀ for no unit of the kind failing, and Q₁ for one unit having failed: Fussell–Vesely is 1 − Q₀/Q, the risk
reduction worth Q/Q₀, and the risk achievement worth Q₁/Q. All are exact: none is summed from cut sets.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.analyses.cut_sets.odds import Odds
from sojourn.budget import ARRAY_CELL
from sojourn.solvers.analytic.attribution import SURELY_DOWN, Structure
from sojourn.solvers.solver import MOST_CELLS
from sojourn.structure.compile import Diagram

_NUDGE = 1e-4
"""Relative, for slopes."""


class Weight(NamedTuple):
    part: int
    without: float
    """Q₀."""
    with_one_failed: float
    """Q₁, averaged over the units."""


def chance_of_failure(diagram: Diagram, odds: Odds) -> float:
    return float(_structure(diagram).chances(odds.hazards)[1] @ odds.weights)


def work_for_each(diagram: Diagram, odds: Odds) -> float:
    return 3 * ARRAY_CELL * len(odds.weights) * (diagram.work + 4 * len(diagram.parts))


def weigh(diagram: Diagram, odds: Odds, parts: Sequence[int], chance: float) -> Iterator[Weight]:
    """Q is linear in each unit's chance, so Q₁ − Q is the slope of Q in the hazard of one unit."""
    size = max(int(MOST_CELLS) // (3 * odds.hazards.size), 1)
    for first in range(0, len(parts), size):
        some = np.array(parts[first : first + size])
        units = np.array([diagram.units[diagram.parts[part]] for part in some], dtype=float)[:, None]
        today = np.clip(odds.hazards[:, some].T, 1e-290, SURELY_DOWN / 2)
        varied = np.tile(odds.hazards, (len(some), 3, 1, 1))
        raised = np.where(units == 1, SURELY_DOWN, today * (1 + _NUDGE))
        for case, hazards in enumerate((0.0, today * (1 - _NUDGE), raised)):
            varied[np.arange(len(some)), case, :, some] = hazards
        without, lower, higher = _structure(diagram).chances(varied)[1].transpose(1, 0, 2)
        slopes = np.maximum(higher - lower, 0.0) / (2 * _NUDGE * today * units)
        failed = np.where(units == 1, higher, chance + slopes) @ odds.weights
        yield from map(Weight, some.tolist(), (without @ odds.weights).tolist(), np.minimum(failed, 1.0).tolist())


def _structure(diagram: Diagram) -> Structure:
    return Structure(diagram, np.arange(len(diagram.parts)))
