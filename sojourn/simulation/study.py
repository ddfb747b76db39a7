"""A seeded simulation with its standard error, beside the mixture that the papers use."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.arrays import Mapper, map_here
from sojourn.errors import UserError
from sojourn.estimation.process import Process
from sojourn.estimation.sojourn_fits import SojournFits
from sojourn.reliability.system import System, in_service
from sojourn.simulation.lives import run_lives, typical_life
from sojourn.simulation.plant import Plant
from sojourn.simulation.switching import Switching
from sojourn.units import figure, ratio

DEFAULT_LIVES = 20_000
_FEWEST_LIVES = 200
_WORK = 4e7
_NOTABLE = 0.1


def simulate_system(
    system: System,
    process: Process,
    fits: SojournFits,
    lives: int,
    seed: int,
    mapper: Mapper = map_here,
    levels: Iterable[int] | None = None,
    work: float = math.inf,
) -> dict[str, Any]:
    """Lists run over all levels, with NaN at those not in `levels`. `work` may lower the number of lives."""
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
    names = ("mean_life", "standard_error", "mean_service_life", "mixture_mean_life")
    found: dict[str, Any] = {name: [math.nan] * model.reliability_states for name in names}
    for level in levels or model.levels:
        if not (mixture := system.mixture(today, level)):
            continue
        switching = Switching(process, fits.laws, ratio(model.sojourn_unit, model.time_unit))
        plant = Plant(model, switching.states, system.laws, level)
        switching.stretch(life := typical_life(plant, switching))
        steps, units = life * switching.flux.sum(), len(plant.sizes)
        affordable = work / (steps + units * (steps / 64 + 40 + 7 * len(plant.roots)) / 10)
        if affordable < min(lives, _FEWEST_LIVES):
            raise UserError("the system is too large for one run. Raise analysis.effort, or use `sojourn simulate`.")
        size = int(min(lives, affordable))
        batch = int(np.clip(4e6 / max(units, 100 * len(switching.states)), 50, 2000))
        jobs = [(plant, switching, min(batch, size - at), [seed, level, at]) for at in range(0, size, batch)]
        calendar, service = np.hstack(mapper(run_lives, jobs))
        values = calendar.mean(), calendar.std(ddof=1) / math.sqrt(size), service.mean(), mixture.mean
        for name, value in zip(names, values, strict=True):
            found[name][level - 1] = float(value)
        if level == model.critical_state:
            enough = size * min(model.permitted_risk, 1 - model.permitted_risk) >= 10
            found["risk_time"] = float(np.quantile(calendar, model.permitted_risk)) if enough else None
            difference = float(service.mean() / mixture.mean - 1)
            notable = abs(difference) > max(_NOTABLE, 2 * service.std(ddof=1) / math.sqrt(size) / mixture.mean)
            found |= {"difference": difference, "notable": notable, "lives": size, "stretched": switching.stretched}
    return {**found, "seed": seed, "time_unit": model.time_unit}


@dataclass(frozen=True)
class Simulation:
    figures: dict[str, Any] | None
    warnings: list[str]


def simulate_switching(system: System, process: Process, fits: SojournFits, mapper: Mapper = map_here) -> Simulation:
    """The check that goes with every run: the critical level alone, at a bounded cost."""
    model, settings = system.model, system.model.analysis
    if not settings.lives or process.cycle is None or not system.mixture(in_service(model, process.shares)):
        return Simulation(None, [])
    try:
        lives, levels = max(settings.lives, _FEWEST_LIVES), [model.critical_state]
        found = simulate_system(system, process, fits, lives, settings.seed, mapper, levels, _WORK * settings.effort)
    except UserError as error:
        return Simulation(None, [f"Real switching was not simulated: {error}"])
    if not found["notable"]:
        return Simulation(found, [])
    service, mixture = (found[key][model.critical_state - 1] for key in ("mean_service_life", "mixture_mean_life"))
    return Simulation(
        found,
        [
            f"Simulated with real switching between states, the mean life in service is {figure(service)} "
            f"{model.time_unit}, {abs(found['difference']):.0%} {'above' if service > mixture else 'below'} the "
            f"{figure(mixture)} of the mixture. The mixture, on which τ and the optimum rest, takes a whole life to be "
            "spent in one state. Check decisions with `sojourn simulate`."
        ],
    )
