"""The operation process as a Markov chain. A phase is the edges out of one state that have the same mean sojourn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.process import OperationProcess


@dataclass(frozen=True, eq=False)
class Phases:
    """With shares alone there is one phase, which holds every state for its share."""

    operation: OperationProcess

    @property
    def size(self) -> int:
        return self._edges.shape[1]

    @cached_property
    def states(self) -> Array:
        """Whether each phase (row) holds each state (column)."""
        return self._edges.T @ np.eye(len(self.operation.states))[self.operation.edges.origin] > 0

    def mixes(self, shares: Array) -> Array:
        """By variant, phase and state: the share of the phase's time."""
        held = self.states * shares[:, None, :]
        return held / held.sum(axis=2, keepdims=True)

    def starts(self, shares: Array) -> Array:
        return self.operation.start_chances(shares) @ self._edges

    def rates(self, shares: Array) -> Array:
        """By variant, from each phase to each."""
        if not self.operation.has_sojourns:
            return np.zeros((len(shares), 1, 1))
        operation, edges = self.operation, self.operation.edges
        entered = (self.states * (edges.flux @ self._edges)[:, None] / operation.visits).T
        flux = (self._edges.T * edges.flux) @ entered[edges.target]
        return flux / np.maximum(operation.time_on_edges(shares) @ self._edges, 1e-30)[:, :, None]

    @cached_property
    def _edges(self) -> Array:
        """1 where an edge (row) is of a phase (column)."""
        edges = self.operation.edges
        if not self.operation.has_sojourns:
            return np.ones((len(edges.origin), 1))
        keys = np.column_stack([edges.origin, np.round(edges.fraction / self.operation.chances, 9)])
        phase = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return (phase[:, None] == np.arange(phase.max() + 1)).astype(float)
