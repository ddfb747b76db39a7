"""The one choice of a method: the cheapest that supports the plant's features and whose own error is small enough."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar, cast

from sojourn.arrays import Mapper
from sojourn.budget import BudgetExceeded
from sojourn.errors import UserError
from sojourn.plant.features import Features, in_words
from sojourn.plant.plant import Plant
from sojourn.solvers.analytic.averaged import AveragedWear, JointAveragedWear
from sojourn.solvers.analytic.independent import IndependentUnits
from sojourn.solvers.answers import Answer, Measure, Question
from sojourn.solvers.chains.life import LifeChain
from sojourn.solvers.chains.repair import NEGLIGIBLE_CUT, RepairChain
from sojourn.solvers.simulation.lives import LifeSimulation
from sojourn.solvers.simulation.outages import OutageSimulation
from sojourn.solvers.solver import FAIR_ERROR, Family, Settings, Solver, Surrogate
from sojourn.solvers.surrogate import OutageSurrogate

S = TypeVar("S", bound=Solver)

SMALL_ERROR = 0.01
"""Well within what any records can tell, and about what a simulation reaches. So no costlier method is tried."""
_UNSEEN_ERROR = 1e-4
"""Too small to show in a printed figure."""


class Method(NamedTuple):
    solver: type[Solver]
    tried_above: float
    """It is tried only while the best answer so far has a larger error."""
    trusted_up_to: float = math.inf
    """Past this error its bound means little, so its answer is given only to a user who chose the method."""


METHODS = (
    Method(AveragedWear, 0.0, FAIR_ERROR),
    Method(LifeChain, _UNSEEN_ERROR),
    Method(JointAveragedWear, SMALL_ERROR, FAIR_ERROR),
    Method(LifeSimulation, SMALL_ERROR),
    Method(RepairChain, 0.0),
    Method(IndependentUnits, NEGLIGIBLE_CUT),
    Method(OutageSimulation, SMALL_ERROR),
)
"""For each question, the cheapest first."""


class Declared(Protocol):
    """A solver's class, or any other method that names its family and features."""

    @property
    def family(self) -> Family: ...

    @property
    def supports(self) -> Features: ...


def is_suited(method: Declared | type[Solver], plant: Plant, family: Family | None = None) -> bool:
    """Whether it supports every feature of the plant, and is of the family that the user chose, if any."""
    return plant.features <= method.supports and family in (None, method.family)


class _Attempt(NamedTuple):
    error: float
    answer: Answer
    solver: Solver


class Selector:
    """The solvers of one plant. Each is set up once, when it is first needed."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        self.plant, self.settings = plant, settings
        self.refusals: dict[type[Solver], UserError] = {}
        self.overruled = ""
        """Why the user's method was not used, if it wasn't. It reads after "as"."""
        self._solvers: dict[type[Solver], Solver] = {}
        self._attempts: list[_Attempt] = []

    def solver(self, kind: type[S]) -> S | None:
        """None where the plant is too large for it, or has a feature that it hasn't declared."""
        if kind not in self._solvers and kind not in self.refusals:
            try:
                self._solvers[kind] = kind(self.plant, self.settings)
            except UserError as error:
                self.refusals[kind] = error
        return cast(S | None, self._solvers.get(kind))

    def answer(
        self, question: Question, wanted: Collection[Measure], mapper: Mapper, known: Sequence[Answer]
    ) -> Answer:
        methods, family = [method for method in METHODS if question in method.solver.questions], self.settings.family
        attempts = self._try(methods, family, question, wanted, mapper, known)
        if family and not attempts:
            chosen = [method for method in methods if method.solver.family == family]
            self.overruled = self.overruled or str(self._why_not(chosen))
            others = [method for method in methods if method not in chosen]
            attempts = self._try(others, None, question, wanted, mapper, known)
        self._attempts += attempts
        if attempts:
            return min(attempts, key=lambda attempt: attempt.error).answer
        if isinstance(surrogate := self.surrogate, OutageSurrogate):
            return surrogate.rough_answer(question)
        raise self._why_not(methods)

    @cached_property
    def surrogate(self) -> Surrogate | None:
        """Of a life, the best method that was tried, but one with no noise before any simulation."""
        if self.plant.upkeep.repairs:
            independent, chains = self.solver(IndependentUnits), self.solver(RepairChain)
            return OutageSurrogate.of(self.plant, self.settings.budget, independent, chains)
        best = sorted(self._attempts, key=lambda attempt: (attempt.solver.family == "simulation", attempt.error))
        return next((attempt.solver for attempt in best if isinstance(attempt.solver, Surrogate)), None)

    def _try(
        self,
        methods: Iterable[Method],
        family: Family | None,
        question: Question,
        wanted: Collection[Measure],
        mapper: Mapper,
        known: Sequence[Answer],
    ) -> list[_Attempt]:
        """The answers whose errors are known."""
        attempts: list[_Attempt] = []
        for method in methods:
            is_needed = all(attempt.error > method.tried_above for attempt in attempts)
            if not (is_needed and is_suited(method.solver, self.plant, family)):
                continue
            if not (solver := self.solver(method.solver)):
                continue
            try:
                answer = solver.answer(question, mapper, known)
            except UserError as error:
                self.refusals[method.solver] = error
                continue
            if math.isfinite(off_by := answer.error_in(wanted)) and (family or off_by <= method.trusted_up_to):
                attempts.append(_Attempt(off_by, answer, solver))
        return attempts

    def _why_not(self, methods: Sequence[Method]) -> UserError:
        """The refusal of the most general method that has one, or else the features that it lacks."""
        solvers = [method.solver for method in reversed(methods)]
        if refusal := next((self.refusals[solver] for solver in solvers if solver in self.refusals), None):
            return refusal
        if lacking := min((self.plant.features - solver.supports for solver in solvers), key=len):
            return UserError(f"the method does not support {in_words(lacking)}.")
        if solvers[0].family == "simulation":
            return BudgetExceeded("outages are too rare for the simulation to meet enough of them.")
        return UserError("the method's error on this plant can't be told.")
