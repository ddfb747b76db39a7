"""Compiled steps that pass failures and repairs up through the gates, and calls on standby units down."""

import numpy as np

from sojourn.compiler import inlined
from sojourn.solvers.simulation.arrays import NONE, WORKING, Recorders, State, Tables
from sojourn.solvers.simulation.sampling import Record, chance
from sojourn.solvers.simulation.wear import plan_failure, read_wear


@inlined
def pass_up(tables: Tables, state: State, recorders: Recorders, unit: int, change: int) -> None:
    """So many of the unit have failed (below 0), or one is back (1). So has each gate that this tips."""
    now, stack = state.now[0], recorders.stack
    state.nodes[unit].margin += change
    stack[0], height = unit, 1
    while height:
        height -= 1
        node = state.nodes[stack[height]]
        for place in range(node.first_parent, node.stop_parent):
            number = tables.parent_links[place]
            link = state.links[number]
            gate = state.nodes[link.parent]
            worked, link.has_failed = gate.margin >= 0, change < 0
            gate.margin += change * (_fatal_runs_through(state, gate, number) if gate.fatal_run else 1)
            if gate.lists_failures:
                _list_failed_child(state, gate, number)
            if gate.wanted:
                recorders.pending_links[now.pending_links] = number
                now.pending_links += 1
            if worked != (gate.margin >= 0):
                stack[height], height = link.parent, height + 1
        change = 1 if change > 0 else -1


@inlined
def _fatal_runs_through(state: State, gate: Record, link: int) -> int:
    """How many of the gate's windows of `fatal_run` neighbours hold this link, and have failed everywhere else."""
    first = last = link
    while first > max(gate.first_link, link - gate.fatal_run + 1) and state.links[first - 1].has_failed:
        first -= 1
    while last + 1 < min(gate.stop_link, link + gate.fatal_run) and state.links[last + 1].has_failed:
        last += 1
    return max(last - first + 2 - gate.fatal_run, 0)


@inlined
def _list_failed_child(state: State, gate: Record, number: int) -> None:
    """Adds the link to the gate's list, or takes it out by moving the last into its place."""
    link = state.links[number]
    if link.has_failed:
        place, moved = gate.first_link + gate.failed_children, number
        gate.failed_children += 1
    else:
        gate.failed_children -= 1
        place, moved = link.listed_at, state.links[gate.first_link + gate.failed_children].failed_link
    state.links[place].failed_link, state.links[moved].listed_at = moved, place


@inlined
def unit_at_fault(state: State, node: int) -> int:
    """Downtime attribution: from a failed gate down through failed children, each picked with equal chance."""
    while node >= len(state.units):
        gate = state.nodes[node]
        if gate.lists_failures:
            pick = gate.first_link + int(chance(state.now[0]) * gate.failed_children)
            node = state.links[state.links[pick].failed_link].child
            continue
        seen = 0
        for link in range(gate.first_link, gate.stop_link):
            if state.links[link].has_failed:
                seen += 1
                if seen == 1 or chance(state.now[0]) * seen < 1:
                    node = state.links[link].child
    return node


@inlined
def first_waiting_link(state: State, recorders: Recorders, gate: Record) -> int:
    """The child that a standby gate is to start, or NONE. This step's cost grows with the width of the block."""
    if gate.running == gate.wanted:
        return NONE
    for link in range(np.int64(gate.first_link), np.int64(gate.stop_link)):
        if not (state.links[link].is_chosen or state.links[link].has_failed):
            return link
        recorders.totals[0].work += link % 8 == 7
    return NONE


@inlined
def first_working_unit(state: State, node: int) -> int:
    while node >= len(state.units):
        link = state.nodes[node].first_link
        while state.nodes[state.links[link].child].margin < 0:
            link += 1
        node = state.links[link].child
    return node


@inlined
def is_spare(state: State, number: int) -> bool:
    """Whether the unit waits on standby under every structure that has it."""
    row, calls = state.nodes[number].demand_row, 0
    for structure in range(state.demand.shape[1] if row != NONE else 0):
        calls += state.demand[row, structure]
    return row != NONE and calls == 0


@inlined
def is_called_on(tables: Tables, state: State, gate: Record) -> bool:
    """In the present state."""
    structure = tables.structure_of[state.now[0].state]
    return structure != NONE and state.demand[gate.demand_row, structure] > 0


@inlined
def choose(tables: Tables, state: State, recorders: Recorders, link: int, is_chosen: bool) -> None:
    """A standby gate starts a child or lets go of it, under every structure that calls on the gate."""
    gate, change, stack = state.nodes[state.links[link].parent], 1 if is_chosen else -1, recorders.stack
    state.links[link].is_chosen = is_chosen
    gate.running += change
    for structure in range(state.demand.shape[1]):
        if state.demand[gate.demand_row, structure] == 0:
            continue
        stack[0], height = state.links[link].child, 1
        while height:
            height -= 1
            number = stack[height]
            node = state.nodes[number]
            state.demand[node.demand_row, structure] += change
            if state.demand[node.demand_row, structure] != (1 if is_chosen else 0):
                continue
            if number < len(state.units) and state.units[number].status == WORKING:
                _start_or_rest(tables, state, number, structure, change)
            for below in range(node.first_link, node.stop_link):
                if state.links[below].is_chosen:
                    stack[height], height = state.links[below].child, height + 1


@inlined
def _start_or_rest(tables: Tables, state: State, number: int, structure: int, change: int) -> None:
    """The unit's reading now counts the time under this structure, or no longer does. Its age must not jump."""
    unit, jump = state.units[number], 0.0
    for operation_state in range(len(state.running_time)):
        if tables.structure_of[operation_state] == structure:
            jump += change * tables.speed[unit.kind, operation_state] * state.running_time[operation_state]
    unit.born, unit.due = unit.born + jump, unit.due + jump
    reading, fastest = read_wear(tables, state, number)
    plan_failure(tables, state, number, unit.due - reading, fastest)
