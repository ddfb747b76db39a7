"""The compiled loop that follows assets from how they stand now. Importing this module loads the compiler."""

import math

import numpy as np

from sojourn.arrays import Array
from sojourn.compiler import inlined, looped, mixed
from sojourn.solvers.simulation.arrays import Books, Rules, Situation, Starts
from sojourn.solvers.simulation.event_loop import AT_OUTAGE, advance, copy_situation, take_stock
from sojourn.solvers.simulation.events import enter_state, find_next, knock_out, settle_standby
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.simulation.sampling import chance, hazard_at, life_law, value_at


@looped
def count_outages_within(
    rules: Rules, paths: Paths, blank: Situation, at: Situation, books: Books, starts: Starts, seed: int, hits: Array
) -> None:
    """Adds to `hits`, for each asset, the histories with an outage within the span. Assets meet the same luck."""
    for asset in range(len(hits)):
        for state in range(rules.speed.shape[0]):
            for clock in range(rules.speed.shape[1]):
                frailty = starts.frailty[asset] if starts.is_steady[clock] else 1.0
                rules.speed[state, clock] = starts.speed[state, clock] * frailty
        for history in range(starts.histories):
            copy_situation(blank, at)
            at.now[0].stream = mixed(mixed(np.uint64(seed), 2), history)
            is_out = _resume(rules, paths, at, books, starts, asset)
            hits[asset] += is_out or advance(rules, paths, at, books, starts.span, AT_OUTAGE, 2**62) == AT_OUTAGE


@inlined
def _resume(rules: Rules, paths: Paths, at: Situation, books: Books, starts: Starts, asset: int) -> bool:
    """Returns whether it is in an outage already. The repair of a unit that is down starts afresh."""
    now, path = at.now[0], int(chance(at.now[0]) * starts.edges.shape[1])
    for number in range(len(at.units)):
        unit, wear = at.units[number], max(starts.wear[asset, number], 0.0)
        law = life_law(rules, unit)
        gathered = hazard_at(rules, law, wear)[0] if wear else 0.0
        unit.born, unit.due = -wear, value_at(rules, law, gathered - math.log(chance(now))) - wear
    for clock in range(len(at.clocks)):
        find_next(at, at.clocks[clock])
    now.edge = starts.edges[starts.class_of[asset], path]
    now.visit_end = np.inf if now.is_still else starts.left[starts.class_of[asset], path]
    enter_state(rules, at, books, paths.origin[now.edge])
    for number in range(len(at.units)):
        if starts.wear[asset, number] < 0:
            knock_out(rules, at, books, number)
    settle_standby(rules, at, books, False)
    books.tally[0].work += 6 * len(at.nodes)
    return take_stock(rules, at)
