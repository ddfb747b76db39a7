"""Simulated lives with their standard error, beside the mixture that the papers use."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.switching.steps import Switched
from sojourn.arrays import Mapper, map_here
from sojourn.budget import Budget, BudgetExceeded, Task, remedy_for, work_cut
from sojourn.errors import UserError
from sojourn.estimation.estimates import Estimates
from sojourn.mixture.system import System
from sojourn.model.schema import Model
from sojourn.model.shares import in_service
from sojourn.notices import Notice, Severity
from sojourn.plant.building import operation_of, plant_of
from sojourn.solvers.answers import LifeAnswer
from sojourn.solvers.simulation.lives import FEWEST_BEYOND, FEWEST_LIVES, LifeSimulation
from sojourn.solvers.solver import Settings
from sojourn.summary.simulation import SimulationFigures
from sojourn.units import figure

DEFAULT_LIVES = 20_000  # The mean of an exponential life then has a standard error of 0.7%.
_NOTABLE = 0.1
"""A relative difference from the mixture that could change a decision."""


@dataclass(frozen=True)
class Simulation:
    figures: SimulationFigures | None
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class _Level:
    mean: float
    standard_error: float
    service_mean: float
    risk_time: float | None
    lives: int
    is_aggregated: bool
    mixture_mean: float

    @property
    def difference(self) -> float:
        return self.service_mean / self.mixture_mean - 1

    @property
    def is_notable(self) -> bool:
        return abs(self.difference) > max(_NOTABLE, 2 * self.standard_error / self.mean * (1 + self.difference))


def simulate_system(
    system: System,
    estimates: Estimates,
    lives: int,
    seed: int,
    mapper: Mapper = map_here,
    levels: Iterable[int] | None = None,
    budget: Budget | None = None,
) -> SimulationFigures:
    """`levels` must hold the critical one. Lists have NaN at the others. A `budget` may lower the number of lives."""
    process = estimates.process
    model, today = system.model, in_service(system.model, process.shares)
    if lives < 2 or seed < 0:
        raise UserError(f"a simulation needs at least 2 lives and a seed of 0 or more, and has {lives} and {seed}.")
    if not system.mixture(today):
        raise UserError("a simulation needs time shares, a state with a structure, and a rate for each of its parts.")
    if process.cycle is None and sum(share > 0 for share in (process.shares or {}).values()) > 1:
        raise UserError(
            "time shares don't tell how often the state changes. Give operation.transitions, or a log in which "
            "every state can be reached from every other."
        )
    simulated, risk, operation = {}, model.permitted_risk, operation_of(model, process, estimates.sojourn_fits)
    for level in levels or model.levels:
        if not (mixture := system.mixture(today, level)):
            continue
        simulator = LifeSimulation(plant_of(model, system.laws, operation, level), Settings(seed=seed % 2**63))
        size = min(lives, budget.affords(Task.LIVES, simulator.work_a_life)) if budget else lives
        if size < min(lives, FEWEST_LIVES):
            raise BudgetExceeded("the system is too large for one run. `sojourn simulate` has no such limit.")
        found = simulator.lives(size, mapper)
        simulated[level] = _Level(
            mean=float(found.calendar.mean()),
            standard_error=float(found.calendar.std(ddof=1)) / math.sqrt(size),
            service_mean=float(found.service.mean()),
            risk_time=float(np.quantile(found.calendar, risk)) if size * min(risk, 1 - risk) >= FEWEST_BEYOND else None,
            lives=size,
            is_aggregated=simulator.is_aggregated_by(float(found.calendar.mean())),
            mixture_mean=mixture.mean,
        )
    return _figures(model, simulated, seed)


def _figures(model: Model, simulated: Mapping[int, _Level], seed: int) -> SimulationFigures:
    def by_level(value: Callable[[_Level], float]) -> list[float | None]:
        return [value(simulated[level]) if level in simulated else math.nan for level in model.levels]

    critical = simulated[model.critical_state]
    return {
        "mean_life": by_level(lambda level: level.mean),
        "standard_error": by_level(lambda level: level.standard_error),
        "mean_service_life": by_level(lambda level: level.service_mean),
        "mixture_mean_life": by_level(lambda level: level.mixture_mean),
        "risk_time": critical.risk_time,
        "difference": critical.difference,
        "notable": critical.is_notable,
        "lives": critical.lives,
        "stretched": critical.is_aggregated,
        "seed": seed,
        "time_unit": model.time_unit,
    }


def simulate_switching(switched: Switched, mapper: Mapper = map_here) -> Simulation:
    """The section `simulation`. It restates the switching system's answer, unless the model asks for its own lives."""
    system, solution, process = switched.system, switched.critical, switched.estimates.process
    model, settings = system.model, system.model.analysis
    mixture = system.mixture(in_service(model, process.shares))
    if not (solution and mixture) or settings.lives == 0 or process.cycle is None:
        return Simulation(None)
    if settings.lives is None:
        found = _figures(model, {model.critical_state: _as_solved(solution.life, mixture.mean)}, settings.seed)
    else:
        try:
            lives, levels = max(settings.lives, FEWEST_LIVES), [model.critical_state]
            found = simulate_system(
                system, switched.estimates, lives, settings.seed, mapper, levels, solution.settings.budget
            )
        except UserError as error:
            cause = f"Real switching was not simulated: {error}"
            return Simulation(
                None, [Notice("not-simulated", Severity.INFO, "analysis.lives", cause, remedy_for(error))]
            )
    notices = [_differs_from_mixture(model, found)] if found["notable"] and not model.is_repaired else []
    if found["lives"] < (settings.lives or 0):
        notices.append(work_cut(f"Only {found['lives']:,} of the {settings.lives:,} lives asked for were simulated."))
    return Simulation(found, notices)


def _as_solved(answer: LifeAnswer, mixture_mean: float) -> _Level:
    return _Level(
        mean=answer.curve.mean,
        standard_error=answer.curve.mean * max(answer.error / 2, 1e-9),
        service_mean=answer.service_life,
        risk_time=answer.risk_time,
        lives=answer.lives,
        is_aggregated=answer.is_aggregated,
        mixture_mean=mixture_mean,
    )


def _differs_from_mixture(model: Model, found: SimulationFigures) -> Notice:
    service = found["mean_service_life"][model.critical_state - 1]
    mixture = found["mixture_mean_life"][model.critical_state - 1]
    difference = found["difference"]
    cause = (
        f"With real switching between states, the mean life in service is {figure(service)} {model.time_unit}, "
        f"{abs(difference):.0%} {'above' if difference > 0 else 'below'} the {figure(mixture)} of the papers' mixture, "
        "which takes a whole life to be spent in one state."
    )
    remedy = "Programs should read `switching` in the summary, and not `system` or `optimal`."
    return Notice("switching-differs", Severity.INFO, "states", cause, remedy)
