"""The operation process as tables from which paths are drawn, and the one rule that draws a visit."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.process import OperationProcess
from sojourn.solvers.simulation.aggregation import aggregated_flux

_TIERS = 64
"""Each holds twice as long as the one before, so they span any life that a float can tell from a sojourn."""
_NOTICEABLE_STRETCH = 1.01  # Sojourns that grow by less are as good as unchanged.


class Paths(NamedTuple):
    """The later the time, the higher the tier, and the more the fast loops of states are aggregated."""

    origin: Array
    target: Array
    first_edge: Array
    """Of each state, and one more at the end."""
    first_search_step: int
    """Half the power of two that covers the edges out of any one state."""
    means: Array
    """M_bl by edge."""
    lengths: Array
    """Equally likely sojourn times over their mean, shape (edges, quantiles)."""
    length_cdf_by_time: Array
    """The share of an edge's time that is spent in sojourns up to each of its `lengths`."""
    start_cdf: Array
    """The chance that a life starts on this edge or an earlier one."""
    horizons: Array
    """Until when each tier holds."""
    edge_cdf: Array
    """The chance of this edge or an earlier one out of the same state, shape (tiers, edges)."""
    stretch: Array
    """How many real sojourns one on this edge stands for, shape (tiers, edges)."""


def draw_visit(paths: Paths, tier: int, edge: Any, for_edge: Any, for_length: Any) -> tuple[Any, Any]:
    """The edge of the visit that follows one on `edge`, and its length over the mean, from two uniform numbers.

    This and `stretched` work alike on single numbers, compiled into the event loop, and on arrays of many paths.
    """
    state = paths.target[edge]
    edge, last, step = paths.first_edge[state], paths.first_edge[state + 1] - 1, paths.first_search_step
    while step:
        edge = edge + step * (paths.edge_cdf[tier, np.minimum(edge + step - 1, last)] < for_edge)
        step //= 2
    return edge, paths.lengths[edge, np.int64(for_length * paths.lengths.shape[1])]


def stretched(paths: Paths, tier: int, edge: Any, length: Any) -> Any:
    """From a length over its mean, a visit's time, with the mean and variance of the sojourns that it stands for."""
    sojourns = paths.stretch[tier, edge]
    return paths.means[edge] * (sojourns + np.sqrt(sojourns) * (length - 1))


@dataclass(frozen=True, eq=False)
class PathTables:
    operation: OperationProcess
    paths: Paths

    @classmethod
    def of(cls, operation: OperationProcess, first_horizon: float) -> "PathTables":
        """Nothing that is much shorter than `first_horizon` may matter."""
        edges, horizons = operation.edges, first_horizon * 2.0 ** np.arange(_TIERS)
        flux = aggregated_flux(operation, horizons)
        first_edge = np.searchsorted(edges.origin, np.arange(len(operation.states) + 1))
        contiguous = np.ascontiguousarray  # Any other layout would be compiled anew.
        paths = Paths(
            origin=contiguous(edges.origin),
            target=contiguous(edges.target),
            first_edge=first_edge,
            first_search_step=2 ** int(np.diff(first_edge).max() - 1).bit_length() // 2,
            means=operation.means(operation.shares),
            lengths=contiguous(edges.lengths),
            length_cdf_by_time=contiguous(_cdf(edges.lengths)),
            start_cdf=_cdf(operation.start_chances(operation.shares)),
            horizons=np.append(horizons[:-1], np.inf),
            edge_cdf=contiguous(np.hstack([_cdf(out) for out in np.split(flux, first_edge[1:-1], axis=1)])),
            stretch=contiguous(edges.flux / flux),
        )
        return cls(operation, paths)

    def with_shares(self, shares: Array) -> Paths:
        start_cdf = _cdf(self.operation.start_chances(shares))
        return self.paths._replace(means=self.operation.means(shares), start_cdf=start_cdf)

    def is_aggregated_by(self, time: float) -> bool:
        stretch = self.paths.stretch[np.searchsorted(self.paths.horizons, time)]
        return len(self.operation.states) > 1 and bool((stretch > _NOTICEABLE_STRETCH).any())


def _cdf(weights: Array) -> Array:
    """Cumulative chances along the last axis, which end at exactly 1."""
    totals = np.cumsum(weights, axis=-1)
    return totals / totals[..., -1:]
