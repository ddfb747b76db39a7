"""Compiled runs of many histories. Each has a random stream of its own, so that batches can run anywhere."""

import numpy as np

from sojourn.arrays import Array
from sojourn.compiler import looped, mixed
from sojourn.solvers.simulation.arrays import HIDDEN, Recorders, Starts, State, Tables
from sojourn.solvers.simulation.event_loop import AT_OUTAGE, advance, begin, copy_state
from sojourn.solvers.simulation.events import call_crew, knock_out
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.simulation.sampling import chance, enter_edge, use_stream
from sojourn.solvers.simulation.wear import draw_rest_of_life


@looped
def follow_to_outage(
    tables: Tables,
    paths: Paths,
    new: State,
    state: State,
    recorders: Recorders,
    seed: int,
    first: int,
    most_work: int,
    lives: Array,
) -> int:
    """From new. Fills the two rows of `lives` with calendar and service times, and returns how many it finished."""
    totals = recorders.totals[0]
    for life in range(lives.shape[1]):
        begin(tables, paths, new, state, recorders, seed, first + life, False)
        totals.service = 0.0
        if advance(tables, paths, state, recorders, np.inf, AT_OUTAGE, most_work) != AT_OUTAGE:
            return life
        lives[0, life], lives[1, life] = state.now[0].time, totals.service
    return lives.shape[1]


@looped
def count_outages_within(
    tables: Tables,
    paths: Paths,
    new: State,
    state: State,
    recorders: Recorders,
    starts: Starts,
    asset: int,
    span: float,
    seed: int,
    histories: int,
) -> int:
    """How many histories of the asset have an outage within the span. A unit that is down starts its repair afresh."""
    now, sample, hits = state.now[0], starts.class_of[asset], 0
    for history in range(histories):
        copy_state(new, state)
        use_stream(state, mixed(mixed(np.uint64(seed), 2), history))
        path = int(chance(now) * starts.edges.shape[1])
        enter_edge(tables, paths, now, starts.edges[sample, path])
        now.visit_end = starts.time_left[sample, path] if len(paths.origin) > 1 else np.inf
        for number in range(len(state.units)):
            state.units[number].born = -max(starts.wear[asset, number], 0.0)
            draw_rest_of_life(tables, state, number)
        for number in range(len(state.units)):
            if starts.wear[asset, number] < 0:
                knock_out(tables, state, recorders, number, 1)
                if state.units[number].status == HIDDEN:  # The records know of it, so it needs no test.
                    call_crew(tables, state, number)
        hits += advance(tables, paths, state, recorders, span, AT_OUTAGE, 2**62) == AT_OUTAGE
    return hits
