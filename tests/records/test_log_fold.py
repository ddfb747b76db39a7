"""The fold of a log against a plain reading of docs/logs.md, one tick of the clock after another."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from sojourn.records.log import visits
from sojourn.records.log.rows import IGNORED, MINUTE, NO_DATA, NO_END, UNKNOWN, LogRules
from sojourn.records.log.windows import ObservationWindows
from sojourn.records.register import DAWN, DUSK

TICK = 2 * MINUTE
"""Longer than the space that still belongs to the row before it."""
ASSETS = (11, 12, 13)
NEVER = 999


@dataclass(frozen=True)
class Row:
    asset: int
    start: int
    length: int | None
    state: int

    @property
    def end(self):
        return None if self.length is None else self.start + self.length


def rows_of(lengths, states):
    return st.lists(st.builds(Row, st.sampled_from(ASSETS[:2]), st.integers(0, 30), lengths, states), max_size=25)


ANY_STATE = st.sampled_from([0, 0, 1, 1, 2, 2, IGNORED, UNKNOWN, NO_DATA])
ROWS = rows_of(st.none() | st.integers(0, 14), ANY_STATE)
CUTS = st.sets(st.integers(0, 30), max_size=4)
PRIORITY = st.lists(st.integers(0, 2), unique=True).map(tuple)
WATCH = st.tuples(st.none() | st.integers(-3, 14), st.none() | st.integers(15, 50))


def folded(rows, rules, watch=(None, None), cuts=(), direction=0, cutoff=None):
    """Visits as (asset, start, end, state, following) in ticks, and the tally."""
    log = pd.DataFrame(
        [(row.asset, row.start * TICK, NO_END if row.end is None else row.end * TICK, row.state) for row in rows],
        columns=["asset", "start", "end", "state"],
        dtype=np.int64,
    ).assign(origin=range(len(rows)), file=1, direction=direction)
    start, end = (default if at is None else at * TICK for at, default in zip(watch, (DAWN, DUSK), strict=True))
    stated = ObservationWindows(
        start, end, registered=pd.DataFrame({"from": DAWN, "to": DUSK}, np.array(ASSETS, np.uint64))
    )
    steps, carry = [], visits.Carry()
    for window in range(len(cuts) + 1):
        own = log[np.searchsorted(sorted(cuts), log["start"] // TICK) == window]
        steps.append(visits.fold(own, carry, rules, stated))
        carry = steps[-1].carry
    steps.append(visits.close(carry, rules, stated, None if cutoff is None else cutoff * TICK))
    found = pd.concat(step.visits for step in steps).drop(columns="ending")
    found[["start", "end"]] //= TICK
    return sorted(found.itertuples(index=False, name=None)), sum((step.tally for step in steps), Counter())


def ticks_of(found):
    """The state of each asset at each tick, with a check that the visits are whole and lead where they say."""
    for visit, after in zip(found, [*found[1:], None], strict=False):
        asset, _, end, state, following = visit
        adjoins = after is not None and after[:2] == (asset, end)
        assert following == (after[3] if adjoins else visits.UNFINISHED) and following != state
        assert after is None or after[0] != asset or after[1] >= end
    return {(asset, tick): state for asset, start, end, state, _ in found for tick in range(start, end)}


def watched(rows, watch, between):
    dated = [row for row in rows if row.state != UNKNOWN or row.end is not None]
    if between is None:
        return range(-9 if watch[0] is None else watch[0], 60 if watch[1] is None else watch[1])
    if not dated:
        return range(0)
    first, last = min(row.start for row in dated), max(row.start + (row.length or 0) for row in dated)
    return range(first if watch[0] is None else watch[0], last if watch[1] is None else watch[1])


def state_at(tick, rows, rules, lasts_on):
    """For one asset's rows, of which no two start together."""
    rows = [row for row in rows if row.state != IGNORED and (row.length != 0 or row.state == UNKNOWN)]

    def end(row):
        later = [other.start for other in rows if other.start > row.start]
        return min(later, default=NEVER if lasts_on else row.start) if row.end is None else row.end

    def strength(row):
        ranking = [UNKNOWN, None, *reversed(rules.priority)]
        return ranking.index(row.state if row.state in ranking else None), row.start

    holding = max((row for row in rows if row.start <= tick < end(row)), key=strength, default=None)
    return rules.between if holding is None else holding.state


@settings(max_examples=100)
@given(ROWS, st.none() | st.just(0), PRIORITY, WATCH, CUTS)
def test_each_tick_has_the_state_that_the_rules_give(rows, between, priority, watch, cuts):
    rows = list({(row.asset, row.start): row for row in rows}.values())
    rules, lasts_on = LogRules(None, between, priority, still_open=True), between is not None or watch[1] is not None
    expected = {
        (asset, tick): state_at(tick, [row for row in rows if row.asset == asset], rules, lasts_on)
        for asset in ASSETS
        for tick in watched(rows, watch, between)
    }
    expected = {place: state for place, state in expected.items() if state is not None and state >= 0}
    assert ticks_of(folded(rows, rules, watch, cuts)[0]) == expected


@settings(max_examples=50)
@given(rows_of(st.none(), st.sampled_from([0, 0, 1, 2])), PRIORITY, CUTS, st.booleans())
def test_paired_rows_hold_until_the_last_spell_is_closed(rows, priority, cuts, newest_first):
    rows, expected = sorted(rows, key=lambda row: row.start), {}
    for asset in ASSETS if rows else ():
        spells = []
        for tick in range(35):
            for row in (row for row in rows if (row.asset, row.start) == (asset, tick)):
                spells = [*spells, row.state] if row.state else spells[:-1]
            expected[asset, tick] = next(iter([state for state in priority if state in spells] or spells[::-1]), 0)
    rules, direction = LogRules(between=0, priority=priority, paired=True), -1 if newest_first else 1
    assert ticks_of(folded(rows[::direction], rules, (0, 35), cuts, direction)[0]) == expected


@settings(max_examples=50)
@given(rows_of(st.none(), st.sampled_from([0, 1, 2, NO_DATA])), CUTS, st.booleans())
def test_the_last_change_at_an_instant_holds_in_a_file_in_time_order(rows, cuts, newest_first):
    rows = sorted(rows, key=lambda row: (row.asset, row.start))
    last_changes = [list(same)[-1] for _, same in groupby(rows, lambda row: (row.asset, row.start))]
    direction = -1 if newest_first else 1
    found, tally = folded(rows[::direction], LogRules(), cuts=cuts, direction=direction)
    assert found == folded(last_changes, LogRules())[0] and not tally["clashes"]


@settings(max_examples=100)
@given(ROWS, CUTS, st.sampled_from([None, 3 * TICK]), st.sampled_from("nbp"), PRIORITY, WATCH, st.randoms())
def test_visits_do_not_depend_on_row_order_or_on_windows(rows, cuts, max_gap, kind, priority, watch, random):
    rules = LogRules(max_gap, None if kind == "n" else 0, priority, paired=kind == "p")
    whole, tally = folded(rows, rules, watch, cutoff=33)
    assert folded(random.sample(rows, len(rows)), rules, watch, cuts, cutoff=33) == (whole, tally)
    assert all(tick < 33 for _, tick in ticks_of(whole))
