"""Takes the states that are outages out of an operation process, as a repaired plant makes its own outages.

What is left is the operation that was planned. An outage hid a stretch of it, which is given back.
"""

from collections.abc import Collection

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.process import Edges, OperationProcess


def without_outages(operation: OperationProcess, outage_states: Collection[str]) -> OperationProcess:
    gone = np.array([state in outage_states for state in operation.states])
    if not gone.any():
        return operation
    kept = np.flatnonzero(~gone)
    states = [operation.states[number] for number in kept]
    if operation.fast_switching or len(states) == 1:
        serving = {operation.states[number] for number in np.flatnonzero(operation.serving)}
        return OperationProcess.of_shares({state: operation.shares_by_name[state] for state in states}, serving)
    flux = operation.flux_matrix
    bridged, seen = _bridged(flux, gone), operation.shares[kept]
    leaving = np.divide(bridged, seen[:, None], out=np.zeros(bridged.shape), where=seen[:, None] > 0)
    shares = seen + _hidden_shares(leaving, flux[np.ix_(~gone, gone)].sum(axis=1), operation.shares[gone].sum())
    bridged *= (shares @ leaving).sum() / (seen @ leaving).sum()
    return OperationProcess(states, shares / shares.sum(), operation.start[kept], _edges(operation, kept, bridged))


def _bridged(flux: Array, gone: Array) -> Array:
    """The flux among the other states, with each way through those that go as one step. A return is no step."""
    chances = flux[gone] / flux[gone].sum(axis=1, keepdims=True)
    exits = np.linalg.solve(np.eye(gone.sum()) - chances[:, gone], chances[:, ~gone])
    bridged = flux[np.ix_(~gone, ~gone)] + flux[np.ix_(~gone, gone)] @ exits.clip(min=0)
    np.fill_diagonal(bridged, 0.0)
    return bridged


def _hidden_shares(leaving: Array, outages: Array, share_down: float) -> Array:
    """Where the operation would have been during the outages, which begin in each state at the rates `outages`.

    With the generator Q and the mean outage m, that is outages·m·(I − mQ)⁻¹: the state of the failure for a short
    outage, and every state by its share for a long one.
    """
    mean = share_down / outages.sum()
    generator = leaving - np.diag(leaving.sum(axis=1))
    return np.linalg.solve((np.eye(len(outages)) - mean * generator).T, outages * mean)


def _edges(operation: OperationProcess, kept: Array, flux: Array) -> Edges:
    """An edge keeps its sojourn law. A new one takes that of the busiest edge out of its origin."""
    logged, (origin, target) = operation.edges, np.nonzero(flux)
    like = np.empty((len(operation.states),) * 2, int)
    for state in kept:
        like[state] = np.argmax(logged.flux * (logged.origin == state))
    like[logged.origin, logged.target] = np.arange(len(logged.origin))
    model_edge = like[kept[origin], kept[target]]
    time = flux[origin, target] * (logged.fraction / logged.flux)[model_edge] + np.finfo(float).tiny
    return Edges(
        origin, target, flux[origin, target], time / np.bincount(origin, time)[origin], logged.lengths[model_edge]
    )
