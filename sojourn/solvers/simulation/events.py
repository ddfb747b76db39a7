"""Compiled steps of the event loop: clocks, gates, standby and crews."""

import math

import numpy as np

from sojourn.compiler import called, inlined
from sojourn.solvers.simulation.arrays import NONE, Books, Rules, Situation
from sojourn.solvers.simulation.sampling import Record, chance, life_law, value_of


@inlined
def wear_of(clock: Record, now: Record) -> float:
    return clock.wear + clock.speed * (now.time - clock.since)


@inlined
def find_next(at: Situation, clock: Record) -> None:
    """Which of the clock's units fails first, and when."""
    first, due = clock.first_unit, at.units[clock.first_unit].due
    for unit in range(clock.first_unit + 1, clock.stop_unit):
        own = at.units[unit].due
        first, due = (unit if own < due else first), min(own, due)
    clock.next = first
    _set_alarm(clock, due)


@inlined
def _set_alarm(clock: Record, due: float) -> None:
    clock.fire = clock.since + max(due - clock.wear, 0.0) / clock.speed if clock.speed > 0 else np.inf


@inlined
def set_speed(rules: Rules, at: Situation, number: int) -> None:
    now, clock = at.now[0], at.clocks[number]
    waits = clock.can_wait and rules.in_use[now.state, number] and at.nodes[clock.first_unit].demand == 0
    clock.wear, clock.since = wear_of(clock, now), now.time
    clock.speed = 0.0 if waits or (now.is_down and now.stops_when_down) else rules.speed[now.state, number]
    _set_alarm(clock, at.units[clock.next].due)


@inlined
def renew(rules: Rules, at: Situation, number: int) -> None:
    unit = at.units[number]
    clock = at.clocks[unit.clock]
    unit.born = wear_of(clock, at.now[0])
    unit.due = unit.born + value_of(rules, life_law(rules, unit), chance(at.now[0]))
    if unit.due <= at.units[clock.next].due:
        clock.next = number
        _set_alarm(clock, unit.due)


@inlined
def call_on(rules: Rules, at: Situation, books: Books, top: int, change: int) -> None:
    """One more or one fewer running parent needs the node. What starts or stops by that passes it down."""
    books.stack[0], height = top, 1
    while height:
        height -= 1
        number = books.stack[height]
        node = at.nodes[number]
        node.demand += change
        if node.demand != (1 if change > 0 else 0):
            continue
        if number < len(at.units):
            set_speed(rules, at, at.units[number].clock)
        for link in range(node.first_link, node.stop_link):
            if at.links[link].chosen and at.nodes[at.links[link].child].steers:
                books.stack[height], height = at.links[link].child, height + 1


@inlined
def pass_up(rules: Rules, at: Situation, books: Books, unit: int, change: int) -> None:
    """The unit has failed (−1) or is back (+1). So has each gate that this tips."""
    now = at.now[0]
    at.nodes[unit].spare += change
    books.stack[0], height = unit, 1
    while height:
        height -= 1
        node = at.nodes[books.stack[height]]
        for place in range(node.first_parent, node.stop_parent):
            number = rules.parents[place]
            gate = at.nodes[number]
            worked = gate.spare >= 0
            gate.spare = _spare_of_row(at, gate) if gate.run else gate.spare + change
            if gate.wanted and not gate.is_pending:
                gate.is_pending, books.pending[now.pending] = True, number
                now.pending += 1
            if worked != (gate.spare >= 0):
                now.failed_roots -= change if gate.is_root else 0
                books.stack[height], height = number, height + 1


@inlined
def _spare_of_row(at: Situation, gate: Record) -> int:
    failed = 0
    for link in range(gate.first_link, gate.stop_link):
        failed = failed + 1 if at.nodes[at.links[link].child].spare < 0 else 0
        if failed == gate.run:
            return -1
    return 0


@inlined
def _end_life(at: Situation, unit: Record, wore_out: bool) -> None:
    if unit.is_pressed:
        unit.is_pressed, unit.wore_out = False, wore_out
        unit.pressed_age = wear_of(at.clocks[unit.clock], at.now[0]) - unit.born
    unit.due = np.inf
    unit.failures += 1


@inlined
def fail(rules: Rules, at: Situation, books: Books, number: int, wore_out: bool) -> None:
    now, unit = at.now[0], at.units[number]
    part = rules.parts[unit.part]
    _end_life(at, unit, wore_out)
    now.units_down += 1
    find_next(at, at.clocks[unit.clock])
    pass_up(rules, at, books, number, -1)
    if part.is_repaired and part.test_interval:
        _add_job(at, number, (math.floor(now.time / part.test_interval) + 1.0) * part.test_interval, True)
    elif part.is_repaired:
        call_crew(rules, at, number)


@called
def knock_out(rules: Rules, at: Situation, books: Books, number: int) -> None:
    """By a shock or a start."""
    fail(rules, at, books, number, False)


@called
def strike(rules: Rules, at: Situation, books: Books, shock: int) -> None:
    """A common cause fails every unit of its part that works."""
    part = rules.parts[at.units[shock].part]
    _end_life(at, at.units[shock], True)
    renew(rules, at, shock)
    for number in range(part.first_unit, part.stop_unit):
        if number != shock and at.nodes[number].spare >= 0:
            knock_out(rules, at, books, number)


@inlined
def call_crew(rules: Rules, at: Situation, unit: int) -> None:
    now = at.now[0]
    if now.free_crews:
        now.free_crews -= 1
        length = value_of(rules, rules.parts[at.units[unit].part].repair_law, chance(now))
        _add_job(at, unit, now.time + length, False)
    else:
        at.queue[_in_ring(at, now.queue_head + now.queued)] = unit
        now.queued += 1


@inlined
def _add_job(at: Situation, unit: int, end: float, is_hidden: bool) -> None:
    """Jobs are kept with the soonest last. Of two that end together, the older is the sooner."""
    now = at.now[0]
    place = now.jobs
    while place and at.jobs[place - 1].end <= end:
        job, sooner = at.jobs[place], at.jobs[place - 1]
        job.end, job.unit, job.is_hidden = sooner.end, sooner.unit, sooner.is_hidden
        place -= 1
    job = at.jobs[place]
    job.end, job.unit, job.is_hidden = end, unit, is_hidden
    now.jobs += 1


@inlined
def _in_ring(at: Situation, place: int) -> int:
    return place - len(at.queue) if place >= len(at.queue) else place


@inlined
def finish_job(rules: Rules, at: Situation, books: Books) -> None:
    """A test finds a hidden failure, or a repair ends and its crew takes the unit that has waited longest."""
    now = at.now[0]
    now.jobs -= 1
    unit = waiting = at.jobs[now.jobs].unit
    if not at.jobs[now.jobs].is_hidden:
        now.units_down -= 1
        now.free_crews += 1
        now.calm_since = now.time
        renew(rules, at, unit)
        pass_up(rules, at, books, unit, 1)
        if not now.queued:
            return
        waiting = at.queue[now.queue_head]
        now.queue_head, now.queued = _in_ring(at, now.queue_head + 1), now.queued - 1
    call_crew(rules, at, waiting)


@inlined
def settle_standby(rules: Rules, at: Situation, books: Books, after_failure: bool) -> None:
    """Each standby gate lets go of its failed children, and starts the first that wait. Those may fail to start."""
    now = at.now[0]
    while now.pending:
        now.pending -= 1
        gate = at.nodes[books.pending[now.pending]]
        gate.is_pending = False
        for number in range(gate.first_link, gate.stop_link):
            if at.links[number].chosen and at.nodes[at.links[number].child].spare < 0:
                _choose(rules, at, books, gate, at.links[number], False)
        for number in range(gate.first_link, gate.stop_link):
            link = at.links[number]
            if gate.running == gate.wanted or link.chosen or at.nodes[link.child].spare < 0:
                continue
            if after_failure and gate.demand and gate.start_failure and chance(now) < gate.start_failure:
                while at.nodes[link.child].spare >= 0:
                    knock_out(rules, at, books, _first_working_unit(at, link.child))
            else:
                _choose(rules, at, books, gate, link, True)


@inlined
def _choose(rules: Rules, at: Situation, books: Books, gate: Record, link: Record, chosen: bool) -> None:
    link.chosen = chosen
    gate.running += 1 if chosen else -1
    if gate.demand:
        call_on(rules, at, books, link.child, 1 if chosen else -1)


@inlined
def _first_working_unit(at: Situation, node: int) -> int:
    while node >= len(at.units):
        link = at.nodes[node].first_link
        while at.nodes[at.links[link].child].spare < 0:
            link += 1
        node = at.links[link].child
    return node


@called
def enter_state(rules: Rules, at: Situation, books: Books, state: int) -> None:
    now = at.now[0]
    left, root = now.root, rules.root_of[state]
    now.state, now.root = state, root
    if root != left:
        for node, change in ((root, 1), (left, -1)):
            if node != NONE and at.nodes[node].steers:
                call_on(rules, at, books, node, change)
    for clock in range(len(at.clocks)):
        set_speed(rules, at, clock)


@called
def lay_blame(at: Situation, books: Books, time: float) -> None:
    """Each failed gate passes its part of the time down on to its failed children, in equal shares."""
    books.stack[0], height = at.now[0].root, 1
    books.shares[0] = time
    while height:
        height -= 1
        number, share = books.stack[height], books.shares[height]
        if number < len(at.units):
            books.blame[at.units[number].part] += share
        first = height
        for link in range(at.nodes[number].first_link, at.nodes[number].stop_link):
            if at.nodes[at.links[link].child].spare < 0:
                books.stack[height], height = at.links[link].child, height + 1
        for place in range(first, height):
            books.shares[place] = share / (height - first)
