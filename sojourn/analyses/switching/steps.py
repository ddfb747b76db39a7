"""Solves the switching system at every level."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sojourn.arrays import Mapper, map_here
from sojourn.errors import UserError
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.mixture.system import System, in_service
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.selector import WORK, Solution, solve
from sojourn.structure.life import Life

Start = Literal["random moment", "failure"]
PROMISED_ERROR = 0.02
_FEWEST_LOGGED_FAILURES = 5


@dataclass(frozen=True, eq=False)
class Switched:
    system: System
    start: Start = "random moment"
    solutions: dict[int, Solution] = field(default_factory=dict)
    """By level. Empty unless the critical level is solved."""
    unstressed: dict[int, Life] = field(default_factory=dict)
    """By level, the life without the impact factors."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def critical(self) -> Solution | None:
        return self.solutions.get(self.system.model.critical_state)

    @property
    def operation(self) -> OperationProcess | None:
        return self.critical.plant.operation if self.critical else None


def solve_switching(
    system: System, process: Process, rates: Rates, fits: SojournFits, mapper: Mapper = map_here
) -> Switched:
    model = system.model
    if not system.mixture(in_service(model, process.shares)):
        return Switched(system)
    start: Start = "failure" if _log_shows_the_failures(system, process, rates) else "random moment"
    try:
        solutions = solve_levels(system, OperationProcess.of(model, process, fits), start, mapper)
        unstressed = {level: _without_impacts(solution, mapper) for level, solution in solutions.items()}
    except UserError as error:
        cause = f"Only the papers' figures are given, which take a life to be spent in one state, as {error}"
        return Switched(system, notices=[Notice("switching-unsolved", Severity.DECISION, "states", cause)])
    return Switched(system, start, solutions, unstressed, _notices(solutions[model.critical_state]))


def solve_levels(
    system: System, operation: OperationProcess, start: Start, mapper: Mapper = map_here
) -> dict[int, Solution]:
    """At each level at which every part has a law. The levels that are not critical share one budget."""
    model, solutions = system.model, {}
    serving = [state for state in operation.states if state in model.structures]
    for level in model.levels:
        if all((state, level) in system.lives for state in serving):
            own = _starting_at_failures(system, operation, level) if start == "failure" else operation
            work = WORK if level == model.critical_state else WORK / (model.reliability_states - 1)
            solutions[level] = solve(Plant(model, system.laws, own, level), mapper, work)
    if model.critical_state not in solutions:
        raise UserError("some parts have no law in a state that is passed through.")
    return solutions


def _log_shows_the_failures(system: System, process: Process, rates: Rates) -> bool:
    """Whether the failures are entries into a state of the log. Its lives then run from one failure to the next."""
    model, failures = system.model, np.zeros(len(process.states))
    for row in rates.rows():
        if row["level"] == 1 and not row["pooled"]:
            failures[process.states.index(row["state"])] += row["failures"]
    if failures.sum() < _FEWEST_LOGGED_FAILURES:
        return False
    entries = process.log.counts[:, [state not in model.structures for state in process.states]]
    tallies = (np.abs(entries - failures[:, None]).sum(axis=0) <= 0.02 * failures.sum()).any()
    return bool(tallies) or any(part.fails_on for part in model.components.values())


def _starting_at_failures(system: System, operation: OperationProcess, level: int) -> OperationProcess:
    """Failures fall in a state by its share over its mean life. That is exact for constant rates in series."""
    lives = [system.lives.get((state, level)) for state in operation.states]
    return replace(operation, start=np.array([1 / life.mean if life else 0.0 for life in lives]))


def _without_impacts(solution: Solution, mapper: Mapper) -> Life:
    plant = solution.plant
    if not any(state.impact for state in plant.model.states.values()):
        return solution.answer.life
    impact = plant.model.impact
    laws = {key: law.stressed(1 / impact(key.component, key.named_state, key.level)) for key, law in plant.laws.items()}
    return solve(replace(plant, laws=laws), mapper, WORK / plant.model.reliability_states).answer.life


def _notices(solution: Solution) -> list[Notice]:
    answer, operation, notices = solution.answer, solution.plant.operation, []
    if operation.fast_switching and len(operation.states) > 1:
        cause = "Only the time shares are known, so the states are taken to change many times within a life."
        remedy = "If a state lasts about as long as a life, give operation.transitions or a log."
        notices.append(Notice("sojourns-assumed-short", Severity.INFO, "operation.shares", cause, remedy))
    if answer.error > PROMISED_ERROR:
        cause = f"The mean life under switching may be off by {answer.error:.1%}, from the method alone."
        notices.append(Notice("switching-rough", Severity.WARNING, "analysis.effort", cause, "Raise analysis.effort."))
    return notices
