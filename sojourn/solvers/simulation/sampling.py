"""Compiled draws: lives, repair times and the path of the operation process."""

import math
from typing import Any

import numpy as np

from sojourn.compiler import inlined, mixed, uniform
from sojourn.solvers.simulation.ageing import LOG_HAZARD_STEP, LOWEST_LOG_HAZARD
from sojourn.solvers.simulation.arrays import Rules
from sojourn.solvers.simulation.law_tables import CELLS, TAIL_CELLS
from sojourn.solvers.simulation.paths import Paths

Record = Any
"""One element of an array in `world`, whose fields read as attributes in compiled code."""


@inlined
def chance(now: Record) -> float:
    now.draws += 1
    return uniform(now.stream, now.draws)


@inlined
def value_of(rules: Rules, law: int, below: float) -> float:
    """The law's quantile."""
    cell = int(below * CELLS)
    if TAIL_CELLS <= cell < CELLS - TAIL_CELLS:
        low = rules.quantiles[law, cell]
        return low + (below * CELLS - cell) * (rules.quantiles[law, cell + 1] - low)
    return value_at(rules, law, -math.log1p(-below))


@inlined
def value_at(rules: Rules, law: int, hazard: float) -> float:
    place = (math.log(hazard) - LOWEST_LOG_HAZARD) / LOG_HAZARD_STEP
    step = min(max(int(place), 0), rules.log_values.shape[1] - 2)
    low = rules.log_values[law, step]
    return math.exp(low + (place - step) * (rules.log_values[law, step + 1] - low))


@inlined
def hazard_at(rules: Rules, law: int, value: float) -> tuple[float, float]:
    """The inverse of `value_at`, and its derivative."""
    value = max(value, 1e-300)
    log_value, low, high = math.log(value), 0, rules.log_values.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rules.log_values[law, middle] <= log_value else (low, middle)
    steepness = LOG_HAZARD_STEP / (rules.log_values[law, high] - rules.log_values[law, low])
    hazard = math.exp(LOWEST_LOG_HAZARD + low * LOG_HAZARD_STEP + steepness * (log_value - rules.log_values[law, low]))
    return hazard, steepness * hazard / value


@inlined
def life_law(rules: Rules, unit: Record) -> int:
    return 0 if unit.is_shock else rules.parts[unit.part].life_law


@inlined
def _path_chance(now: Record) -> float:
    """From a stream of its own, so that the path doesn't depend on what fails."""
    now.path_draws += 1
    return uniform(mixed(now.stream, -1), now.path_draws)


@inlined
def rung(ladder: Any, height: float) -> int:
    """The first at or above the height."""
    low, high = -1, len(ladder) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ladder[middle] < height else (low, middle)
    return high


@inlined
def join_path(paths: Paths, now: Record) -> None:
    """At a random moment of service."""
    now.edge = rung(paths.start_ladder, _path_chance(now))
    rejoin_visit(paths, now)


@inlined
def rejoin_visit(paths: Paths, now: Record) -> None:
    """At a random moment of a visit on the present edge, at the process's own pace."""
    now.tier, now.is_stretched = 0, False
    length = paths.lengths[now.edge, rung(paths.lengths_by_time[now.edge], _path_chance(now))]
    left = _path_chance(now) * _sojourn(paths.means[now.edge], length, paths.stretch[0, now.edge])
    now.visit_end = np.inf if now.is_still else now.time + left


@inlined
def next_visit(paths: Paths, now: Record) -> None:
    if now.units_down == 0 or now.is_mortal:
        while now.time - now.calm_since > paths.horizons[now.tier]:
            now.tier += 1
    edge, height = paths.first_edge[paths.target[now.edge]], _path_chance(now)
    while paths.ladder[now.tier, edge] < height:
        edge += 1
    length = paths.lengths[edge, int(_path_chance(now) * paths.lengths.shape[1])]
    now.edge, now.is_stretched = edge, paths.stretch[now.tier, edge] > 1.001 * paths.stretch[0, edge]
    now.visit_end = now.time + _sojourn(paths.means[edge], length, paths.stretch[now.tier, edge])


@inlined
def _sojourn(mean: float, length: float, stretch: float) -> float:
    """With the mean and the variance of `stretch` sojourns together."""
    return mean * (stretch + math.sqrt(stretch) * (length - 1))
