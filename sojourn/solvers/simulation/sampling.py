"""Compiled draws: random streams, the tabled laws, and the path of the operation process."""

import math
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.compiler import called, inlined, mixed, uniform
from sojourn.solvers.simulation import paths as path_tables
from sojourn.solvers.simulation.arrays import EXPONENTIAL, State, Tables
from sojourn.solvers.simulation.law_tables import CELLS, LOG_HAZARD_STEP, LOWEST_LOG_HAZARD, TAIL_CELLS
from sojourn.solvers.simulation.paths import Paths

Record = Any
"""One element of an array of `arrays`, whose fields read as attributes in compiled code."""
_stretched = inlined(path_tables.stretched)
_draw_visit = inlined(path_tables.draw_visit)
_STRETCHED = 1.001
"""Against the first tier. Less is rounding."""


@inlined
def chance(now: Record) -> float:
    now.draws += 1
    return uniform(now.stream, now.draws)


@inlined
def chance_for_unit(state: State, number: int) -> float:
    """From the unit's own stream. Each is drawn a turn ahead, so that no event waits for its number."""
    unit = state.units[number]
    drawn, unit.draws = unit.next_chance, unit.draws + 1
    unit.next_chance = uniform(state.now[0].stream, ((number + 1) << 40) + unit.draws)
    return drawn


@inlined
def use_stream(state: State, stream: Any) -> None:
    """For all that is drawn from now on."""
    state.now[0].stream = stream
    for number in range(len(state.units)):
        chance_for_unit(state, number)


@inlined
def _chance_for_path(now: Record) -> float:
    """From a stream of its own, so that the path doesn't depend on what fails."""
    now.path_draws += 1
    return uniform(mixed(now.stream, -1), now.path_draws)


@inlined
def quantile(tables: Tables, law: int, below: float) -> float:
    cell = int(below * CELLS)
    if TAIL_CELLS <= cell < tables.quantiles.shape[1] - 1 - TAIL_CELLS:
        low = tables.quantiles[law, cell]
        return low + (below * CELLS - cell) * (tables.quantiles[law, cell + 1] - low)
    return age_at(tables, law, -math.log1p(-below))


@inlined
def age_at(tables: Tables, law: int, hazard: float) -> float:
    """At which the law's cumulative hazard is reached, at scale 1."""
    if law == EXPONENTIAL or hazard == 0:
        return hazard
    place = (math.log(hazard) - LOWEST_LOG_HAZARD) / LOG_HAZARD_STEP
    step = min(max(int(place), 0), tables.log_values.shape[1] - 2)
    low = tables.log_values[law, step]
    return math.exp(low + (place - step) * (tables.log_values[law, step + 1] - low))


@called
def hazard_at(log_values: Array, law: int, age: float) -> tuple[float, float]:
    """The cumulative hazard at this age, which is the inverse of `age_at`, and the failure rate there."""
    if law == EXPONENTIAL:
        return max(age, 0.0), 1.0
    age = max(age, 1e-300)
    log_age, logs = math.log(age), log_values[law]
    low = min(max(inverse_cdf(logs, log_age) - 1, 0), len(logs) - 2)
    steepness = LOG_HAZARD_STEP / (logs[low + 1] - logs[low])
    hazard = math.exp(LOWEST_LOG_HAZARD + low * LOG_HAZARD_STEP + steepness * (log_age - logs[low]))
    return hazard, steepness * hazard / age


@inlined
def inverse_cdf(cdf: Array, height: float) -> int:
    """The first place at or above the height."""
    low, high = -1, len(cdf) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if cdf[middle] < height else (low, middle)
    return high


@inlined
def enter_edge(tables: Tables, paths: Paths, now: Record, edge: int) -> None:
    now.edge, now.state, now.root = edge, paths.origin[edge], tables.root_of[paths.origin[edge]]


@inlined
def join_path(tables: Tables, paths: Paths, now: Record) -> None:
    """At a random moment of service."""
    enter_edge(tables, paths, now, inverse_cdf(paths.start_cdf, _chance_for_path(now)))
    rejoin_visit(paths, now)


@inlined
def rejoin_visit(paths: Paths, now: Record) -> None:
    """At a random moment of a visit on the present edge, at the first tier. With one state, no visit ends."""
    now.tier, now.is_stretched = 0, False
    length = paths.lengths[now.edge, inverse_cdf(paths.length_cdf_by_time[now.edge], _chance_for_path(now))]
    left = _chance_for_path(now) * _stretched(paths, 0, now.edge, length)
    now.visit_end = now.time + left if len(paths.origin) > 1 else np.inf


@inlined
def next_visit(tables: Tables, paths: Paths, now: Record) -> None:
    """While a unit is being repaired every change of state counts, so then the tier stays."""
    if now.units_down == 0 or not tables.is_repaired:
        while now.time - now.all_up_since > paths.horizons[now.tier]:
            now.tier += 1
    edge, length = _draw_visit(paths, now.tier, now.edge, _chance_for_path(now), _chance_for_path(now))
    enter_edge(tables, paths, now, edge)
    now.visit_end = now.time + _stretched(paths, now.tier, edge, length)
    now.is_stretched = tables.is_repaired and paths.stretch[now.tier, edge] > _STRETCHED * paths.stretch[0, edge]
