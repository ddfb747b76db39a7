"""From rows that may overlap or have no end, to pieces of time that do neither.

Rows lie on each other as layers. The highest in rank holds, and among equals the one that started last.
"""

from collections import Counter

import numpy as np

from sojourn.arrays import Array
from sojourn.records.log.rows import (
    FOREVER,
    IGNORED,
    MINUTE,
    NO_END,
    PIECE,
    Columns,
    LogRules,
    by_state,
    last_of_run,
    max_before,
    preceded,
    run_ends,
    run_starts,
    running_max,
    stacked,
    take,
)

LAYER = {**PIECE, "limit": "int64"}
"""`limit` is by when the next row must start, for a row with no end to last until then."""


def lay(rows: Columns, live: Columns, rules: LogRules, tally: Counter[str]) -> tuple[Columns, Columns]:
    """The pieces up to each asset's latest start, and the rows that are live from then on."""
    rows = preceded(live, {**rows, "limit": _limits(rows, rules)})
    rows = _without_ignored(rows, rules)
    new_asset = run_starts(rows["asset"])
    is_new = np.ones(len(new_asset), dtype=bool)
    is_new[np.searchsorted(rows["asset"], live["asset"]) + _place_in_asset(live["asset"])] = False
    _count_overlaps(rows, new_asset, is_new, rules, tally)
    _count_open_rows(rows, new_asset, is_new, tally)

    latest = rows["start"][last_of_run(new_asset)]
    is_live = (rows["start"] == latest) | (rows["end"] > latest)
    ended = {**rows, "end": np.minimum(_ends(rows, latest), latest)}
    return _flattened(take(ended, rows["start"] < latest), rules), take({**rows, "start": latest}, is_live)


def lay_last(live: Columns, until: Array, rules: LogRules) -> Columns:
    """The pieces of the rows that are live when the log ends. Those with no end may last `until` then."""
    return _flattened({**live, "end": _ends(live, np.maximum(until, live["start"]))}, rules)


def _place_in_asset(assets: Array) -> Array:
    return np.arange(len(assets)) - np.searchsorted(assets, assets)


def _limits(rows: Columns, rules: LogRules) -> Array:
    if rules.max_gap is None or rules.paired:
        return np.full(len(rows["start"]), FOREVER)
    return np.where(rows["state"] == IGNORED, np.maximum(rows["end"], rows["start"]), rows["start"]) + rules.max_gap


def _without_ignored(rows: Columns, rules: LogRules) -> Columns:
    """Ignored rows still show that the log went on, so they put off the limit of the row before."""
    kept = rows["state"] != IGNORED
    if rules.max_gap is not None and not kept.all():
        heads = kept | run_starts(rows["asset"])
        reach = running_max(rows["limit"], heads)
        after_silence = running_max((~heads & (rows["start"] > np.roll(reach, 1))).astype(np.int8), heads)
        rows["limit"][heads] = np.maximum.reduceat(np.where(after_silence, NO_END, reach), np.flatnonzero(heads))
    return take(rows, kept)


def _ends(rows: Columns, horizon: Array) -> Array:
    """A row with no end lasts until the asset's next row or the horizon, if its limit allows, and else not at all."""
    is_open = rows["end"] == NO_END
    if not is_open.any():
        return rows["end"]
    following = np.where(run_ends(run_starts(rows["asset"])), horizon, np.roll(rows["start"], -1))
    limit, new_instant = rows["limit"], run_starts(rows["asset"], rows["start"])
    if not new_instant.all():
        last = last_of_run(new_instant)
        following, limit = following[last], limit[last]
    lasts = (following <= limit) | (rows["state"] < 0)
    return np.where(is_open, np.where(lasts, following, rows["start"]), rows["end"])


def _flattened(rows: Columns, rules: LogRules) -> Columns:
    rows = {name: rows[name] for name in PIECE}
    new_asset, start = run_starts(rows["asset"]), rows["start"]
    touches = ~new_asset & ((start < np.roll(rows["end"], 1)) | (start == np.roll(start, 1)))
    if not touches.any():
        return rows
    new_pile = new_asset | ((start >= max_before(rows["end"], new_asset)) & ~touches)
    alone = new_pile & run_ends(new_pile)
    rows["pile"] = np.cumsum(new_pile)
    pieces = stacked(take(rows, alone), _top_layer(take(rows, ~alone & (rows["end"] > start)), rules))
    return take(pieces, np.argsort(pieces.pop("pile"), kind="stable"))


def _top_layer(rows: Columns, rules: LogRules) -> Columns:
    """Cuts each pile of rows at every start and end, and gives each slice to the row that holds in it."""
    size = len(rows["start"])
    times, piles = np.concatenate([rows["start"], rows["end"]]), np.tile(rows["pile"], 2)
    order = np.lexsort((times, piles))
    distinct = run_starts(piles[order], times[order])
    cuts, cut_of = times[order][distinct], np.empty(2 * size, dtype=np.int64)
    cut_of[order] = np.cumsum(distinct) - 1
    strength = rules.ranks(rows["state"]) * size + np.arange(size)
    strongest = _range_maxima(cut_of[:size], cut_of[size:], strength, len(cuts))
    covered = np.flatnonzero(strongest >= 0)
    return {**take(rows, strongest[covered] % max(size, 1)), "start": cuts[covered], "end": cuts[covered + 1]}


def _range_maxima(firsts: Array, stops: Array, values: Array, size: int) -> Array:
    """For each of `size` cells, the highest value whose range holds it, or −1.

    Any range is two blocks whose width is a power of two. Wide blocks hand their values down to their halves.
    """
    levels = np.log2(stops - firsts).astype(int)
    highest = np.full(size, -1)
    for level in range(levels.max(initial=0), -1, -1):
        width, on_level = 1 << level, levels == level
        highest[width:] = np.maximum(highest[width:], highest[:-width])
        np.maximum.at(highest, firsts[on_level], values[on_level])
        np.maximum.at(highest, stops[on_level] - width, values[on_level])
    return highest


def _count_open_rows(rows: Columns, new_asset: Array, is_new: Array, tally: Counter[str]) -> None:
    """What shows a log of paired rows, or a list of intervals in which an end was forgotten."""
    is_open = (rows["end"] == NO_END) & (rows["state"] >= 0)
    if is_open.any():
        after_open = is_new & ~new_asset & np.roll(is_open, 1)
        repeats = after_open & is_open & (rows["state"] == np.roll(rows["state"], 1))
        tally.update(by_state("open", rows["state"][is_new & is_open]) | by_state("repeated", rows["state"][repeats]))
        tally["missing_ends"] += int((after_open & (rows["end"] != NO_END) & (rows["state"] >= 0)).sum())


def _count_overlaps(rows: Columns, new_asset: Array, is_new: Array, rules: LogRules, tally: Counter[str]) -> None:
    """`interruptions` are overlaps of different states that no priority settles. `conflicts` are those among them
    that one asset in one state at a time can hardly give."""
    if not (~new_asset & (rows["start"] < np.roll(rows["end"], 1))).any():
        return
    is_state = rows["state"] >= 0
    stated_end = np.where(is_state, rows["end"], NO_END)
    overlaps = is_state & (rows["start"] < max_before(stated_end, new_asset))
    tally["overlaps"] += int((overlaps & is_new).sum())

    rank = rules.ranks(rows["state"])
    after_rival = np.roll(is_state, 1) & (np.roll(rows["state"], 1) != rows["state"]) & (np.roll(rank, 1) == rank)
    involved = overlaps | (is_state & (stated_end > np.roll(rows["start"], -1)))
    rows = take({**rows, "rank": rank, "after_rival": after_rival, "counts": overlaps & is_new}, involved)
    start, end, state, new_asset = rows["start"], rows["end"], rows["state"], run_starts(rows["asset"])
    rivals, crossed = np.zeros((2, len(start)), dtype=np.int64)
    restarts = np.zeros(len(start), dtype=bool)
    for other in np.unique(state):
        reach = max_before(np.where(state == other, end, NO_END), new_asset)
        is_rival = (state != other) & (rows["rank"] == rules.ranks(np.array([other]))[0]) & (start < reach)
        deep = start + MINUTE < reach  # More than rounding.
        rivals += is_rival
        crossed = np.maximum(crossed, np.where(is_rival & deep & (reach < end), reach, start) - start)
        restarts |= (state == other) & deep & rows["after_rival"]
    conflicts = rows["counts"] & ((crossed > 0) | (rivals > 1) | restarts)
    tally["interruptions"] += int((rows["counts"] & (rivals > 0)).sum())
    tally["conflicts"] += int(conflicts.sum())
    tally["seconds_cut"] += int((crossed[conflicts] // 1_000_000).sum())
