"""Takes the states that are outages out of a rhythm, as a repaired plant makes its own outages.

What is left is the operation that was planned. An outage hid a stretch of it, which is given back.
"""

from collections.abc import Collection

import numpy as np

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.plant.rhythm import Edges, Rhythm


def without_outages(model: Model, rhythm: Rhythm, outage_states: Collection[str]) -> Rhythm:
    gone = np.array([state in outage_states for state in rhythm.states])
    if not gone.any():
        return rhythm
    kept = np.flatnonzero(~gone)
    states = [rhythm.states[at] for at in kept]
    if rhythm.brief or len(states) == 1:
        return Rhythm.of_shares(model, dict(zip(states, rhythm.shares[kept].tolist(), strict=True)))
    flux = np.zeros((len(gone), len(gone)))
    flux[rhythm.edges.origin, rhythm.edges.target] = rhythm.edges.flux
    bridged, seen = _bridged(flux, gone), rhythm.shares[kept]
    leaving = np.divide(bridged, seen[:, None], out=np.zeros(bridged.shape), where=seen[:, None] > 0)
    shares = seen + _hidden_shares(leaving, flux[np.ix_(~gone, gone)].sum(axis=1), rhythm.shares[gone].sum())
    bridged *= (shares @ leaving).sum() / (seen @ leaving).sum()
    return Rhythm(states, shares / shares.sum(), rhythm.start[kept], _edges(rhythm, kept, bridged))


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


def _edges(rhythm: Rhythm, kept: Array, flux: Array) -> Edges:
    """An edge keeps its sojourn law. A new one takes that of the busiest edge out of its origin."""
    old, (origin, target) = rhythm.edges, np.nonzero(flux)
    like = np.empty((len(rhythm.states),) * 2, int)
    for state in kept:
        like[state] = np.argmax(old.flux * (old.origin == state))
    like[old.origin, old.target] = np.arange(len(old.origin))
    model_edge = like[kept[origin], kept[target]]
    time = flux[origin, target] * (old.fraction / old.flux)[model_edge] + np.finfo(float).tiny
    return Edges(
        origin, target, flux[origin, target], time / np.bincount(origin, time)[origin], old.lengths[model_edge]
    )
