"""From the rows of an operation log to visits. docs/own-data.md states the rules.

The log is folded a stretch of time after another. Each asset's latest visit stays open from one stretch to the next,
so any cutting of the same rows gives the same visits, and memory depends on the stretch alone.

Rows have `asset` (a hash), `start`, `end`, `state` (a position among the model's states) and `origin` (the caller's
handle on the row). Visits have `asset`, `start`, `end`, `state` and `following`.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array

IGNORED, UNKNOWN = -1, -2
"""States of rows that a rule ignores, and of quarantined rows, which leave a gap."""
UNFINISHED = -1
NO_END = np.iinfo(np.int64).min
_FOREVER = np.iinfo(np.int64).max
_MINUTE = 60_000_000
_TYPES = {"asset": "uint64", "start": "int64", "end": "int64", "state": "int16"}

Columns = dict[str, Array]


@dataclass(frozen=True)
class Folded:
    visits: pd.DataFrame
    """In order of time within each asset."""
    still_open: pd.DataFrame
    """Each asset's last row, with `since` when its visit began and `limit` by when the next row must start."""
    tally: Counter[str]
    clashes: Array
    """Origins of the rows that give one asset two states at one instant."""


def asset_hashes(names: Array) -> Array:
    return pd.util.hash_array(np.asarray(names, dtype=object), categorize=False)


def nothing_open() -> pd.DataFrame:
    types = {**_TYPES, "origin": "int64", "since": "int64", "limit": "int64"}
    return pd.DataFrame({name: np.empty(0, kind) for name, kind in types.items()})


def fold(rows: pd.DataFrame, still_open: pd.DataFrame, max_gap: int | None) -> Folded:
    """The visits that `rows` complete. All of them must start later than the rows folded before."""
    new = {name: rows[name].to_numpy(kind) for name, kind in {**_TYPES, "origin": "int64"}.items()}
    slack = _MINUTE if max_gap is None else max_gap
    instant = (new["end"] == new["start"]) & (new["state"] >= 0)
    tally = Counter(zero_length=int(instant.sum()), open_ends=int(((new["end"] == NO_END) & (new["state"] >= 0)).sum()))
    new["state"] = np.where(instant, np.int16(IGNORED), new["state"])
    new["since"] = new["start"]
    endless = _FOREVER if max_gap is None else new["start"] + max_gap
    new["limit"] = np.where(new["end"] == NO_END, endless, new["end"] + slack)
    log = {name: np.concatenate([still_open[name].to_numpy(), values]) for name, values in new.items()}

    order = np.argsort(log["start"], kind="stable")
    codes, assets = pd.factorize(log["asset"])
    log = _take(log, order[np.argsort(codes.astype(np.min_scalar_type(len(assets)))[order], kind="stable")])
    log, clashes = _settle_ties(log, tally)
    log = _bridge_ignored(log)
    log = _settle_overlaps(log, slack, tally)

    asset, start, end, state = (log[name] for name in _TYPES)
    if not len(asset):
        return Folded(close(still_open), still_open, tally, clashes)
    same_asset = np.append(asset[1:] == asset[:-1], False)
    next_start, next_state = np.roll(start, -1), np.roll(state, -1)
    linked = same_asset & (next_start <= log["limit"])
    last = np.flatnonzero(~linked | (next_state != state))
    log["since"][last] = log["since"][np.append(0, last[:-1] + 1)]
    done = last[same_asset[last] & (state[last] >= 0)]
    tally["gaps"] = int((~linked[done] | (next_state[done] < 0)).sum())
    visits = {
        "asset": asset[done],
        "start": log["since"][done],
        "end": np.where(linked[done], next_start[done], np.maximum(end[done], start[done])),
        "state": state[done],
        "following": np.where(linked[done], np.maximum(next_state[done], UNFINISHED), np.int16(UNFINISHED)),
    }
    return Folded(pd.DataFrame(visits, copy=False), pd.DataFrame(_take(log, ~same_asset)), tally, clashes)


def close(still_open: pd.DataFrame, cutoff: int | None = None) -> pd.DataFrame:
    """The unfinished visits at the end of the log, cut off at `cutoff`."""
    rows = still_open[still_open["state"] >= 0]
    end = np.minimum(np.maximum(rows["end"], rows["start"]), _FOREVER if cutoff is None else cutoff)
    visits = {"asset": rows["asset"], "start": rows["since"], "end": end, "state": rows["state"]}
    return pd.DataFrame(visits).assign(following=np.int16(UNFINISHED)).reset_index(drop=True)


def _take(log: Columns, which: Array) -> Columns:
    return {name: values[which] for name, values in log.items()}


def _differs(*columns: Array) -> Array:
    """Where a row differs from the one before it."""
    differs = np.ones(len(columns[0]), dtype=bool)
    differs[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return differs


def _running_max(values: Array, starts: Array) -> Array:
    return pd.Series(values).groupby(np.cumsum(starts), sort=False).cummax().to_numpy()


def _settle_ties(log: Columns, tally: Counter[str]) -> tuple[Columns, Array]:
    """Rows of one asset at one instant: equal states are one fact, and different ones leave the state unknown."""
    fresh = _differs(log["asset"], log["start"])
    tied = np.flatnonzero(~fresh | ~np.roll(fresh, -1))
    if not len(tied):
        return log, log["origin"][:0]
    group = np.cumsum(fresh[tied]) - 1
    state = log["state"][tied]
    order = tied[np.lexsort((log["origin"][tied], ~log["end"][tied], -state, state == IGNORED, group))]
    for values in log.values():
        values[tied] = values[order]
    state = log["state"][tied]
    real, repeated = state >= 0, ~_differs(group, state)
    states = np.bincount(group, real & ~repeated)[group]
    clashing = real & ~repeated & (states > 1)
    tally["duplicates"] = int((real & repeated).sum())
    tally["clashes"] = int(clashing.sum())
    log["state"][tied[clashing]] = UNKNOWN
    log["end"][tied[clashing]] = NO_END
    keep = np.ones(len(fresh), dtype=bool)
    keep[tied] = fresh[tied] | (state == IGNORED)
    return _take(log, keep), log["origin"][tied[clashing]]


def _bridge_ignored(log: Columns) -> Columns:
    """Drop ignored rows. They still show that the log went on, so they put off the gap after the row before."""
    kept = log["state"] != IGNORED
    if kept.all():
        return log
    heads = kept | _differs(log["asset"])
    reach = _running_max(log["limit"], heads)
    broken = _running_max((~heads & (log["start"] > np.roll(reach, 1))).astype(np.int8), heads)
    log["limit"][heads] = np.maximum.reduceat(np.where(broken, NO_END, reach), np.flatnonzero(heads))
    return _take(log, kept)


def _settle_overlaps(log: Columns, slack: int, tally: Counter[str]) -> Columns:
    """Overlapping rows of one state join. A row of another state takes over from its start."""
    unknown = log["state"] == UNKNOWN
    log["end"][unknown] = NO_END
    first = _differs(log["asset"])
    if not (~first & (log["start"] < np.roll(log["end"], 1))).any():
        return log
    if unknown.any():
        known = np.maximum.accumulate(np.where(~unknown | first, np.arange(len(first)), 0))
        reach = _running_max(log["end"], _differs(log["asset"], log["state"][known]))
        log = _take(log, ~(unknown & (log["start"] < reach)))
        first = _differs(log["asset"])
    runs = first | _differs(log["state"])
    reach = _running_max(log["end"], runs)
    before = np.roll(reach, 1)
    overlaps = ~first & (log["start"] < before)
    tally["overlaps"] = int(overlaps.sum())
    # More than rounding: another state lies wholly within the earlier row, or starts over a minute before its end.
    inside = (log["end"] != NO_END) & (log["end"] <= before)
    deep = overlaps & runs & (inside | (log["start"] + _MINUTE < before))
    tally["deep_overlaps"] = int(deep.sum())
    tally["seconds_cut"] = int(((before[deep] - log["start"][deep]) // 1_000_000).sum())
    covered = reach > log["start"]
    log["end"] = np.where(covered, reach, log["end"])
    log["limit"] = np.where(covered, np.maximum(log["limit"], reach + slack), log["limit"])
    return log
