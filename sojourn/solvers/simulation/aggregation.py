"""Time-scale aggregation: loops of states that come round thousands of times are made fewer and longer.

The time shares stay exactly as they are, and so does every loop that is rare by the time in question. What is lost is
the fine grain of the fast ones, which has averaged out long before.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.process import OperationProcess

VISITS = 250
"""A state that is visited more often within a horizon is left with about this many visits."""
AGGREGATION_ERROR = 1 / VISITS
"""Relative: what it may move a life or the outages by."""
_FEWEST_ROUNDS = 20
"""Of any loop within a horizon, so that one which is sure to come round still does."""


@dataclass(frozen=True)
class _Loop:
    """Edges that lead back to where they began, and how often the process goes round them."""

    edges: list[int]
    flow: float


def aggregated_flux(operation: OperationProcess, horizons: Array) -> Array:
    """How often each edge (column) is taken, where nothing shorter than a small part of each horizon (row) matters."""
    edges, enough_visits = operation.edges, VISITS / horizons
    flux = np.minimum(edges.flux, enough_visits[:, None]) * 1e-12  # No edge is left with none.
    for loop in _loops(operation):
        fewer = loop.flow * enough_visits / operation.visits[edges.origin[loop.edges]].min()
        flux[:, loop.edges] += np.minimum(loop.flow, np.maximum(fewer, _FEWEST_ROUNDS / horizons))[:, None]
    return np.minimum(flux, edges.flux)


def _loops(operation: OperationProcess) -> Iterator[_Loop]:
    """The flow between the states as a sum of loops, found by following the widest edges."""
    origin, target, flux_left = operation.edges.origin, operation.edges.target, operation.edges.flux.copy()
    edges_out_of = [np.flatnonzero(origin == state) for state in range(len(operation.states))]
    while flux_left.any():
        trail = [int(flux_left.argmax())]
        place_in_trail = {origin[trail[0]]: 0}
        state = target[trail[-1]]
        while state not in place_in_trail and flux_left[edges_out_of[state]].any():
            place_in_trail[state] = len(trail)
            onward = edges_out_of[state]
            trail.append(int(onward[flux_left[onward].argmax()]))
            state = target[trail[-1]]
        if state in place_in_trail:
            edges = trail[place_in_trail[state] :]
            flow = float(flux_left[edges].min())
            flux_left[edges] -= flow
            yield _Loop(edges, flow)
        else:  # Only rounding is left on this edge.
            flux_left[trail[-1]] = 0.0
        flux_left[flux_left < 1e-13 * operation.edges.flux] = 0.0
