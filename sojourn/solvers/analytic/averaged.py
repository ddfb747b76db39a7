"""Averaged wear: with short sojourns, each unit wears at its share-averaged speed, and all structures must hold."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import Answer, LifeAnswer, Measure, Outcomes, Question
from sojourn.solvers.diagrams import diagram_of_all_states
from sojourn.solvers.solver import Settings, Solver, in_slices
from sojourn.structure.evaluate import evaluate
from sojourn.structure.grid import log_grid, means_on, risk_times_on
from sojourn.structure.life import StructureLife
from sojourn.structure.part_laws import Laws

_MOST_JOINT_WORK = 1e6
"""For one point of several structures together. Past it, simulation is quicker."""
_GRID_POINTS = 120
"""About how many a curve takes, for counting work."""
_LEAST_SPEED = 1e-12
"""Of a part's fastest. One that only states with no share use wears next to nothing, and its life stays finite."""
_WIDEST = 1e12
"""How many times sooner or later than the plant's own the variants' curves are followed."""


class AveragedWear(Solver):
    family = "analytic"
    questions = (LifeAnswer,)
    supports = frozenset({Feature.REDUNDANCY, Feature.AGEING, Feature.IDLE_AGEING})

    def __init__(self, plant: Plant, settings: Settings) -> None:
        super().__init__(plant, settings)
        self.diagram, self.kinds = diagram_of_all_states(plant)

    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> LifeAnswer:
        life, operation = self._life, self.plant.operation
        lag, risk_time = (
            0.0 if operation.fast_switching else _lag(self.plant),
            life.risk_time(self.plant.permitted_risk),
        )
        service_life = life.mean * operation.service_share
        return LifeAnswer("averaged", life, service_life, risk_time, lag / life.mean, lag / risk_time)

    @property
    def work(self) -> float:
        return _GRID_POINTS * (self.diagram.work + 4 * self._life.laws.ageing_parts) + self._cells

    def vary(self, variants: Variants) -> Outcomes:
        return in_slices(variants, self._cells + _GRID_POINTS, self._vary)

    @property
    def _cells(self) -> int:
        return len(self.plant.kinds) * len(self.plant.operation.states)

    @cached_property
    def _life(self) -> StructureLife:
        rates, shapes = (values[0].tolist() for values in self._rates_and_shapes(AS_IT_IS))
        families = [self.plant.families[kind] for kind in self.kinds]
        laws = [family(rate, shape) for family, rate, shape in zip(families, rates, shapes, strict=True)]
        return StructureLife(self.diagram, laws)

    def _rates_and_shapes(self, variants: Variants) -> tuple[Array, Array]:
        """Each has the shape (variants, parts of the diagram)."""
        wear = self.plant.wear(variants)
        speeds = np.einsum("vs,vsk->vk", self.plant.shares(variants), wear.speed)
        speeds = np.maximum(speeds, _LEAST_SPEED * wear.speed.max(axis=1))
        return speeds[:, self.kinds], wear.shape[:, self.plant.first_state[self.kinds], self.kinds]

    def _vary(self, variants: Variants) -> Outcomes:
        rates, shapes = self._rates_and_shapes(variants)
        laws, risk = replace(self._life.laws, rate=rates, shape=shapes), self.plant.permitted_risk
        grid = self._grid(laws, risk)
        works, fails = evaluate(self.diagram, laws, grid)
        means = means_on(grid, works)
        return {
            Measure.MEAN_LIFE: means,
            Measure.SERVICE_LIFE: means * (self.plant.shares(variants) @ self.plant.operation.serving),
            Measure.RISK_TIME: risk_times_on(grid, fails, risk),
        }

    def _grid(self, laws: Laws, risk: float) -> Array:
        """As much wider than the plant's own curve as the variants' parts can fail sooner or later."""
        today, early_hazard, late_hazard = self._life.laws, 1e-4, 5.0
        sooner = np.clip((today.age_at(early_hazard) / laws.age_at(early_hazard)).max(), 1.0, _WIDEST)
        later = np.clip((laws.age_at(late_hazard) / today.age_at(late_hazard)).max(), 1.0, _WIDEST)
        return log_grid([self._life], float(sooner), float(later), min(risk / 2, early_hazard))


class JointAveragedWear(AveragedWear):
    """For several structures at once. They share units, so their diagram can cost more than a chain."""

    supports = AveragedWear.supports | {Feature.SEVERAL_STRUCTURES}

    def __init__(self, plant: Plant, settings: Settings) -> None:
        super().__init__(plant, settings)
        if self.diagram.work > _MOST_JOINT_WORK:
            raise UserError("the states' structures together are too large for one diagram.")


def _lag(plant: Plant) -> float:
    """A time that bounds how far real switching moves the life from its average.

    It adds the time over which the wear of a kind stays off its mean, and the wait for the structure that is asked
    for most rarely. Both come from the deviation matrix of the chain of states.
    """
    operation = plant.operation
    shares, pace = np.maximum(operation.shares, _LEAST_SPEED), operation.visits.sum()
    generator = (operation.flux_matrix - np.diag(operation.visits)) / shares[:, None]
    deviation = np.linalg.inv(pace * shares[None, :] - generator) - shares[None, :] / pace

    speeds = np.column_stack([plant.wear(AS_IT_IS).speed[0], operation.serving])
    excess = speeds / (shares @ speeds) - 1
    drift = 2 * np.einsum("s,sk,sk->k", shares, excess, deviation @ excess).max()
    wait = 0.0
    if plant.features & {Feature.IDLE_AGEING, Feature.SEVERAL_STRUCTURES}:
        waits, needs = np.diag(deviation) / shares, [*map(plant.diagrams.structures.get, operation.states)]
        wait = max(waits[[need == structure for need in needs]].min() for structure in plant.diagrams.distinct)

    time_left = operation.time_on_edges(shares) @ (operation.means(shares) * (1 + operation.spreads) / 2)
    unevenness = max(time_left / (shares**2 / operation.visits).sum(), 1.0)
    return float(max(drift + wait, 0.0) * unevenness)
