"""Rows of one asset that start at one instant: repeats, changes in a file's order, nested rows and clashes."""

from collections import Counter

import numpy as np

from sojourn.arrays import Array
from sojourn.records.log.rows import (
    FOREVER,
    IGNORED,
    NO_DATA,
    NO_END,
    UNKNOWN,
    Columns,
    LogRules,
    by_state,
    count_in_run,
    last_of_run,
    run_ends,
    run_starts,
    take,
)


def settle_ties(rows: Columns, rules: LogRules, tally: Counter[str]) -> tuple[Columns, Array]:
    """The rows that hold, and the origins of those that clash. At one instant the outermost row comes first."""
    new_instant = run_starts(rows["asset"], rows["start"])
    is_tied = ~(new_instant & run_ends(new_instant))
    if not is_tied.any():
        return rows, rows["origin"][:0]
    instant = np.cumsum(new_instant)
    tied = take({**rows, "instant": instant, "position": np.arange(len(instant))}, is_tied)
    ignored = tied["position"][tied["state"] == IGNORED]
    tied = take(tied, tied["state"] != IGNORED)
    tied = _one_of_each_state(_with_file_order(tied, tally), tally)
    tied, clashes = _one_of_each_length(tied, rules, tally)

    state = rows["state"].copy()
    state[tied["position"]] = tied["state"]
    kept = np.concatenate([np.flatnonzero(~is_tied), tied["position"], ignored])
    return take({**rows, "state": state}, kept[np.argsort(instant[kept], kind="stable")]), clashes


def _with_file_order(tied: Columns, tally: Counter[str]) -> Columns:
    """Adds `passing`, for a change that its own file follows with another, and `final` for the last of these."""
    is_change = (tied["end"] == NO_END) & (tied["state"] != UNKNOWN) & (tied["direction"] != 0)
    tied = {**tied, "is_change": is_change}
    tied = take(tied, np.lexsort((tied["direction"] * tied["origin"], is_change, tied["file"], tied["instant"])))
    new_file = run_starts(tied["instant"], tied["file"], tied["is_change"])
    passing = tied["is_change"] & (tied["state"] != tied["state"][last_of_run(new_file)])
    tally["simultaneous"] += int((tied["is_change"] & ~new_file).sum())
    return {**tied, "passing": passing, "final": run_ends(new_file) & (count_in_run(passing, new_file) > 0)}


def _one_of_each_state(tied: Columns, tally: Counter[str]) -> Columns:
    """Rows of one state are one fact, which the longest stands for. A state that only passes is dropped."""
    tied = take(tied, np.lexsort((tied["origin"], ~tied["end"], tied["state"], tied["instant"])))
    longest, is_state = run_starts(tied["instant"], tied["state"]), tied["state"] >= 0
    passes = (count_in_run(tied["passing"], longest) > 0) & (count_in_run(tied["final"], longest) == 0)
    passes &= tied["end"] == NO_END
    passed = tied["state"][longest & passes & is_state]
    tally.update(by_state("timeless", passed), passing=len(passed), duplicates=int((is_state & ~longest).sum()))
    return take(tied, longest & ~passes)


def _one_of_each_length(tied: Columns, rules: LogRules, tally: Counter[str]) -> tuple[Columns, Array]:
    """Of rows that also end together the highest in rank holds. If several share that rank, the state is unknown."""
    rank = np.where(tied["state"] == NO_DATA, 0, rules.ranks(tied["state"])) - (tied["state"] == UNKNOWN)
    reach = np.where(tied["end"] == NO_END, FOREVER, tied["end"])
    tied = take({**tied, "rank": rank}, np.lexsort((-rank, ~reach, tied["instant"])))
    highest = run_starts(tied["instant"], tied["end"])
    contends = (tied["state"] >= 0) & (tied["rank"] == tied["rank"][highest][np.cumsum(highest) - 1])
    clashes = contends & (count_in_run(contends, highest) > 1)
    tally["clashes"] += int(clashes.sum())
    tied["state"] = np.where(clashes, np.int16(UNKNOWN), tied["state"])
    return take(tied, highest), tied["origin"][clashes]
