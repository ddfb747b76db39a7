"""Compiled events: a failure, a common cause, a test, a repair, and a standby start."""

import math

import numpy as np

from sojourn.compiler import called, inlined
from sojourn.solvers.simulation.arrays import DOWN, HIDDEN, IN_REPAIR, NONE, WORKING, Recorders, State, Tables
from sojourn.solvers.simulation.gates import choose, first_waiting_link, first_working_unit, is_called_on, pass_up
from sojourn.solvers.simulation.sampling import Record, chance, chance_for_unit, hazard_at, quantile
from sojourn.solvers.simulation.wear import draw_rest_of_life, law_of, put_on_agenda, read_wear, renew

_TURNS = 1024
"""The failures that one test finds get a crew in the order in which they came, to so fine a part of an interval."""


@inlined
def fail(tables: Tables, state: State, recorders: Recorders, number: int, lost: int) -> None:
    """So many of the like units that it stands for."""
    now, unit = state.now[0], state.units[number]
    part = tables.parts[unit.part]
    recorders.failures_by_part[unit.part] += lost
    unit.count -= lost
    now.units_down += 1
    state.down_in_module[unit.module] += 1
    pass_up(tables, state, recorders, number, -lost)
    if unit.count:
        draw_rest_of_life(tables, state, number)
    elif part.test_interval:
        unit.status, test = HIDDEN, (math.floor(now.time / part.test_interval) + 1.0) * part.test_interval
        put_on_agenda(state, number, test, int(_TURNS * (1 - (test - now.time) / tables.longest_test_interval)))
    else:
        call_crew(tables, state, number)


@called
def knock_out(tables: Tables, state: State, recorders: Recorders, number: int, lost: int) -> None:
    """By anything but its own wear."""
    end_biasing(tables, state, number, False)
    fail(tables, state, recorders, number, lost)


@called
def strike(tables: Tables, state: State, recorders: Recorders, shock: int) -> None:
    """A common cause fails every unit of its part that works."""
    part = tables.parts[state.units[shock].part]
    state.units[shock].born = read_wear(tables, state, shock)[0]
    draw_rest_of_life(tables, state, shock)
    for number in range(np.int64(part.first_unit), np.int64(part.stop_unit)):  # Signed, or each step compiles twice.
        if number != shock and state.units[number].status == WORKING:
            knock_out(tables, state, recorders, number, state.units[number].count)
            recorders.totals[0].work += tables.event_work


@called
def end_biasing(tables: Tables, state: State, number: int, wore_out: bool) -> None:
    """Records how much likelier the unit's course has been under its own law than under the biased one."""
    unit = state.units[number]
    if unit.bias != 1:
        age = read_wear(tables, state, number)[0] - unit.born
        gathered = hazard_at(tables.log_values, law_of(tables, state, number), age)[0] - unit.biased_from
        state.now[0].log_likelihood_ratio += (unit.bias - 1) * gathered - (math.log(unit.bias) if wore_out else 0.0)
        unit.bias = 1.0


@inlined
def call_crew(tables: Tables, state: State, number: int) -> None:
    now, unit, end = state.now[0], state.units[number], np.inf
    unit.status = DOWN
    if now.free_crews:
        part = tables.parts[unit.part]
        unit.status, now.free_crews = IN_REPAIR, now.free_crews - 1
        end = now.time + part.repair_mean * quantile(tables, part.repair_law, chance_for_unit(state, number))
    elif tables.is_repaired:
        state.crew_queue[_in_ring(state, now.queue_head + now.queued)] = number
        now.queued += 1
    put_on_agenda(state, number, end, 0)


@inlined
def _in_ring(state: State, place: int) -> int:
    return place - len(state.crew_queue) if place >= len(state.crew_queue) else place


@inlined
def end_test_or_repair(tables: Tables, state: State, recorders: Recorders, number: int) -> None:
    """A test finds a hidden failure, or a repair ends and its crew takes the unit that has waited longest."""
    now, unit = state.now[0], state.units[number]
    if unit.status == IN_REPAIR:
        now.units_down, now.free_crews, now.all_up_since = now.units_down - 1, now.free_crews + 1, now.time
        state.down_in_module[unit.module] -= 1
        renew(tables, state, number)
        pass_up(tables, state, recorders, number, 1)
        if not now.queued:
            return
        number = state.crew_queue[now.queue_head]
        now.queue_head, now.queued = _in_ring(state, now.queue_head + 1), now.queued - 1
    call_crew(tables, state, number)


@inlined
def settle_standby(tables: Tables, state: State, recorders: Recorders) -> None:
    """A standby gate lets go of a child that has failed, and starts the first that waits, which may fail to start."""
    now = state.now[0]
    while now.pending_links:
        changed = recorders.pending_links[now.pending_links - 1]
        gate = state.nodes[state.links[changed].parent]
        is_letting_go = state.links[changed].is_chosen and state.links[changed].has_failed
        link = changed if is_letting_go else first_waiting_link(state, recorders, gate)
        if link == NONE:
            now.pending_links -= 1
        elif not is_letting_go and _fails_to_start(tables, state, gate):
            while not state.links[link].has_failed:
                knock_out(tables, state, recorders, first_working_unit(state, state.links[link].child), 1)
        else:
            choose(tables, state, recorders, link, not is_letting_go)


@inlined
def _fails_to_start(tables: Tables, state: State, gate: Record) -> bool:
    now = state.now[0]
    is_on_demand = gate.start_failure > 0 and now.after_failure and is_called_on(tables, state, gate)
    return is_on_demand and chance(now) < gate.start_failure
