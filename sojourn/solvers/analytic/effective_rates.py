"""The failure rate that explains how often a unit is down in each state.

A unit that is down now failed about a repair time ago, perhaps in another state. So its effective rate is the state's
own where sojourns are long, and the average where they are short. In between it is found from the chain of one unit,
with exponential times.
"""

import math

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.plant import Plant
from sojourn.solvers.chains.gth import times_in_states
from sojourn.solvers.intensities import Intensities

_SHORTEST_REPAIR = 1e-20
"""Of the shortest life. It stands for a repair that takes no time."""


def effective_rates(intensities: Intensities) -> Array:
    """Shape (variants, states, kinds)."""
    plant = intensities.plant
    if plant.operation.fast_switching:
        return np.broadcast_to(intensities.mean_rates[:, None], intensities.rates.shape)
    rates, shares = intensities.rates.transpose(0, 2, 1), intensities.shares[:, None, :]
    down_times = np.maximum(intensities.down_times[:, plant.part_of_kind, None], _SHORTEST_REPAIR / rates.max())
    times = times_in_states(plant.operation.flux_matrix / shares[..., None], rates + 1 / down_times)
    down, up = (
        np.einsum("vks,vkst->vtk", start, times) for start in (shares * rates, np.broadcast_to(shares, rates.shape))
    )
    return down / up


def work_of_effective_rates(plant: Plant) -> float:
    """For one variant."""
    states = len(plant.operation.states)
    return len(plant.kinds) * states * (1 if plant.operation.fast_switching else 10 + states + states**2 / 50)


def hidden_spread(intensities: Intensities, effective: Array) -> float:
    """The relative variance that is left in a unit's chance of being down, once the state is known.

    It is that of the first variant, and the largest among the kinds.
    """
    operation, shares, rates = intensities.plant.operation, intensities.shares[0], effective[0]
    left = np.abs(shares @ ((intensities.rates[0] - rates) * rates))
    in_service = (shares * operation.serving) @ rates**2
    unevenness = max(float(operation.time_on_edges(shares) @ (1 + operation.spreads) / 2), 1.0)
    return float((left / in_service).max()) * unevenness if in_service.all() else math.inf
