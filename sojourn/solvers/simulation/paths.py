"""A rhythm as tables from which a compiled loop draws paths. The later the time, the more its fast loops are slowed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.process import OperationProcess
from sojourn.solvers.simulation.aggregation import slowed_flux

_TIERS = 64


class Paths(NamedTuple):
    """A tier holds until its horizon. Tables by tier have a column for each edge."""

    origin: Array
    target: Array
    first_edge: Array
    """Of each state."""
    lengths: Array
    lengths_by_time: Array
    """The share of an edge's time that is spent in sojourns up to each of its `lengths`."""
    horizons: Array
    ladder: Array
    """By tier: the chance of this edge or an earlier one out of the same state."""
    stretch: Array
    """By tier: how many real sojourns one on this edge stands for."""
    means: Array
    start_ladder: Array


@dataclass(frozen=True, eq=False)
class PathTables:
    operation: OperationProcess
    own: Paths

    @classmethod
    def of(cls, operation: OperationProcess, first_horizon: float) -> "PathTables":
        """Nothing that is much shorter than `first_horizon` may matter."""
        edges, horizons = operation.edges, first_horizon * 2.0 ** np.arange(_TIERS)
        flux = slowed_flux(operation, horizons)
        first_edge = np.searchsorted(edges.origin, np.arange(len(operation.states)))
        ladder = np.hstack([_ladder(own) for own in np.split(flux, first_edge[1:], axis=1)])
        paths = Paths(
            origin=edges.origin,
            target=edges.target,
            first_edge=first_edge,
            lengths=edges.lengths,
            lengths_by_time=_ladder(edges.lengths),
            horizons=np.append(horizons[:-1], np.inf),
            ladder=ladder,
            stretch=edges.flux / flux,
            means=operation.means(operation.shares),
            start_ladder=_ladder(operation.start_chances(operation.shares)),
        )
        return cls(operation, Paths(*map(np.ascontiguousarray, paths)))  # Any other layout would be compiled anew.

    def with_shares(self, shares: Array) -> Paths:
        start_ladder = _ladder(self.operation.start_chances(shares))
        return self.own._replace(means=self.operation.means(shares), start_ladder=start_ladder)

    def is_slowed_by(self, time: float) -> bool:
        return bool((self.own.stretch[np.searchsorted(self.own.horizons, time)] > 1.01).any())


def _ladder(weights: Array) -> Array:
    """Cumulative chances along the last axis, which end at exactly 1."""
    totals = np.cumsum(weights, axis=-1)
    return totals / totals[..., -1:]
