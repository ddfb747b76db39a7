"""Compiled runs of many histories. Each has random numbers of its own, so batches can run anywhere."""

import math

import numpy as np

from sojourn.arrays import Array
from sojourn.compiler import inlined, looped, mixed
from sojourn.solvers.simulation.arrays import Books, Rules, Situation
from sojourn.solvers.simulation.event_loop import (
    AT_ALL_UP,
    AT_OUTAGE,
    AT_TIME,
    OUT_OF_WORK,
    advance,
    begin,
    copy_situation,
)
from sojourn.solvers.simulation.events import find_next, wear_of
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.simulation.sampling import chance, hazard_at, life_law, rejoin_visit, rung, value_at

_PRESSURE = 0.7
"""Failures that an excursion is pressed to have, within the time that its first unit stays down."""
_LONG_REPAIR, _PRESSED_EXPOSURES = 3.0, 6.0
"""In such times: that over which the pressure is spread, and that after which it is lifted."""


@looped
def follow_to_outage(
    rules: Rules,
    paths: Paths,
    blank: Situation,
    at: Situation,
    books: Books,
    seed: int,
    first: int,
    most_work: int,
    lives: Array,
) -> int:
    """From new. Fills the two rows of `lives` with calendar and service times, and returns how many it finished."""
    tally = books.tally[0]
    for life in range(lives.shape[1]):
        begin(rules, paths, blank, at, books, seed, first + life, False)
        tally.service = 0.0
        if advance(rules, paths, at, books, np.inf, AT_OUTAGE, most_work) != AT_OUTAGE:
            return life
        lives[0, life], lives[1, life] = at.now[0].time, tally.service
    return lives.shape[1]


@looped
def probe_excursions(
    rules: Rules,
    paths: Paths,
    at: Situation,
    books: Books,
    side: Situation,
    side_books: Books,
    probing: Array,
    ladder: Array,
    spacing: float,
    tries: int,
    until: float,
    totals: Array,
    blame: Array,
) -> None:
    """Outages that are too rare to wait for, by importance sampling.

    The history is looked at at random moments. Where all is up, a copy of it is made to lose a unit, and is followed
    until all is up again, with more failures pressed on the units of that module. Each result is weighted by the rate
    of that first failure, and by how much less likely the rest really is. `totals` gets the moments, the moments in
    service, and the sums of the rates of time down, of outages, and of excursions with an outage,
    and last the number of those.
    """
    now, side_tally = at.now[0], side_books.tally[0]
    while True:
        moment = now.time - spacing * math.log(chance(now))
        advance(rules, paths, at, books, min(moment, until), 0, 2**62)
        if moment >= until:
            return
        totals[0] += 1
        totals[1] += now.root >= 0
        for _ in range(tries if now.units_down == 0 else 0):
            first = rung(ladder, chance(now))
            unit, odds = at.units[first], ladder[first] - (ladder[first - 1] if first else 0.0)
            clock = at.clocks[unit.clock]
            rate = clock.speed * hazard_at(rules, life_law(rules, unit), wear_of(clock, now) - unit.born)[1]
            if rate == 0:
                continue
            copy_situation(at, side)
            side.now[0].stream, side_tally.down, side_tally.outages = mixed(now.stream, -1 - now.draws), 0.0, 0
            weight = rate / odds / tries * _excursion(rules, paths, side, side_books, probing, first)
            side_tally.work += len(at.nodes) // 2
            if side_tally.outages:
                totals[2] += weight * side_tally.down
                totals[3] += weight * side_tally.outages
                totals[4] += weight
                totals[5] += 1
                for part in range(len(blame)):
                    blame[part] += weight * side_books.blame[part]
                    side_books.blame[part] = 0.0


@inlined
def _excursion(rules: Rules, paths: Paths, at: Situation, books: Books, probing: Array, first: int) -> float:
    """Returns its likelihood ratio."""
    now, lost = at.now[0], at.units[first]
    exposure, most_work = rules.parts[lost.part].exposure, books.tally[0].work + 100_000_000
    if now.is_stretched:
        rejoin_visit(paths, now)
    now.tier, now.is_stretched = 0, False
    _press(rules, at, books, probing, first, exposure)
    lost.due = wear_of(at.clocks[lost.clock], now)
    find_next(at, at.clocks[lost.clock])
    until = now.time + _PRESSED_EXPOSURES * exposure if exposure else np.inf
    ending = advance(rules, paths, at, books, until, AT_OUTAGE | AT_ALL_UP, most_work)
    if ending & (AT_ALL_UP | OUT_OF_WORK):
        return 0.0
    ratio = _release(rules, at, probing)
    if ending == AT_TIME or now.units_down:
        advance(rules, paths, at, books, np.inf, AT_ALL_UP, most_work)
    return ratio


@inlined
def _press(rules: Rules, at: Situation, books: Books, probing: Array, first: int, exposure: float) -> None:
    """Gives the module's other units about equal hazards, which add up to the pressure."""
    now = at.now[0]
    for number in range(len(at.units)):
        unit, probe = at.units[number], probing[number]
        probe.boost = 1.0
        if number == first or unit.module != at.units[first].module or not exposure:
            continue
        law, wear = life_law(rules, unit), wear_of(at.clocks[unit.clock], now) - unit.born
        speed = max(rules.speed[now.state, unit.clock], probe.mean_speed)
        probe.hazard = hazard_at(rules, law, wear)[0]
        to_come = hazard_at(rules, law, wear + speed * _LONG_REPAIR * exposure)[0] - probe.hazard
        books.tally[0].work += 15
        if 0 < to_come * probe.fellows < _PRESSURE * _LONG_REPAIR:
            probe.boost = _PRESSURE * _LONG_REPAIR / (to_come * probe.fellows)
            unit.due = unit.born + value_at(rules, law, probe.hazard - math.log(chance(now)) / probe.boost)
            unit.is_pressed = True
    for clock in range(len(at.clocks)):
        find_next(at, at.clocks[clock])


@inlined
def _release(rules: Rules, at: Situation, probing: Array) -> float:
    """Gives the pressed units their own laws back. Returns the likelihood ratio of what has happened."""
    now, log_ratio = at.now[0], 0.0
    for number in range(len(at.units)):
        unit, probe = at.units[number], probing[number]
        if probe.boost == 1:
            continue
        law = life_law(rules, unit)
        if unit.is_pressed:
            hazard = hazard_at(rules, law, wear_of(at.clocks[unit.clock], now) - unit.born)[0]
            unit.due, unit.is_pressed = unit.born + value_at(rules, law, hazard - math.log(chance(now))), False
        else:
            hazard = hazard_at(rules, law, unit.pressed_age)[0]
            log_ratio -= math.log(probe.boost) if unit.wore_out else 0.0
        log_ratio += (probe.boost - 1) * (hazard - probe.hazard)
    for clock in range(len(at.clocks)):
        find_next(at, at.clocks[clock])
    return math.exp(log_ratio)
