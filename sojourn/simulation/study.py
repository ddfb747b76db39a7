"""A seeded simulation with its standard error, beside the mixture that the papers use."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import UserError
from sojourn.estimation.process import Process
from sojourn.estimation.sojourn_fits import SojournFits
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.reliability.system import System, in_service
from sojourn.simulation.lives import Batch, Lives, run_lives, typical_life
from sojourn.simulation.plant import Plant
from sojourn.simulation.switching import Switching
from sojourn.summary.simulation import SimulationFigures
from sojourn.units import figure, ratio

DEFAULT_LIVES = 20_000
_FEWEST_LIVES = 200
_WORK = 4e7
_NOTABLE = 0.1


@dataclass(frozen=True)
class Simulation:
    figures: SimulationFigures | None
    notices: list[Notice]


@dataclass(frozen=True)
class _Level:
    """The lives simulated at one level, beside the mixture's mean life."""

    lives: Lives
    mixture_mean: float
    stretched: bool

    @property
    def difference(self) -> float:
        return float(self.lives.service.mean() / self.mixture_mean - 1)

    @property
    def is_notable(self) -> bool:
        return abs(self.difference) > max(_NOTABLE, 2 * _standard_error(self.lives.service) / self.mixture_mean)

    def risk_time(self, risk: float) -> float | None:
        lives_in_tail = len(self.lives.calendar) * min(risk, 1 - risk)
        return float(np.quantile(self.lives.calendar, risk)) if lives_in_tail >= 10 else None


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
    simulated = {}
    for level in levels or model.levels:
        if not (mixture := system.mixture(today, level)):
            continue
        switching = Switching(process, fits.laws, ratio(model.sojourn_unit, model.time_unit))
        plant = Plant(model, switching.states, system.laws, level)
        life = typical_life(plant, switching)
        switching.slow_fast_loops(life)
        affordable = work / _work_for_a_life(plant, switching, life)
        if affordable < min(lives, _FEWEST_LIVES):
            raise UserError("the system is too large for one run. Raise analysis.effort, or use `sojourn simulate`.")
        batches = _batches(plant, switching, int(min(lives, affordable)), [seed, level])
        simulated[level] = _Level(Lives.joined(mapper(run_lives, batches)), mixture.mean, switching.stretched)
    return _figures(model, simulated, seed)


def _work_for_a_life(plant: Plant, switching: Switching, life: float) -> float:
    """In visits. Each unit is looked at once a stretch, and some dozens of times in the search for the end."""
    visits = life * switching.edges.flux.sum()
    looks = visits / 64 + 40 + 7 * len(plant.roots)
    return visits + len(plant.sizes) * looks / 10


def _batches(plant: Plant, switching: Switching, lives: int, seed: list[int]) -> list[Batch]:
    """Their size bounds the memory. It depends on the system alone, so a seed gives the same lives anywhere."""
    numbers_for_a_life = max(len(plant.sizes), 100 * len(switching.states))
    size = int(np.clip(4e6 / numbers_for_a_life, 50, 2000))
    return [Batch(plant, switching, min(size, lives - first), [*seed, first]) for first in range(0, lives, size)]


def _standard_error(values: Array) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values)))


def _figures(model: Model, simulated: dict[int, _Level], seed: int) -> SimulationFigures:
    def by_level(value: Callable[[_Level], float]) -> list[float | None]:
        return [float(value(simulated[level])) if level in simulated else math.nan for level in model.levels]

    critical = simulated[model.critical_state]
    return {
        "mean_life": by_level(lambda level: level.lives.calendar.mean()),
        "standard_error": by_level(lambda level: _standard_error(level.lives.calendar)),
        "mean_service_life": by_level(lambda level: level.lives.service.mean()),
        "mixture_mean_life": by_level(lambda level: level.mixture_mean),
        "risk_time": critical.risk_time(model.permitted_risk),
        "difference": critical.difference,
        "notable": critical.is_notable,
        "lives": len(critical.lives.calendar),
        "stretched": critical.stretched,
        "seed": seed,
        "time_unit": model.time_unit,
    }


def simulate_switching(system: System, process: Process, fits: SojournFits, mapper: Mapper = map_here) -> Simulation:
    """The check that goes with every run: the critical level alone, at a bounded cost."""
    model, settings = system.model, system.model.analysis
    if not settings.lives or process.cycle is None or not system.mixture(in_service(model, process.shares)):
        return Simulation(None, [])
    try:
        lives, levels = max(settings.lives, _FEWEST_LIVES), [model.critical_state]
        found = simulate_system(system, process, fits, lives, settings.seed, mapper, levels, _WORK * settings.effort)
    except UserError as error:
        cause = f"Real switching was not simulated: {error}"
        return Simulation(None, [Notice("not-simulated", Severity.INFO, "analysis.lives", cause)])
    return Simulation(found, [_differs_from_mixture(model, found)] if found["notable"] else [])


def _differs_from_mixture(model: Model, found: SimulationFigures) -> Notice:
    service = found["mean_service_life"][model.critical_state - 1]
    mixture = found["mixture_mean_life"][model.critical_state - 1]
    difference = found["difference"]
    cause = (
        f"Simulated with real switching between states, the mean life in service is {figure(service)} "
        f"{model.time_unit}, {abs(difference):.0%} {'above' if difference > 0 else 'below'} the "
        f"{figure(mixture)} of the mixture. The mixture, on which τ and the optimum rest, takes a whole life to be "
        "spent in one state."
    )
    return Notice("switching-differs", Severity.DECISION, "states", cause, "Check decisions with `sojourn simulate`.")
