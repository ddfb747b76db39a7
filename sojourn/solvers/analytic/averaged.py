"""Averaged wear: with short sojourns, each unit wears at its share-averaged speed, and all structures must hold."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.plant import Plant
from sojourn.solvers.diagrams import diagram_of_all, diagram_of_state
from sojourn.solvers.solver import Answer, Outcomes, in_slices
from sojourn.structure.compile import Diagram
from sojourn.structure.evaluate import evaluate
from sojourn.structure.grid import log_grid, means_on, risk_times_on
from sojourn.structure.life import StructureLife
from sojourn.structure.part_laws import Laws

_MOST_WORK = 1e6
"""For one point of the structures together. Past it, simulation is quicker."""
_GRID_POINTS = 120


@dataclass(frozen=True, eq=False)
class Averaged:
    plant: Plant
    diagram: Diagram
    kinds: Array
    """Of each of the diagram's parts."""

    @classmethod
    def of(cls, plant: Plant) -> "Averaged | None":
        """None where a part's shape varies, parts depend on each other, or the structures together are too tangled."""
        if not plant.keeps_shapes or plant.model.has_dependent_parts:
            return None
        if plant.has_one_structure:
            return cls(plant, *diagram_of_state(plant, int(plant.operation.serving.argmax())))
        try:
            together = diagram_of_all(plant, plant.layout.all_needed())
        except UserError:
            return None
        return cls(plant, *together) if together.diagram.work <= _MOST_WORK else None

    @property
    def work(self) -> float:
        return _GRID_POINTS * (self.diagram.work + 4 * self._life.laws.ageing_parts) + self._cells

    @cached_property
    def answer(self) -> Answer:
        life, operation = self._life, self.plant.operation
        lag = 0.0 if operation.fast_switching else _lag(self.plant)
        risk_time = life.risk_time(self.plant.model.permitted_risk)
        return Answer("averaged", life, life.mean * operation.service_share, lag / life.mean, lag / risk_time)

    def vary(self, variants: Variants) -> Outcomes:
        return in_slices(variants, 4e6 / (self._cells + _GRID_POINTS), self._vary)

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
        """Axes: variant, part. A part that only states with no share use wears next to nothing."""
        wear = self.plant.wear(variants)
        speeds = np.einsum("vs,vsk->vk", self.plant.shares(variants), wear.speed)
        speeds = np.maximum(speeds, 1e-12 * wear.speed.max(axis=1))
        return speeds[:, self.kinds], wear.shape[:, self.plant.first_state[self.kinds], self.kinds]

    def _vary(self, variants: Variants) -> Outcomes:
        rates, shapes = self._rates_and_shapes(variants)
        laws = replace(self._life.laws, rate=rates, shape=shapes)
        risk = self.plant.model.permitted_risk
        grid = self._grid(laws, risk)
        works, fails = evaluate(self.diagram, laws, grid)
        means = means_on(grid, works)
        in_service = self.plant.shares(variants) @ self.plant.operation.serving
        return Outcomes(means, means * in_service, risk_times_on(grid, fails, risk))

    def _grid(self, laws: Laws, risk: float) -> Array:
        """As much wider than the plant's own curve as the variants' parts can fail sooner or later."""
        own = self._life.laws
        sooner = float((own.age_at(1e-4) / laws.age_at(1e-4)).max())
        later = float((laws.age_at(5.0) / own.age_at(5.0)).max())
        return log_grid([self._life], min(max(sooner, 1.0), 1e12), min(max(later, 1.0), 1e12), min(risk / 2, 1e-4))


def _lag(plant: Plant) -> float:
    """A time that bounds how far real switching moves the life from its average.

    It adds the time over which the wear of a kind stays off its mean, and the wait for the structure that is asked
    for most rarely. Both come from the deviation matrix of the chain of states.
    """
    operation, edges = plant.operation, plant.operation.edges
    shares = np.maximum(operation.shares, 1e-12)
    flow = np.zeros((len(shares), len(shares)))
    np.add.at(flow, (edges.origin, edges.target), edges.flux)
    generator = (flow - np.diag(operation.visits)) / shares[:, None]
    pace = operation.visits.sum()
    deviation = np.linalg.inv(pace * shares[None, :] - generator) - shares[None, :] / pace

    speeds = np.column_stack([plant.wear(AS_IT_IS).speed[0], operation.serving])
    excess = speeds / (shares @ speeds) - 1
    drift = 2 * np.einsum("s,sk,sk->k", shares, excess, deviation @ excess).max()
    wait = 0.0
    if plant.model.idle_parts_age or not plant.has_one_structure:
        waits, structures = np.diag(deviation) / shares, [plant.model.structures.get(name) for name in operation.states]
        wait = max(waits[[own == one for own in structures]].min() for one in set(structures) - {None})

    time_left = operation.time_on_edges(shares) @ (operation.means(shares) * (1 + operation.spreads) / 2)
    unevenness = max(time_left / (shares**2 / operation.visits).sum(), 1.0)
    return float(max(drift + wait, 0.0) * unevenness)
