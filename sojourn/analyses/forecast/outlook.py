"""The time that an asset will spend in each state within the horizon, from the state that it is in now.

Assets in one state that have been in it about equally long form a class, and share a sample of paths.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.analyses.forecast.standing import UNKNOWN, Standing
from sojourn.arrays import Array
from sojourn.plant.process import OperationProcess
from sojourn.solvers.simulation.paths import PathTables, draw_visit, stretched

PATHS = 128
"""For each class. They tell the mean time in a state to under a tenth of its spread."""
_MOST_STEPS = 20_000
"""Far more visits than aggregation leaves in a horizon."""


@dataclass(frozen=True, eq=False)
class Outlook:
    class_of: Array
    """For each asset."""
    edges: Array
    """By class and path: the edge that is under way."""
    left: Array
    """By class and path: the time left on it."""
    times: Array
    """By class, path and state."""

    @property
    def mean_times(self) -> Array:
        """By class and state."""
        return self.times.mean(axis=1)


def outlook_of(standing: Standing, operation: OperationProcess, span: float, random: np.random.Generator) -> Outlook:
    """`span` is the part of the horizon that the log will cover."""
    if operation.fast_switching:
        edges = np.zeros((1, PATHS), dtype=int)
        times = np.tile(operation.shares * span, (1, PATHS, 1))
        return Outlook(np.zeros(len(standing), dtype=int), edges, np.zeros(edges.shape), times)
    doublings = np.round(np.log2(np.maximum(standing.elapsed, span / 64) / span)).clip(max=6)
    starts = np.column_stack([standing.state, np.where(standing.state == UNKNOWN, 0, doublings)])
    _, firsts, class_of = np.unique(starts, axis=0, return_index=True, return_inverse=True)
    under_way = [_under_way(operation, standing.state[first], standing.elapsed[first], random) for first in firsts]
    edges, left = (np.array(column) for column in zip(*under_way, strict=True))
    times = _follow(operation, edges.ravel(), left.ravel(), span, random).reshape(*edges.shape, -1)
    return Outlook(class_of.ravel(), edges, left, times)


def _under_way(
    operation: OperationProcess, state: int, elapsed: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """Visits that are at least this long already. One that outlasts all on record is taken to go on as long again."""
    lengths = operation.edges.lengths * operation.means(operation.shares)[:, None]
    if state == UNKNOWN:
        weights = operation.edges.flux[:, None] * lengths
    else:
        chances = np.where(operation.edges.origin == state, operation.chances, 0.0)
        weights = chances[:, None] * (lengths > elapsed)
        if not weights.any():
            return random.choice(len(chances), PATHS, p=chances), random.exponential(elapsed, PATHS)
    cells = random.choice(weights.size, PATHS, p=weights.ravel() / weights.sum())
    length = lengths.ravel()[cells]
    return cells // lengths.shape[1], length * random.random(PATHS) if state == UNKNOWN else length - elapsed


def _follow(operation: OperationProcess, edges: Array, left: Array, span: float, random: np.random.Generator) -> Array:
    """By path and state. Whatever the steps don't reach is spent by the long-run shares."""
    paths = PathTables.of(operation, 4 * span).paths
    times, remaining = np.zeros((len(edges), len(operation.states))), np.full(len(edges), span)
    running = np.arange(len(edges))
    for _ in range(_MOST_STEPS):
        spent = np.minimum(left, remaining[running])
        times[running, paths.origin[edges]] += spent
        remaining[running] -= spent
        going_on = remaining[running] > 0
        running, edges = running[going_on], edges[going_on]
        if not len(running):
            break
        edges, lengths = draw_visit(paths, 0, edges, *random.random((2, len(edges))))
        left = stretched(paths, 0, edges, lengths)
    return times + remaining[:, None] * operation.shares
