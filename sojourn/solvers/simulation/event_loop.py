"""The one event loop. Importing this module loads the compiler.

An event costs one pass up the agenda's tree and one up the gates that it tips, however many units there are.
"""

import math

import numpy as np

from sojourn.compiler import called, inlined, looped, mixed, pasted
from sojourn.solvers.simulation.arrays import EXPONENTIAL, NONE, WORKING, Recorders, State, Tables
from sojourn.solvers.simulation.events import end_biasing, end_test_or_repair, fail, settle_standby, strike
from sojourn.solvers.simulation.gates import is_spare, unit_at_fault
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.simulation.sampling import (
    age_at,
    chance_for_unit,
    join_path,
    next_visit,
    quantile,
    rejoin_visit,
    use_stream,
)
from sojourn.solvers.simulation.wear import (
    carry_hazard_over,
    is_due,
    law_of,
    mark_to_replan,
    next_on_agenda,
    plan_failure,
    put_on_agenda,
    read_wear,
    replan_marked,
)

AT_TIME, AT_OUTAGE, AT_MODULE_UP, OUT_OF_WORK = 0, 1, 2, 4
"""What `advance` returns. The middle two are also flags for where it is to stop."""
VISIT_WORK, RESHAPE_WORK = 2, 16
"""Steps of the budget."""
_LONGEST_LIFE = 1 - 1e-4
"""As a quantile, for drawing lives in proportion to their length."""


@looped
def advance(
    tables: Tables, paths: Paths, state: State, recorders: Recorders, until: float, stops: int, most_work: int
) -> int:
    """Follows the plant until that time, one of the `stops`, or the end of the work that is allowed."""
    now, totals = state.now[0], recorders.totals[0]
    while totals.work <= most_work:
        if now.pending_links:
            settle_standby(tables, state, recorders)
        if _outage_begins(tables, state) and _record_outage(tables, state, recorders) and stops & AT_OUTAGE:
            return AT_OUTAGE
        if stops & AT_MODULE_UP and state.down_in_module[now.focus] == 0:
            return AT_MODULE_UP

        number = next_on_agenda(state)
        time = max(min(state.units[number].next_time, now.visit_end, until), now.time)
        _record_time(tables, state, recorders, time - now.time)
        now.time = time
        if time >= until:
            return AT_TIME

        if now.visit_end <= time:
            left_state = now.state
            next_visit(tables, paths, now)
            if len(tables.reshaped_units):
                carry_hazard_over(tables, state, left_state)
            totals.work += VISIT_WORK + RESHAPE_WORK * len(tables.reshaped_units)
            continue
        totals.work += tables.event_work
        now.after_failure = state.units[number].status == WORKING
        if now.after_failure:
            _look_at_wear(tables, paths, state, recorders, number)
        else:
            end_test_or_repair(tables, state, recorders, number)
            totals.events += 1
    return OUT_OF_WORK


@pasted
def _look_at_wear(tables: Tables, paths: Paths, state: State, recorders: Recorders, number: int) -> None:
    """The soonest time at which the unit could fail has come."""
    now, unit = state.now[0], state.units[number]
    if not (unit.is_exact or _is_worn_out(tables, state, number)):
        return
    recorders.totals[0].events += 1
    if now.tier and tables.is_repaired:
        end_aggregation(tables, paths, state)
    if unit.bias != 1:
        end_biasing(tables, state, number, True)
    if unit.is_shock:
        strike(tables, state, recorders, number)
    else:
        fail(tables, state, recorders, number, 1)


@inlined
def _is_worn_out(tables: Tables, state: State, number: int) -> bool:
    """If not, it is planned again, now or after the stop."""
    reading, fastest = read_wear(tables, state, number)
    if state.now[0].is_stopped:
        put_on_agenda(state, number, np.inf, 0)
        mark_to_replan(state, number)
    elif is_due(tables, state, number, reading):
        return True
    else:
        plan_failure(tables, state, number, state.units[number].due - reading, fastest)
    return False


@called
def end_aggregation(tables: Tables, paths: Paths, state: State) -> None:
    """A unit is about to fail, and while it is down the states must change at their own pace."""
    now = state.now[0]
    if now.is_stretched:
        rejoin_visit(paths, now)
        replan_marked(tables, state)
    now.tier = 0


@inlined
def _outage_begins(tables: Tables, state: State) -> bool:
    """Also notes whether the plant is down, and stops or restarts it."""
    now = state.now[0]
    now.is_down = now.root != NONE and state.nodes[now.root].margin < 0
    if tables.stops_when_down and now.is_stopped != now.is_down:
        now.is_stopped = now.is_down
        if not now.is_stopped:
            replan_marked(tables, state)
    was_out = now.in_outage
    now.in_outage = state.nodes[len(state.nodes) - 1].margin < 0 if tables.fast_switching else now.is_down
    return now.in_outage and not was_out


@inlined
def _record_outage(tables: Tables, state: State, recorders: Recorders) -> bool:
    """Returns whether it counts, which under a focus it does only if it is put down to that module."""
    now = state.now[0]
    if now.focus != NONE:
        failed = len(state.nodes) - 1 if tables.fast_switching else now.root
        if state.units[unit_at_fault(state, failed)].module != now.focus:
            return False
    recorders.totals[0].outages += 1
    return True


@inlined
def _record_time(tables: Tables, state: State, recorders: Recorders, length: float) -> None:
    now, totals = state.now[0], recorders.totals[0]
    if not now.is_stopped:
        state.running_time[now.state] += length
    if now.root != NONE:
        totals.service += length
    if now.is_down and tables.is_repaired:
        unit = state.units[unit_at_fault(state, now.root)]
        if now.focus < 0 or now.focus == unit.module:
            totals.downtime += length
            recorders.downtime_by_part[unit.part] += length


@inlined
def copy_state(source: State, target: State) -> None:
    for place in range(len(source.memory)):
        target.memory[place] = source.memory[place]


@looped
def begin(
    tables: Tables, paths: Paths, new: State, state: State, recorders: Recorders, seed: int, history: int, used: bool
) -> None:
    """At a random moment of service, with units that are new, or `used` as they are in the long run."""
    copy_state(new, state)
    use_stream(state, mixed(mixed(np.uint64(seed), 1), history))
    join_path(tables, paths, state.now[0])
    for number in range(len(state.units)):
        unit, law = state.units[number], law_of(tables, state, number)
        life = age_at(tables, law, -math.log(chance_for_unit(state, number)) / unit.count)
        # A random moment falls in a life in proportion to its length. A spare comes new from repair.
        if used and law != EXPONENTIAL and not is_spare(state, number):
            longest = quantile(tables, law, _LONGEST_LIFE)
            while chance_for_unit(state, number) * longest > life:
                life = quantile(tables, law, chance_for_unit(state, number))
            unit.born = -chance_for_unit(state, number) * life
        unit.due = unit.born + life
        plan_failure(tables, state, number, unit.due, read_wear(tables, state, number)[1])
    recorders.totals[0].work += tables.event_work * len(state.units)
