"""A cheap, smooth model of how a plant's outages change with its rates, shapes, time shares and repair times.

Each variant is solved by a cheap model: a small chain, perhaps cut short, or independent units. What a larger chain
adds to that is carried along by its slopes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.solvers.analytic.averaged import Averaged
from sojourn.solvers.analytic.independent import Independent
from sojourn.solvers.answers import RepairedPlant
from sojourn.solvers.chains.repair import Chain
from sojourn.solvers.intensities import Loads

_SMALL_CHAIN_WORK = 6e4
_MOST_WORK_FOR_SLOPES = 3e8
_STEP = 0.05
_FURTHEST = 2.0
"""In the log of a rate or a time, how far a slope is followed."""


@dataclass(frozen=True, eq=False)
class StandIn:
    repaired: RepairedPlant
    independent: Independent
    chain: Chain | None
    shallower: list[Chain]
    """Chains that are cut earlier."""

    @property
    def work(self) -> float:
        """For one variant among many."""
        return self._cheap.work + (2 * self._unrepaired.work if self._unrepaired else 0.0)

    def vary(self, variants: Variants, repair_means: Mapping[str, Array]) -> Array:
        """The `table` of the outcomes."""
        loads = Loads.of(self.repaired, variants, repair_means)
        table = self._cheap.vary(loads).table
        if self._slopes is not None:
            table *= np.exp(self._slopes @ self._offsets(loads).T)
        if self._unrepaired:
            table[2] *= self._gain_from_youth(self._unrepaired, variants, loads, table[2])
        return table

    @cached_property
    def _cheap(self) -> Chain | Independent:
        """The one that comes nearest to the chain."""
        if self.chain is None or self.repaired.test_intervals.any():
            return self.independent
        if self.chain.work <= _SMALL_CHAIN_WORK:
            return self.chain
        aim = self.chain.outcomes.table + 1e-300
        small = [chain for chain in self.shallower if chain.work <= _SMALL_CHAIN_WORK and chain.has_outages]
        models: list[Chain | Independent] = [self.independent, *small]
        return min(models, key=lambda model: np.abs(np.log((model.vary(self._own).table + 1e-300) / aim)).max())

    @cached_property
    def _own(self) -> Loads:
        return Loads.of(self.repaired)

    def _offsets(self, loads: Loads) -> Array:
        """By variant: how far each kind's rate, each part's time down and each state's share is from the plant's."""
        own = self._own
        rates = own.shares[0] @ loads.rates, own.mean_rates
        exposures = loads.exposures(self.repaired), own.exposures(self.repaired)
        logs = [np.log(np.maximum(new, 1e-300)) - np.log(np.maximum(old, 1e-300)) for new, old in (rates, exposures)]
        return np.clip(np.hstack([*logs, loads.shares - own.shares]), -_FURTHEST, _FURTHEST)

    @cached_property
    def _slopes(self) -> Array | None:
        """Of the log of the chain's outcomes (row) over those of the cheap model, along each offset (column)."""
        own = self._own
        kinds, parts, states = own.rates.shape[2], own.repair_means.shape[1], own.shares.shape[1]
        size = 1 + kinds + parts + states
        if self.chain is None or self.chain is self._cheap or size * self.chain.work > _MOST_WORK_FOR_SLOPES:
            return None
        _, by_kind, by_part, by_state = np.split(_STEP * np.eye(size), np.cumsum([1, kinds, parts]), axis=1)
        steps = Loads(
            shares=own.shares * (1 - by_state.sum(axis=1, keepdims=True)) + by_state,
            rates=own.rates * np.exp(by_kind)[:, None, :],
            repair_means=own.repair_means + own.exposures(self.repaired) * np.expm1(by_part),
        )
        cheap = self._cheap if isinstance(self._cheap, Chain) else replace(self._cheap, fineness=None)
        with np.errstate(all="ignore"):
            logs = np.log(self.chain.vary(steps).table / cheap.vary(steps).table)
            return np.nan_to_num((logs[:, 1:] - logs[:, :1]) / _STEP, nan=0.0, posinf=0.0, neginf=0.0)

    @cached_property
    def _unrepaired(self) -> Averaged | None:
        """The plant's life with no repair, where its parts age."""
        plant = self.repaired.plant
        try:
            return None if plant.is_steady else Averaged.of(plant)
        except UserError:
            return None

    def _gain_from_youth(self, unrepaired: Averaged, variants: Variants, loads: Loads, first_outage: Array) -> Array:
        """New parts that age fail later than their means tell. That counts as far as repair does little to put off the
        first outage."""
        plant = self.repaired.plant
        places = {key: (state, kind) for kind, keys in enumerate(plant.keys) for state, key in keys.items()}
        # A family with no steady shape stands in with the shape 1, and the same mean life.
        forms = [family(1.0, family.steady_shape or 1.0) for family in plant.families]
        steady = Variants(
            shares=variants.shares,
            rates={key: loads.rates[:, at, kind] * forms[kind].standard_mean for key, (at, kind) in places.items()},
            shapes={key: np.full(variants.size, forms[kind].shape) for key, (_, kind) in places.items()},
        )
        ageing, constant = unrepaired.vary(variants).mean_life, unrepaired.vary(steady).mean_life
        return (ageing / constant) ** np.minimum(constant / first_outage, 1.0)

    @cached_property
    def as_it_is(self) -> Array:
        return self.vary(AS_IT_IS, {})
