"""Simulated lives with their standard error, beside the mixture that the papers use."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.switching.steps import Switched
from sojourn.arrays import Mapper, map_here
from sojourn.errors import UserError
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.mixture.system import System, in_service
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.selector import WORK, Solution
from sojourn.solvers.simulation.lives import FEWEST_LIVES, Simulated
from sojourn.summary.simulation import SimulationFigures
from sojourn.units import figure

DEFAULT_LIVES = 20_000
_NOTABLE = 0.1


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
    slowed: bool
    mixture_mean: float

    @property
    def difference(self) -> float:
        return self.service_mean / self.mixture_mean - 1

    @property
    def is_notable(self) -> bool:
        return abs(self.difference) > max(_NOTABLE, 2 * self.standard_error / self.mean * (1 + self.difference))


def simulate_system(
    system: System,
    process: Process,
    fits: SojournFits,
    lives: int,
    seed: int,
    mapper: Mapper = map_here,
    levels: Iterable[int] | None = None,
    work: float = math.inf,
) -> SimulationFigures:
    """`levels` must hold the critical one. Lists have NaN at the others. `work` may lower the number of lives."""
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
    simulated, risk = {}, model.permitted_risk
    for level in levels or model.levels:
        if not (mixture := system.mixture(today, level)):
            continue
        simulator = Simulated(Plant(model, system.laws, OperationProcess.of(model, process, fits), level), seed)
        size = int(min(lives, work / simulator.work_a_life))
        if size < min(lives, FEWEST_LIVES):
            raise UserError("the system is too large for one run. Raise analysis.effort, or use `sojourn simulate`.")
        found = simulator.lives(size, mapper)
        simulated[level] = _Level(
            mean=float(found.calendar.mean()),
            standard_error=float(found.calendar.std(ddof=1)) / math.sqrt(size),
            service_mean=float(found.service.mean()),
            risk_time=float(np.quantile(found.calendar, risk)) if size * min(risk, 1 - risk) >= 10 else None,
            lives=size,
            slowed=simulator.is_slowed_by(float(found.calendar.mean())),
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
        "stretched": critical.slowed,
        "seed": seed,
        "time_unit": model.time_unit,
    }


def simulate_switching(
    switched: Switched, process: Process, fits: SojournFits, mapper: Mapper = map_here
) -> Simulation:
    """The section `simulation`. It restates the switching system's answer, unless the model asks for its own lives."""
    system, solution = switched.system, switched.critical
    model, settings = system.model, system.model.analysis
    mixture = system.mixture(in_service(model, process.shares))
    if not (solution and mixture) or settings.lives == 0 or process.cycle is None:
        return Simulation(None)
    if settings.lives is None:
        found = _figures(model, {model.critical_state: _as_solved(solution, mixture.mean)}, settings.seed)
    else:
        try:
            lives, levels = max(settings.lives, FEWEST_LIVES), [model.critical_state]
            found = simulate_system(system, process, fits, lives, settings.seed, mapper, levels, WORK * settings.effort)
        except UserError as error:
            cause = f"Real switching was not simulated: {error}"
            return Simulation(None, [Notice("not-simulated", Severity.INFO, "analysis.lives", cause)])
    return Simulation(
        found, [_differs_from_mixture(model, found)] if found["notable"] and not model.is_repaired else []
    )


def _as_solved(solution: Solution, mixture_mean: float) -> _Level:
    answer = solution.answer
    return _Level(
        mean=answer.life.mean,
        standard_error=answer.life.mean * max(answer.error / 2, 1e-9),
        service_mean=answer.service_life,
        risk_time=solution.risk_time,
        lives=answer.lives,
        slowed=answer.slowed,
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
