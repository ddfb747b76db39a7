"""What the sections `switching` and `repairable` have in common, so that each analysis is written once for both."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from sojourn.analyses.advice.goals import Goal
from sojourn.arrays import Mapper
from sojourn.estimation.estimates import Estimates, Posterior
from sojourn.mixture.system import System
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.solvers.solution import Solution
from sojourn.solvers.solver import Settings

PROMISED_ERROR = 0.02
"""The docs promise no larger error from the method, so a larger one gets a notice."""


@dataclass(frozen=True, eq=False)
class Section(ABC):
    """One view of the system, for which a scenario has a before and an after."""

    system: System
    estimates: Estimates

    subject: ClassVar[str]
    """Its figures, within a sentence."""
    compared: ClassVar[tuple[str, ...]]
    """The keys of `figures` whose change a scenario gives."""

    @property
    def model(self) -> Model:
        return self.system.model

    @abstractmethod
    def figures(self) -> Mapping[str, Any] | None:
        """As the summary holds them."""

    @abstractmethod
    def changed(self, system: System, scenario: Scenario, mapper: Mapper) -> "Section":
        """Solved for the scenario's system. Raises UserError where it can't be."""

    def applies_to(self, changed: Model) -> bool:
        """Whether a scenario that gives this model is compared in this section at all."""
        return True


@dataclass(frozen=True, eq=False)
class Solved(Section):
    """A section that solves the plant."""

    solutions: dict[int, Solution] = field(default_factory=dict)
    """By level. Empty unless the critical level is solved."""
    notices: list[Notice] = field(default_factory=list)

    goal: ClassVar[Goal]
    """What advice on the time shares aims at."""

    @property
    def critical(self) -> Solution | None:
        return self.solutions.get(self.model.critical_state)

    def posterior(self, level: int) -> Posterior:
        plant = self.solutions[level].plant
        return Posterior(self.estimates, level, plant.operation.shares_by_name, bool(plant.upkeep.repairs))


def settings_at(model: Model, level: int) -> Settings:
    """The levels that are not critical share one budget."""
    settings = Settings.of(model.analysis)
    return settings if level == model.critical_state else settings.split(model.reliability_states - 1)


def method_notices(solutions: Mapping[int, Solution], subject: str) -> Iterator[Notice]:
    """Where `analysis.method` could not be followed."""
    for solution in solutions.values():
        if reason := solution.selector.overruled:
            cause = f"analysis.method is {solution.settings.family}, but another gave the {subject}, as {reason}"
            yield Notice("method-not-used", Severity.WARNING, "analysis.method", cause, "Leave it at auto.")
            return
