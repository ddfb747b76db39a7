"""`solve(plant, measures)`, and the solution that every analysis works from."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from sojourn.arrays import Mapper, map_here
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import QUESTIONS, Answer, Estimate, FirstOutage, LifeAnswer, LongRun, Measure, Outcomes
from sojourn.solvers.selector import Selector
from sojourn.solvers.simulation.lives import LifeSimulation
from sojourn.solvers.solver import Settings, Surrogate

A = TypeVar("A", bound=Answer)


@dataclass(frozen=True, eq=False)
class Solution:
    """A plant with the answers to some measures. It also tells how those change under variants of the plant."""

    plant: Plant
    answers: list[Answer]
    selector: Selector

    @property
    def settings(self) -> Settings:
        return self.selector.settings

    @cached_property
    def estimates(self) -> dict[Measure, Estimate]:
        return {measure: estimate for answer in self.answers for measure, estimate in answer.estimates.items()}

    @property
    def life(self) -> LifeAnswer:
        return self._answer(LifeAnswer)

    @property
    def long_run(self) -> LongRun:
        return self._answer(LongRun)

    @property
    def first_outage(self) -> FirstOutage:
        return self._answer(FirstOutage)

    @property
    def is_simulated(self) -> bool:
        return any(answer.method in ("simulation", "importance sampling") for answer in self.answers)

    @property
    def is_noisy(self) -> bool:
        """Whether variants are simulated. Then only steps of several per cent give a useful slope."""
        return isinstance(self.selector.surrogate, LifeSimulation)

    @property
    def work(self) -> float:
        """Steps of the budget, for one variant among many."""
        return self.selector.surrogate.work if self.selector.surrogate else math.inf

    def vary(self, variants: Variants) -> Outcomes:
        """Each answer, changed by as much as the surrogate finds each variant to change it."""
        outcomes = {}
        for measure, values in self._surrogate.vary(variants).items():
            if estimate := self.estimates.get(cast(Measure, measure)):
                unvaried = self._unvaried[measure][0]
                scaled = values * (estimate.value / unvaried) if estimate.value > 0 and unvaried > 0 else values
                outcomes[measure] = np.minimum(scaled, 1.0) if measure == Measure.UNAVAILABILITY else scaled
        return outcomes

    @property
    def _surrogate(self) -> Surrogate:
        if self.selector.surrogate is None:
            raise UserError("no quick method can follow changes to this plant.")
        return self.selector.surrogate

    @cached_property
    def _unvaried(self) -> Outcomes:
        return self._surrogate.vary(AS_IT_IS)

    def _answer(self, question: type[A]) -> A:
        return next(answer for answer in self.answers if isinstance(answer, question))


def solve(plant: Plant, measures: Collection[Measure], settings: Settings, mapper: Mapper = map_here) -> Solution:
    """Raises UserError, with a cause that reads after "as", where no method can solve the plant."""
    selector, answers = Selector(plant, settings), list[Answer]()
    for question in QUESTIONS:
        if any(measure in measures for measure in question.measures):
            answers.append(selector.answer(question, measures, mapper, answers))
    return Solution(plant, answers, selector)
