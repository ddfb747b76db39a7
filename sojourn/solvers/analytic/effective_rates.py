"""The failure rate that explains how often a unit is down in each state.

A unit that is down now failed about a repair time ago, perhaps in another state. So the rate that it feels is the
state's own where sojourns are long, and the average where they are short. In between it is found from the chain of
one unit, with exponential times.
"""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.solvers.answers import RepairedPlant
from sojourn.solvers.chains.gth import times_in_states
from sojourn.solvers.intensities import Loads


@dataclass(frozen=True, eq=False)
class FeltRates:
    repaired: RepairedPlant
    loads: Loads
    rates: Array
    """By variant, state and kind."""

    @classmethod
    def of(cls, repaired: RepairedPlant, loads: Loads) -> "FeltRates":
        operation, edges = repaired.plant.operation, repaired.plant.operation.edges
        if operation.fast_switching:
            return cls(repaired, loads, np.broadcast_to(loads.mean_rates[:, None], loads.rates.shape))
        flux = np.zeros((len(operation.states),) * 2)
        np.add.at(flux, (edges.origin, edges.target), edges.flux)
        rates, shares = loads.rates.transpose(0, 2, 1), loads.shares[:, None, :]
        exposures = np.maximum(loads.exposures(repaired)[:, repaired.part_of_kind, None], 1e-20 / rates.max())
        times = times_in_states(flux / shares[..., None], rates + 1 / exposures)
        down, up = (
            np.einsum("vks,vkst->vtk", start, times) for start in (shares * rates, np.broadcast_to(shares, rates.shape))
        )
        return cls(repaired, loads, down / up)

    @staticmethod
    def work(repaired: RepairedPlant) -> float:
        states = len(repaired.plant.operation.states)
        return (
            len(repaired.plant.kinds)
            * states
            * (1 if repaired.plant.operation.fast_switching else 10 + states + states**2 / 50)
        )

    @property
    def is_even(self) -> bool:
        """Whether the states make no difference to it."""
        return self.repaired.plant.operation.fast_switching or not np.ptp(self.loads.rates, axis=1).any()

    @property
    def hidden_spread(self) -> float:
        """Of the first variant: the relative variance that is left in a unit's chance of being down, once the state is
        known. It is the largest among the kinds."""
        operation, shares, felt = self.repaired.plant.operation, self.loads.shares[0], self.rates[0]
        left = np.abs(shares @ ((self.loads.rates[0] - felt) * felt))
        in_service = (shares * operation.serving) @ felt**2
        unevenness = max(float(operation.time_on_edges(shares) @ (1 + operation.spreads) / 2), 1.0)
        return float((left / in_service).max()) * unevenness if in_service.all() else math.inf
