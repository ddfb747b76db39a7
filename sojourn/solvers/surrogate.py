"""A cheap, smooth model of how a plant's outages change with its rates, shapes, time shares and repair times.

Each variant is solved by a cheap model: a small chain, perhaps cut short, or independent units. What a larger chain
adds to that is carried along by its slopes.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.budget import Budget, Task
from sojourn.distributions.variants import Variants
from sojourn.errors import UserError
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.solvers.analytic.averaged import AveragedWear, JointAveragedWear
from sojourn.solvers.analytic.independent import IndependentUnits
from sojourn.solvers.answers import OUTAGE_MEASURES, Answer, LongRun, Measure, Outcomes, Question
from sojourn.solvers.chains.repair import RepairChain
from sojourn.solvers.chains.truncated import TruncatedChain
from sojourn.solvers.intensities import Intensities
from sojourn.solvers.solver import FAIR_ERROR, Settings

_SMALL_CHAIN_WORK = 6e4
"""A thousand draws of such a chain take under a second."""
_STEP = 0.05
"""For slopes, in the log of a rate or a time, or in a share."""
_FURTHEST = 2.0
"""How far a slope is followed, likewise."""

Model = TruncatedChain | IndependentUnits


@dataclass(frozen=True, eq=False)
class OutageSurrogate:
    plant: Plant
    budget: Budget
    best: Model
    """The one that is truest of the plant."""
    cheap: Model

    @classmethod
    def of(
        cls, plant: Plant, budget: Budget, independent: IndependentUnits | None, chains: RepairChain | None
    ) -> "OutageSurrogate | None":
        """Only the analytic method knows that tests fall together, and only a chain knows standby."""
        is_tested = Feature.PROOF_TESTS in plant.features
        is_markov, has_standby = plant.features <= RepairChain.supports, Feature.STANDBY in plant.features
        if independent and not is_markov and independent.first_outage.error <= FAIR_ERROR:
            return cls(plant, budget, independent, independent)
        if independent and is_tested and not has_standby:
            return cls(plant, budget, independent, independent)
        chain = chains.deep_enough(FAIR_ERROR) if chains else None
        if not (chain and chains):
            return cls(plant, budget, independent, independent) if independent else None
        if independent and is_tested:
            return cls(plant, budget, chain, independent)
        if chain.work <= _SMALL_CHAIN_WORK:
            return cls(plant, budget, chain, chain)
        small = [cut for cut in chains.shallower_than(chain) if cut.work <= _SMALL_CHAIN_WORK and cut.has_outages]
        models: list[Model] = [independent, *small] if independent else [*small]
        today, aim = Intensities.of(plant), chain.table.array + 1e-300

        def distance(model: Model) -> float:
            return float(np.abs(np.log((model.solve_variants(today).array + 1e-300) / aim)).max())

        return cls(plant, budget, chain, min(models, key=distance, default=chain))

    @property
    def work(self) -> float:
        return self.cheap.work + (2 * self._unrepaired.work if self._unrepaired else 0.0)

    @property
    def lacks_slopes(self) -> bool:
        """Whether the cheap model stands alone, as the best one is too large to take slopes of."""
        directions = len(self.plant.kinds) + len(self.plant.components) + len(self.plant.operation.states)
        return self.best is not self.cheap and self.budget.affords(Task.INTERVALS, self.best.work) <= directions

    def rough_answer(self, question: Question) -> Answer:
        """For a plant that no method solves. It is that of a simpler plant, so its error is unknown."""
        answer = self.best.long_run if question is LongRun else self.best.first_outage
        return replace(answer, method="approximation", error=math.inf)

    def vary(self, variants: Variants) -> Outcomes:
        intensities = Intensities.of(self.plant, variants)
        table = self.cheap.solve_variants(intensities).array
        if self._slopes is not None:
            table *= np.exp(self._slopes @ self._offsets(intensities).T)
        unavailability, outages, first = table
        if self._unrepaired:
            first = first * self._gain_from_youth(self._unrepaired, variants, intensities, first)
        return dict(zip(OUTAGE_MEASURES, (unavailability, outages, first), strict=True))

    @cached_property
    def _today(self) -> Intensities:
        return Intensities.of(self.plant)

    def _offsets(self, varied: Intensities) -> Array:
        """By variant: how far each kind's rate, each part's time down and each state's share is from the plant's."""
        today = self._today
        pairs = (today.shares[0] @ varied.rates, today.mean_rates), (varied.down_times, today.down_times)
        logs = [np.log(np.maximum(new, 1e-300)) - np.log(np.maximum(old, 1e-300)) for new, old in pairs]
        return np.clip(np.hstack([*logs, varied.shares - today.shares]), -_FURTHEST, _FURTHEST)

    @cached_property
    def _slopes(self) -> Array | None:
        """Of the log of the best model's measures (row) over the cheap one's, along each offset (column)."""
        today, plant = self._today, self.plant
        kinds, parts = len(plant.kinds), len(plant.components)
        size = 1 + kinds + parts + len(plant.operation.states)
        if self.best is self.cheap or self.lacks_slopes:
            return None
        _, by_kind, by_part, by_state = np.split(_STEP * np.eye(size), np.cumsum([1, kinds, parts]), axis=1)
        steps = Intensities(
            plant,
            shares=today.shares * (1 - by_state.sum(axis=1, keepdims=True)) + by_state,
            rates=today.rates * np.exp(by_kind)[:, None, :],
            repair_means=today.repair_means + today.down_times * np.expm1(by_part),
        )
        cheap = self.cheap.with_fineness(None) if isinstance(self.cheap, IndependentUnits) else self.cheap
        with np.errstate(all="ignore"):
            logs = np.log(self.best.solve_variants(steps).array / cheap.solve_variants(steps).array)
            return np.nan_to_num((logs[:, 1:] - logs[:, :1]) / _STEP, nan=0.0, posinf=0.0, neginf=0.0)

    @cached_property
    def _unrepaired(self) -> AveragedWear | None:
        """The plant's life with no repair, where its parts age."""
        plant = self.plant.without_upkeep()
        solver = JointAveragedWear if Feature.SEVERAL_STRUCTURES in plant.features else AveragedWear
        if Feature.AGEING in plant.features and plant.features <= solver.supports:
            with suppress(UserError):
                return solver(plant, Settings())
        return None

    def _gain_from_youth(
        self, unrepaired: AveragedWear, variants: Variants, intensities: Intensities, first_outage: Array
    ) -> Array:
        """New parts that age fail later than their means tell. That counts as far as repair does little to put off the
        first outage."""
        plant, rates = self.plant, intensities.rates
        places = {key: (state, kind) for kind, keys in enumerate(plant.keys) for state, key in keys.items()}
        # A family with no steady shape takes the shape 1, and the same mean life.
        forms = [family(1.0, family.steady_shape or 1.0) for family in plant.families]
        steady = Variants(
            rates={key: rates[:, state, kind] * forms[kind].standard_mean for key, (state, kind) in places.items()},
            shapes={key: np.full(variants.size, forms[kind].shape) for key, (_, kind) in places.items()},
            shares=variants.shares,
        )
        ageing, constant = (unrepaired.vary(laws)[Measure.MEAN_LIFE] for laws in (variants, steady))
        return (ageing / constant) ** np.minimum(constant / first_outage, 1.0)
