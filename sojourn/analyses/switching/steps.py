"""Solves the switching system at every level, with no repair."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sojourn.analyses.advice.goals import LONGER_LIFE
from sojourn.analyses.solved import PROMISED_ERROR, Solved, method_notices, settings_at
from sojourn.analyses.switching.figures import life_figures
from sojourn.arrays import Mapper, map_here
from sojourn.budget import effort_notice, remedy_for
from sojourn.errors import UserError
from sojourn.estimation.estimates import Estimates
from sojourn.mixture.system import System
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.model.shares import Shares, in_service
from sojourn.notices import Notice, Severity
from sojourn.plant.building import operation_of, plant_of
from sojourn.plant.process import OperationProcess
from sojourn.solvers.answers import LIFE_MEASURES
from sojourn.solvers.solution import Solution, solve
from sojourn.solvers.solver import Settings
from sojourn.structure.life import Life
from sojourn.summary.switching import SwitchingLife

Start = Literal["random moment", "failure"]
_FEWEST_LOGGED_FAILURES = 5
"""Fewer could match the entries into some state by chance."""
_STRAY_ENTRIES = 0.02
"""Of the failures: by so many the entries into a state may differ from them, and still be the same events."""


@dataclass(frozen=True, eq=False)
class Switched(Solved):
    start: Start = "random moment"
    unstressed: dict[int, Life] = field(default_factory=dict)
    """By level, the life without the impact factors."""

    subject = "figures under switching"
    compared = ("mean_life", "mean_service_life", "risk_time")
    goal = LONGER_LIFE

    def figures(self) -> SwitchingLife | None:
        return life_figures(self.model, self.solutions) if self.critical else None

    def changed(self, system: System, scenario: Scenario, mapper: Mapper) -> "Switched":
        return Switched(
            system, self.estimates, _solve_levels(system, self.estimates, self.start, mapper, scenario.shares)
        )

    def applies_to(self, changed: Model) -> bool:
        return self.critical is not None


def solve_switching(system: System, estimates: Estimates, mapper: Mapper = map_here) -> Switched:
    model = system.model
    start: Start = "failure" if _log_shows_the_failures(model, estimates) else "random moment"
    try:
        solutions = _solve_levels(system, estimates, start, mapper)
        unstressed = {level: _without_impacts(model, solution, mapper) for level, solution in solutions.items()}
    except UserError as error:
        cause = f"Only the papers' figures are given, which take a life to be spent in one state, as {error}"
        unsolved = Notice("switching-unsolved", Severity.DECISION, "states", cause, remedy_for(error))
        return Switched(system, estimates, notices=[unsolved])
    notices = (
        [*_notices(solutions[model.critical_state]), *method_notices(solutions, Switched.subject)] if solutions else []
    )
    return Switched(system, estimates, solutions, notices, start, unstressed)


def _solve_levels(
    system: System, estimates: Estimates, start: Start, mapper: Mapper, shares: Shares | None = None
) -> dict[int, Solution]:
    """At each level at which every part has a law. None are solved where even the papers' figures are missing."""
    model, solutions = system.model, {}
    if not system.mixture(in_service(model, shares or estimates.process.shares)):
        return {}
    operation = operation_of(model, estimates.process, estimates.sojourn_fits, shares)
    for level in model.levels:
        if all((state, level) in system.lives for state in operation.states if state in model.structures):
            started = _starting_at_failures(system, operation, level) if start == "failure" else operation
            plant = plant_of(model, system.laws, started, level)
            solutions[level] = solve(plant, LIFE_MEASURES, settings_at(model, level), mapper)
    if model.critical_state not in solutions:
        raise UserError("some parts have no law in a state that is passed through.")
    return solutions


def _log_shows_the_failures(model: Model, estimates: Estimates) -> bool:
    """Whether the failures are entries into a state of the log. Its lives then run from one failure to the next."""
    process = estimates.process
    failures = np.zeros(len(process.states))
    for row in estimates.rates.rows():
        if row["level"] == 1 and not row["pooled"]:
            failures[process.states.index(row["state"])] += row["failures"]
    if failures.sum() < _FEWEST_LOGGED_FAILURES:
        return False
    entries = process.log.counts[:, [state not in model.structures for state in process.states]]
    tallies = (np.abs(entries - failures[:, None]).sum(axis=0) <= _STRAY_ENTRIES * failures.sum()).any()
    return bool(tallies) or any(part.fails_on for part in model.components.values())


def _starting_at_failures(system: System, operation: OperationProcess, level: int) -> OperationProcess:
    """Failures fall in a state by its share over its mean life. That is exact for constant rates in series."""
    lives = [system.lives.get((state, level)) for state in operation.states]
    return replace(operation, start=np.array([1 / life.mean if life else 0.0 for life in lives]))


def _without_impacts(model: Model, solution: Solution, mapper: Mapper) -> Life:
    if not any(state.impact for state in model.states.values()):
        return solution.life.curve
    laws = {
        key: law.stressed(1 / model.impact(key.component, key.named_state, key.level))
        for key, law in solution.plant.laws.items()
    }
    settings = Settings.of(model.analysis).split(model.reliability_states)
    return solve(replace(solution.plant, laws=laws), LIFE_MEASURES, settings, mapper).life.curve


def _notices(solution: Solution) -> Iterator[Notice]:
    operation = solution.plant.operation
    if operation.fast_switching and len(operation.states) > 1:
        cause = "Only the time shares are known, so the states are taken to change many times within a life."
        remedy = "If a state lasts about as long as a life, give operation.transitions or a log."
        yield Notice("sojourns-assumed-short", Severity.INFO, "operation.shares", cause, remedy)
    if solution.life.error > PROMISED_ERROR:
        cause = f"The mean life under switching may be off by {solution.life.error:.1%}, from the method alone."
        yield effort_notice("switching-rough", Severity.WARNING, cause)
