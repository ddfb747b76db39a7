"""Importance sampling of outages that are too rare to wait for. Importing this module loads the compiler.

Every outage, and every moment down, is put down to one failed unit, and so falls in a *cycle* of that unit's module:
the time from its first failure until all its units are up again. A plain history is sampled at random moments. Where a
module is all up, a copy of the history is made to lose one of its units, and is followed to the end of that cycle with
failure biasing on the module. What is put down to the module is weighted by the rate of that first failure, and by the
likelihood ratio of the rest. The other modules go on as they were, so crews may be busy and other units down.
"""

import math

import numpy as np

from sojourn.compiler import called, inlined, looped, mixed, pasted
from sojourn.solvers.simulation.arrays import NONE, WORKING, Recorders, Sampling, State, Tables
from sojourn.solvers.simulation.event_loop import (
    AT_MODULE_UP,
    AT_OUTAGE,
    AT_TIME,
    OUT_OF_WORK,
    advance,
    copy_state,
    end_aggregation,
)
from sojourn.solvers.simulation.events import end_biasing, knock_out, strike
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.simulation.sampling import Record, chance, chance_for_unit, hazard_at, inverse_cdf
from sojourn.solvers.simulation.wear import draw_rest_of_life, law_of, read_wear, speed_in

_FAILURES_A_LATER_WINDOW = 0.7
"""After the first, each window is twice as long as the one before. So with about ln 2 biased failures in each, a
cycle's weight grows only as a power of its length, and long waits for a crew keep the variance finite."""
_LONGER_REPAIRS = 5.0
"""Most of a rare outage's weight lies in the few long repairs. So half the cycles begin with a repair whose cumulative
hazard is drawn so many times as large."""
_LONGEST_HAZARD = 30.0
"""A float can't tell a chance much nearer to 1."""
_BIASING_WORK, _WORDS_A_STEP = 15, 24
"""Steps of the budget for one unit, and the words of a state that are copied in one step."""


@looped
def sample_cycles(
    tables: Tables,
    paths: Paths,
    state: State,
    recorders: Recorders,
    copy: State,
    of_cycle: Recorders,
    sampling: Sampling,
    until: float,
    most_work: int,
) -> bool:
    """Follows the history until that time, and adds to the sums of `sampling`. Returns whether the work sufficed."""
    now, sums, cycle, cdf = state.now[0], sampling.sums[0], of_cycle.totals[0], sampling.first_failure_cdf
    while True:
        moment = now.time - sampling.spacing * math.log(chance(now))
        ending = advance(tables, paths, state, recorders, min(moment, until), 0, most_work)
        if moment >= until or ending == OUT_OF_WORK:
            return ending != OUT_OF_WORK
        sums.moments += 1
        sums.moments_in_service += now.root != NONE
        for _ in range(sampling.tries):
            first = inverse_cdf(cdf, chance(now))
            unit, picks = state.units[first], sampling.tries * (cdf[first] - (cdf[first - 1] if first else 0.0))
            weight, part = _failure_rate(tables, state, first) / picks, tables.parts[unit.part]
            lost = np.int64(part.stop_unit - part.first_unit) - 1 if unit.is_shock else 1
            sampling.failures_by_part[unit.part] += weight * lost
            cycle.work += tables.event_work
            if weight == 0 or state.down_in_module[unit.module]:
                continue
            copy_state(state, copy)
            copy.now[0].stream, cycle.downtime, cycle.outages = mixed(now.stream, -2 - now.draws), 0.0, 0
            cycle.work += len(state.memory) // _WORDS_A_STEP
            _start_cycle(tables, paths, copy, of_cycle, sampling, first)
            if _follow_cycle(tables, paths, copy, of_cycle, sampling, first, most_work) == OUT_OF_WORK:
                return False
            if cycle.outages or cycle.downtime:
                _add(sampling, of_cycle, weight * math.exp(copy.now[0].log_likelihood_ratio))


@inlined
def _failure_rate(tables: Tables, state: State, number: int) -> float:
    now, unit = state.now[0], state.units[number]
    if unit.status != WORKING or now.is_stopped:
        return 0.0
    age, law = read_wear(tables, state, number)[0] - unit.born, law_of(tables, state, number)
    return speed_in(tables, state, number, now.state) * hazard_at(tables.log_values, law, age)[1]


@pasted
def _start_cycle(
    tables: Tables, paths: Paths, state: State, recorders: Recorders, sampling: Sampling, first: int
) -> None:
    now, unit = state.now[0], state.units[first]
    end_aggregation(tables, paths, state)
    for number in sampling.by_module[sampling.module_starts[unit.module] : sampling.module_starts[unit.module + 1]]:
        chance_for_unit(state, number)  # The history that this is a copy of has drawn the next number too.
    now.focus, now.after_failure = unit.module, True
    if unit.is_shock:
        strike(tables, state, recorders, first)
    else:
        if sampling.has_long_repairs[unit.part]:
            _bias_next_repair(now, unit)
        knock_out(tables, state, recorders, first, 1)


@pasted
def _follow_cycle(
    tables: Tables, paths: Paths, state: State, recorders: Recorders, sampling: Sampling, first: int, most_work: int
) -> int:
    """With biasing up to its first outage. The first window is the time for which the first unit stays down."""
    now, unit = state.now[0], state.units[first]
    down_time = tables.parts[unit.part].repair_mean + tables.parts[unit.part].test_interval / 2
    window = unit.next_time - now.time if not unit.is_shock and unit.next_time < np.inf else down_time
    failures, ending = sampling.first_failures[now.focus], AT_TIME
    while down_time and ending == AT_TIME:
        _bias_module(tables, state, recorders, sampling, window, failures)
        ending = advance(tables, paths, state, recorders, now.time + window, AT_OUTAGE | AT_MODULE_UP, most_work)
        window, failures = max(2 * window, down_time), _FAILURES_A_LATER_WINDOW
    _bias_module(tables, state, recorders, sampling, 0.0, 0.0)
    return advance(tables, paths, state, recorders, np.inf, AT_MODULE_UP, most_work)


@inlined
def _bias_next_repair(now: Record, unit: Record) -> None:
    """The hazard h has the density e^−h, and is drawn from ½ e^−h + ½ e^(−h/k) / k."""
    hazard = -math.log(chance(now)) * (_LONGER_REPAIRS if chance(now) < 0.5 else 1.0)
    unit.next_chance = -math.expm1(-min(hazard, _LONGEST_HAZARD))
    now.log_likelihood_ratio -= math.log(0.5 + 0.5 * math.exp(hazard - hazard / _LONGER_REPAIRS) / _LONGER_REPAIRS)


@called
def _bias_module(
    tables: Tables, state: State, recorders: Recorders, sampling: Sampling, window: float, failures: float
) -> None:
    """Gives the module's working units equal hazards within the window, which add up to `failures`, unless their own
    are higher."""
    now = state.now[0]
    first, stop = sampling.module_starts[now.focus], sampling.module_starts[now.focus + 1]
    share = failures / max(stop - first - state.down_in_module[now.focus], 1)
    for number in sampling.by_module[first:stop]:
        unit, law = state.units[number], law_of(tables, state, number)
        if unit.status != WORKING:
            continue
        was_biased, age = unit.bias != 1, read_wear(tables, state, number)[0] - unit.born
        end_biasing(tables, state, number, False)
        later = age + window * max(tables.speed[unit.kind, now.state], sampling.mean_speed[unit.kind])
        to_come = hazard_at(tables.log_values, law, later)[0] - hazard_at(tables.log_values, law, age)[0]
        unit.bias = share / to_come if 0 < to_come < share else 1.0
        if was_biased or unit.bias != 1:
            unit.biased_from = draw_rest_of_life(tables, state, number)
        recorders.totals[0].work += _BIASING_WORK


@inlined
def _add(sampling: Sampling, of_cycle: Recorders, weight: float) -> None:
    sums, cycle = sampling.sums[0], of_cycle.totals[0]
    sums.downtime += weight * cycle.downtime
    sums.outages += weight * cycle.outages
    sums.cycles_with_outage += weight if cycle.outages else 0.0
    sums.downtime_squares += (weight * cycle.downtime) ** 2
    sums.outage_squares += (weight * cycle.outages) ** 2
    for part in range(len(of_cycle.downtime_by_part)):
        sampling.downtime_by_part[part] += weight * of_cycle.downtime_by_part[part]
        of_cycle.downtime_by_part[part] = 0.0
