"""The event loop. Importing this module loads the compiler."""

import numpy as np

from sojourn.compiler import called, inlined, looped, mixed
from sojourn.solvers.simulation.arrays import NONE, Books, Rules, Situation
from sojourn.solvers.simulation.events import (
    enter_state,
    fail,
    find_next,
    finish_job,
    lay_blame,
    set_speed,
    settle_standby,
    strike,
)
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.simulation.sampling import chance, join_path, life_law, next_visit, rejoin_visit, value_of

AT_OUTAGE, AT_ALL_UP = 1, 2
"""Flags for where to stop. Each is also what `advance` returns there."""
AT_TIME, OUT_OF_WORK = 0, 4
EVENT_WORK = 4


@looped
def advance(rules: Rules, paths: Paths, at: Situation, books: Books, until: float, stops: int, most_work: int) -> int:
    """Follows the situation until that time, one of the `stops`, or the end of the work that is allowed."""
    now, tally = at.now[0], books.tally[0]
    while tally.work <= most_work:
        soonest, failure_time = 0, at.clocks[0].fire
        for clock in range(1, len(at.clocks)):
            own = at.clocks[clock].fire
            soonest, failure_time = (clock if own < failure_time else soonest), min(own, failure_time)
        job_time = at.jobs[now.jobs - 1].end if now.jobs else np.inf
        time = max(min(failure_time, job_time, now.visit_end, until), now.time)
        if now.root != NONE:
            tally.service += time - now.time
        if now.is_down:
            tally.down += time - now.time
            lay_blame(at, books, time - now.time)
        now.time = time
        if time >= until:
            return AT_TIME

        tally.work += EVENT_WORK + len(at.clocks) // 8
        if job_time <= time:
            finish_job(rules, at, books)
            tally.events += 1
        elif failure_time <= time:
            _fail_next(rules, paths, at, books, soonest)
            tally.events += 1
        else:
            next_visit(paths, now)
            enter_state(rules, at, books, paths.origin[now.edge])
            tally.work += len(at.clocks) // 2
        if now.pending:
            settle_standby(rules, at, books, job_time > time)

        if take_stock(rules, at):
            tally.outages += 1
            if stops & AT_OUTAGE:
                return AT_OUTAGE
        if stops & AT_ALL_UP and now.units_down == 0:
            return AT_ALL_UP
    return OUT_OF_WORK


@inlined
def _fail_next(rules: Rules, paths: Paths, at: Situation, books: Books, number: int) -> None:
    now, clock = at.now[0], at.clocks[number]
    books.tally[0].work += (clock.stop_unit - clock.first_unit) // 8
    if now.tier and not now.is_mortal:  # While a unit is down, every change of state counts.
        if now.is_stretched:
            rejoin_visit(paths, now)
        now.tier = 0
    if at.units[clock.next].is_shock:
        strike(rules, at, books, clock.next)
    else:
        fail(rules, at, books, clock.next, True)


@inlined
def take_stock(rules: Rules, at: Situation) -> bool:
    """Notes whether the system is down. Returns whether an outage begins."""
    now = at.now[0]
    is_down = now.root != NONE and at.nodes[now.root].spare < 0
    if is_down != now.is_down:
        now.is_down = is_down
        for clock in range(len(at.clocks) if now.stops_when_down else 0):
            set_speed(rules, at, clock)
    was_out = now.in_outage
    now.in_outage = now.failed_roots > 0 if now.is_brief else is_down
    return now.in_outage and not was_out


@called
def copy_situation(source: Situation, target: Situation) -> None:
    target.now[0] = source.now[0]
    for node in range(len(source.nodes)):
        target.nodes[node] = source.nodes[node]
    for link in range(len(source.links)):
        target.links[link] = source.links[link]
    for clock in range(len(source.clocks)):
        target.clocks[clock] = source.clocks[clock]
    for unit in range(len(source.units)):
        target.units[unit], target.queue[unit] = source.units[unit], source.queue[unit]
    for job in range(source.now[0].jobs):
        target.jobs[job] = source.jobs[job]


@looped
def begin(
    rules: Rules, paths: Paths, blank: Situation, at: Situation, books: Books, seed: int, history: int, used: bool
) -> None:
    """At a random moment of service, with units that are new, or `used` as they are in the long run."""
    copy_situation(blank, at)
    now = at.now[0]
    now.stream = mixed(mixed(np.uint64(seed), 1), history)
    for number in range(len(at.units)):
        unit = at.units[number]
        law = life_law(rules, unit)
        unit.due = value_of(rules, law, chance(now))
        if used:  # A random moment falls in a life in proportion to its length.
            longest = value_of(rules, law, 1 - 1e-4)
            while chance(now) * longest > unit.due:
                unit.due = value_of(rules, law, chance(now))
            unit.born = -chance(now) * unit.due
            unit.due += unit.born
    for clock in range(len(at.clocks)):
        find_next(at, at.clocks[clock])
    join_path(paths, now)
    enter_state(rules, at, books, paths.origin[now.edge])
    books.tally[0].work += 2 * len(at.nodes)
