"""Logs whose rows open and close intervals, turned into logs of changes.

A row of the `between_rows` state closes the interval that was opened last, and a row of any other state opens one.
"""

from collections import Counter

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.log.rows import (
    IGNORED,
    NO_END,
    Columns,
    LogRules,
    by_state,
    count_in_run,
    in_order,
    last_of_run,
    preceded,
    run_ends,
    run_starts,
    running_max,
    stacked,
    take,
)


def pair_rows(rows: Columns, intervals: Columns, rules: LogRules, tally: Counter[str]) -> tuple[Columns, Columns]:
    """Rows that each name the state that holds from then on, and the intervals still open, outermost first."""
    is_mark = (rows["end"] == NO_END) & (rows["state"] != IGNORED)
    marks = _in_sequence(_without_repeats(take(rows, is_mark), tally), rules)
    is_new = {"is_new": np.ones(len(marks["asset"]), dtype=bool)}
    marks = preceded({**intervals, "is_new": np.zeros(len(intervals["asset"]), dtype=bool)}, marks | is_new)
    is_new_mark, state = marks.pop("is_new"), marks["state"]

    # A row that can't be read may have closed an interval, so the count starts afresh there.
    afresh = run_starts(marks["asset"]) | (state < 0)
    closes = state == rules.between
    opens = (state >= 0) & ~closes
    depth = _depths(opens.astype(int) - closes, afresh)
    depth_before = np.where(afresh, 0, np.roll(depth, 1))
    tally["stray_closes"] += int((closes & (depth_before == 0)).sum())

    holding = np.where(depth > 0, _holding_states(state, opens, depth, afresh, rules), state)
    new_instant = run_starts(marks["asset"], marks["start"])
    tally.update(by_state("timeless", state[is_new_mark & opens & (depth[last_of_run(new_instant)] == 0)]))
    changes = take({**marks, "state": holding}, is_new_mark & run_ends(new_instant))

    new_asset = run_starts(marks["asset"])
    lowest_from_here = -running_max(-depth[::-1], run_ends(new_asset)[::-1])[::-1]
    still_open = take(marks, opens & (lowest_from_here == depth))
    return in_order(stacked(changes, take(rows, ~is_mark))), still_open


def _without_repeats(marks: Columns, tally: Counter[str]) -> Columns:
    """Equal rows in one file are different intervals. Those that another file has too are the same ones again."""
    facts = pd.DataFrame({name: marks[name] for name in ("asset", "start", "state", "file")})
    facts["occurrence"] = facts.groupby(list(facts), sort=False).cumcount()
    repeated = facts.drop(columns="file").duplicated().to_numpy()
    tally["duplicates"] += int((repeated & (marks["state"] >= 0)).sum())
    return take(marks, ~repeated)


def _in_sequence(marks: Columns, rules: LogRules) -> Columns:
    """At one instant, the order of the file. Where that tells nothing, intervals open before any closes."""
    new_instant = run_starts(marks["asset"], marks["start"])
    one_file = count_in_run(marks["file"] != marks["file"][last_of_run(new_instant)], new_instant) == 0
    sequence = np.where(one_file, marks["direction"] * marks["origin"], 0)
    closes = marks["state"] == rules.between
    return take(marks, np.lexsort((marks["state"], closes, sequence, np.cumsum(new_instant))))


def _depths(steps: Array, afresh: Array) -> Array:
    """How many intervals are open after each row. A close with none open changes nothing."""
    balance = pd.Series(steps).groupby(np.cumsum(afresh)).cumsum().to_numpy()
    return balance + np.maximum(running_max(-balance, afresh), 0)


def _holding_states(state: Array, opens: Array, depth: Array, afresh: Array, rules: LogRules) -> Array:
    """After each row, the state of the innermost open interval, or of an outer one that has priority over it."""
    opened = pd.Series(np.where(opens, state, np.nan))
    innermost = opened.groupby([np.cumsum(afresh), depth]).ffill().fillna(IGNORED).to_numpy(np.int16)
    closed = np.where(~afresh & (state == rules.between), np.roll(innermost, 1), IGNORED)
    holding = innermost
    for ranked in reversed(rules.priority):
        steps = (opens & (state == ranked)).astype(int) - (closed == ranked)
        holding = np.where(_depths(steps, afresh) > 0, np.int16(ranked), holding)
    return holding
