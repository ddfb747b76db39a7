"""Picks the way to solve a plant: the cheapest whose own error is small enough."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from sojourn.arrays import Mapper, map_here
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.plant import Plant
from sojourn.solvers.analytic.averaged import Averaged
from sojourn.solvers.chains.life import Chain
from sojourn.solvers.simulation.lives import Simulated
from sojourn.solvers.solver import Answer, Outcomes, Solver

T = TypeVar("T")
WORK = 1.5e8
"""For one simulated answer, at `analysis.effort` 1."""
_NEGLIGIBLE = 1e-4
_SMALL = 0.01
_FAIR_FOR_CHANGES = 0.05
"""A method that is off by no more still tells well how the life changes, and does so with no noise."""


@dataclass(frozen=True, eq=False)
class Solution:
    plant: Plant
    answer: Answer
    solver: Solver
    """For variants. It may be a cheaper method than that of the answer."""

    @cached_property
    def risk_time(self) -> float:
        return self.answer.life.risk_time(self.plant.model.permitted_risk)

    @property
    def is_noisy(self) -> bool:
        """Whether variants are simulated. Then only steps of several per cent give a useful slope."""
        return isinstance(self.solver, Simulated)

    def affords(self, work: float) -> int:
        """How many variants. A unit of work is roughly ten nanoseconds."""
        return int(work * self.plant.model.analysis.effort / self.solver.work)

    def vary(self, variants: Variants) -> Outcomes:
        """The answer, changed by as much as the solver finds each variant to change it."""
        found, own = self.solver.vary(variants), self._own
        return Outcomes(
            self.answer.life.mean * found.mean_life / own.mean_life,
            self.answer.service_life * found.service_life / own.service_life,
            self.risk_time * found.risk_time / own.risk_time,
        )

    @cached_property
    def _own(self) -> Outcomes:
        return self.solver.vary(AS_IT_IS)


def solve(plant: Plant, mapper: Mapper = map_here, work: float = WORK, for_mean_alone: bool = False) -> Solution:
    """Raises UserError, with a cause that reads after a colon, where the plant can't be solved."""

    def is_within(answer: Answer, error: float) -> bool:
        return answer.error <= error and (for_mean_alone or answer.risk_time_error <= 2 * error)

    averaged = _if_it_fits(Averaged.of, plant) if plant.has_one_structure else None
    if averaged and is_within(averaged.answer, _NEGLIGIBLE):
        return Solution(plant, averaged.answer, averaged)
    chain = _if_it_fits(Chain.of, plant)
    if chain and is_within(chain.answer, _SMALL):
        return Solution(plant, chain.answer, chain)
    averaged = averaged or _if_it_fits(Averaged.of, plant)
    if averaged and is_within(averaged.answer, _SMALL):
        return Solution(plant, averaged.answer, averaged)

    fair = averaged if averaged and averaged.answer.error <= _FAIR_FOR_CHANGES else None
    settings = plant.model.analysis
    try:
        simulated = Simulated(plant, settings.seed)
        return Solution(plant, simulated.answer(work * settings.effort, mapper), chain or fair or simulated)
    except UserError:
        if rough := chain or fair:  # Its answer tells how far off it may be.
            return Solution(plant, rough.answer, rough)
        raise


def _if_it_fits(method: Callable[[Plant], T | None], plant: Plant) -> T | None:
    _ = plant.keys  # A missing law is an error for every method.
    try:
        return method(plant)
    except UserError:
        return None
