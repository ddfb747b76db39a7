"""Compiled steps that tell when each unit fails, so that a change of state touches no unit.

A unit's wear is read off the running time in each state, when it is needed. The agenda holds the soonest that the unit
can fail: exactly, if that is within the present visit, and else as if the hardest state followed for good. When that
time comes the unit either fails or is planned again, a few times in a life.
"""

import math

import numpy as np

from sojourn.compiler import called, inlined
from sojourn.solvers.simulation.arrays import NONE, WORKING, State, Tables
from sojourn.solvers.simulation.sampling import age_at, chance_for_unit, hazard_at, quantile

_ROUNDING = 4e-15
"""Relative, in a reading of wear."""


@inlined
def put_on_agenda(state: State, number: int, time: float, turn: int) -> None:
    """The unit's one next event. Of those with the same time, the lowest `turn` comes first.

    A key is the bits of the time, with the unit in place of the last few, so a match is one comparison.
    """
    leaves = len(state.agenda) // 2
    state.units[number].next_time = time
    place, key = np.uint64(leaves + number), (np.float64(time).view(np.int64) & -leaves) + turn * leaves + number
    while place > 1:
        state.agenda[place] = key
        key, place = min(state.agenda[place ^ np.uint64(1)], key), place >> np.uint64(1)
    state.agenda[1] = key


@inlined
def next_on_agenda(state: State) -> int:
    return int(np.uint32(state.agenda[1] & (len(state.agenda) // 2 - 1)))


@inlined
def speed_in(tables: Tables, state: State, number: int, operation_state: int) -> float:
    """Of the unit's wear, which is 0 while it waits on standby."""
    kind, row = state.units[number].kind, state.nodes[number].demand_row
    is_steered = row != NONE and tables.in_use[kind, operation_state]
    if is_steered and state.demand[row, tables.structure_of[operation_state]] == 0:
        return 0.0
    return tables.speed[kind, operation_state]


@inlined
def read_wear(tables: Tables, state: State, number: int) -> tuple[float, float]:
    """The unit's reading, and its speed in the hardest state. Its age at scale 1 is the reading less `born`."""
    reading = fastest = 0.0
    for operation_state in range(len(state.running_time)):
        speed = speed_in(tables, state, number, operation_state)
        reading, fastest = reading + speed * state.running_time[operation_state], max(fastest, speed)
    return reading, fastest


@inlined
def law_of(tables: Tables, state: State, number: int) -> int:
    return tables.life_law[state.units[number].kind, state.now[0].state]


@inlined
def is_due(tables: Tables, state: State, number: int, reading: float) -> bool:
    now, due, speed = state.now[0], state.units[number].due, speed_in(tables, state, number, state.now[0].state)
    return speed > 0 and due - reading <= _ROUNDING * max(abs(due), speed * now.time)


@inlined
def plan_failure(tables: Tables, state: State, number: int, left: float, fastest: float) -> None:
    """Puts a working unit on the agenda, at the soonest that it can use up the wear that it has `left`."""
    now, left = state.now[0], max(left, 0.0)
    speed = speed_in(tables, state, number, now.state)
    within_visit = speed * (now.visit_end - now.time) if speed > 0 else 0.0
    state.units[number].is_exact = left < within_visit and not tables.stops_when_down
    if left < within_visit:
        time = now.time + left / speed
    else:
        time = now.visit_end + (left - within_visit) / fastest if fastest > 0 else np.inf
    put_on_agenda(state, number, time, 0)
    if now.is_stretched:
        mark_to_replan(state, number)


@called
def replan(tables: Tables, state: State, number: int) -> None:
    if state.units[number].status == WORKING:
        reading, fastest = read_wear(tables, state, number)
        plan_failure(tables, state, number, state.units[number].due - reading, fastest)


@inlined
def mark_to_replan(state: State, number: int) -> None:
    now, unit = state.now[0], state.units[number]
    if not unit.is_to_replan:
        unit.is_to_replan, state.to_replan[now.units_to_replan] = True, number
        now.units_to_replan += 1


@called
def replan_marked(tables: Tables, state: State) -> None:
    """After a stretched visit was cut short, or a stop has ended."""
    now = state.now[0]
    while now.units_to_replan:
        now.units_to_replan -= 1
        number = state.to_replan[now.units_to_replan]
        state.units[number].is_to_replan = False
        replan(tables, state, number)


@inlined
def renew(tables: Tables, state: State, number: int) -> None:
    """As good as new, for a single unit."""
    unit = state.units[number]
    reading, fastest = read_wear(tables, state, number)
    unit.born, unit.status, unit.count = reading, WORKING, 1
    life = quantile(tables, law_of(tables, state, number), chance_for_unit(state, number))
    unit.due = reading + life
    plan_failure(tables, state, number, life, fastest)


@called
def draw_rest_of_life(tables: Tables, state: State, number: int) -> float:
    """Draws when the first of the unit's `count` fails, from their age now. Returns their cumulative hazard so far."""
    unit, law = state.units[number], law_of(tables, state, number)
    reading, fastest = read_wear(tables, state, number)
    hazard = hazard_at(tables.log_values, law, reading - unit.born)[0] if reading > unit.born else 0.0
    more = -math.log(chance_for_unit(state, number)) / (unit.count * unit.bias)
    unit.due = unit.born + age_at(tables, law, hazard + more)
    plan_failure(tables, state, number, state.units[number].due - reading, fastest)
    return hazard


@called
def carry_hazard_over(tables: Tables, state: State, left_state: int) -> None:
    """Restates the ages of units whose shape differs in the new state, so that their cumulative hazard stays."""
    for number in tables.reshaped_units:
        unit = state.units[number]
        old, new = tables.life_law[unit.kind, left_state], law_of(tables, state, number)
        if old != new and unit.status == WORKING:
            reading, fastest = read_wear(tables, state, number)
            life = age_at(tables, new, hazard_at(tables.log_values, old, unit.due - unit.born)[0])
            unit.born = reading - age_at(tables, new, hazard_at(tables.log_values, old, reading - unit.born)[0])
            unit.due = unit.born + life
            plan_failure(tables, state, number, state.units[number].due - reading, fastest)
