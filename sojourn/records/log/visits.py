"""From the rows of an operation log to visits. docs/logs.md states the rules.

The log is folded a stretch of time after another. What later rows may still change is carried from one stretch to the
next, so any cutting of the same rows gives the same visits, and memory depends on the stretch alone. The stages are
`pairs`, `ties`, `layers` and `links`. Only `close` needs to know where the log ends.

Visits have `asset`, `start`, `end`, `state`, `following` and `ending`.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.log import links
from sojourn.records.log.layers import LAYER, lay, lay_last
from sojourn.records.log.links import UNFINISHED
from sojourn.records.log.pairs import pair_rows
from sojourn.records.log.rows import (
    IGNORED,
    NO_DATA,
    NO_END,
    PIECE,
    ROW,
    UNKNOWN,
    Columns,
    LogRules,
    count_rows,
    in_order,
    no_rows,
    preceded,
    run_starts,
    take,
)
from sojourn.records.log.ties import settle_ties
from sojourn.records.log.windows import ObservationWindows, asset_hashes
from sojourn.records.register import DAWN, DUSK

__all__ = ["UNFINISHED", "Carry", "Folded", "asset_hashes", "close", "fold", "going_on"]


@dataclass(frozen=True)
class Carry:
    """What one stretch of the log hands to the next."""

    live: Columns = field(default_factory=lambda: no_rows(LAYER))
    """The rows that hold at each asset's latest start, or after it."""
    pending: Columns = field(default_factory=lambda: no_rows(PIECE))
    """Each asset's stay before that."""
    spells: Columns = field(default_factory=lambda: no_rows(ROW))
    """Paired rows that no row has closed yet."""
    waiting: Columns = field(default_factory=lambda: no_rows(ROW))
    """Quarantined rows beyond the log's end so far. Their dates may be the fault, so they don't move that end."""
    named: Array = field(default_factory=lambda: np.empty(0, np.uint64))
    first_start: int = DUSK
    last_start: int = DAWN
    last_instant: int = DAWN
    has_ends: bool = False
    """Whether any row states its end, as those of a log of changes don't."""


@dataclass(frozen=True)
class Folded:
    visits: pd.DataFrame
    """In order of time within each asset."""
    carry: Carry
    tally: Counter[str]
    clashes: Array
    """Origins of the rows that give one asset two states at one instant."""


def fold(frame: pd.DataFrame, carry: Carry, rules: LogRules, observed: ObservationWindows) -> Folded:
    """The visits that these rows complete. All of them must start later than the rows folded before."""
    rows = {name: frame[name].to_numpy(kind) for name, kind in ROW.items()}
    tally = _count_rows(rows, observed)
    timeless = (rows["end"] == rows["start"]) & (rows["state"] != UNKNOWN)
    rows["state"] = np.where(timeless, np.int16(IGNORED), rows["state"])
    carry = _with_span(carry, rows)
    rows = in_order(rows)
    carry = replace(carry, named=np.union1d(carry.named, rows["asset"][run_starts(rows["asset"])]))
    if rules.between is not None:
        rows, carry = _hold_back(rows, carry)
    if rules.paired:
        rows, still_open = pair_rows(rows, carry.spells, rules, tally)
        carry = replace(carry, spells=still_open)
    rows, clashes = settle_ties(rows, rules, tally)
    pieces, live = lay(rows, carry.live, rules, tally)
    if rules.between is not None:
        pieces = take(pieces, pieces["end"] > pieces["start"])
    visits, carry = _link(pieces, replace(carry, live=live), rules, observed)
    return _folded(visits, carry, tally, clashes)


def close(
    carry: Carry, rules: LogRules, observed: ObservationWindows, cutoff: int | None = None, goes_on: bool = False
) -> Folded:
    """The visits up to the end of the window, or to `cutoff`. `goes_on` tells that the log has rows after that."""
    tally = _count_unclear_ends(carry, rules, observed)
    latest = DUSK if cutoff is None else cutoff
    log_end = latest if goes_on else carry.last_instant

    def window_ends(assets: Array) -> Array:
        """The end of each asset's observation window, or DAWN where its own rows decide."""
        return np.minimum(observed.ends(assets, DAWN if rules.between is None else log_end), latest)

    before_last, live = lay(carry.waiting, carry.live, rules, Counter())
    lost_end = _may_have_lost_its_end(live, carry, rules, observed) & (not goes_on)
    tally["last_rows_without_end"] = int(lost_end.sum())
    live["state"] = np.where(lost_end, np.int16(NO_DATA), live["state"])
    pieces = preceded(before_last, lay_last(live, window_ends(live["asset"]), rules))
    if rules.between is not None:  # A change at the log's last instant is seen, though its state has no time yet.
        pieces = take(pieces, (pieces["end"] > pieces["start"]) | (pieces["start"] == window_ends(pieces["asset"])))
    visits, carry = _link(pieces, carry, rules, observed)

    last_visits, _ = _link(_stops(carry, rules, observed, log_end, window_ends), carry, rules, observed)

    visits = preceded(visits, last_visits)
    ends = np.full(len(visits["asset"]), latest) if rules.between is None else window_ends(visits["asset"])
    visits = take(links.cut_off(visits, visits["end"] > ends, ends), visits["start"] <= ends)
    if rules.between is not None:
        visits = _with_whole_endings(visits, live, log_end, observed)
    return _folded(visits, carry, tally, np.empty(0, np.int64))


def going_on(carry: Carry, rules: LogRules, observed: ObservationWindows) -> pd.DataFrame:
    """The outages with no end that `close` leaves out, each taken to last until the log ends."""
    rows = take(carry.live, _may_have_lost_its_end(carry.live, carry, rules, observed))
    return pd.DataFrame({name: rows[name] for name in PIECE}).assign(end=carry.last_instant)


def _stops(
    carry: Carry, rules: LogRules, observed: ObservationWindows, log_end: int, window_ends: Callable[[Array], Array]
) -> Columns:
    """Where each asset's window stops. With a state between rows, the whole fleet is observed to the end."""
    seen, last_ends = carry.pending["asset"], carry.pending["end"]
    if rules.between is None or log_end == DAWN:
        return links.stops(seen, last_ends)
    fleet = observed.fleet(carry.named)
    stops, in_fleet = window_ends(fleet), np.searchsorted(fleet, seen)
    stops[in_fleet] = np.maximum(stops[in_fleet], last_ends)
    return links.stops(fleet, stops)


def _count_rows(rows: Columns, observed: ObservationWindows) -> Counter[str]:
    start, end, state = rows["start"], rows["end"], rows["state"]
    is_state = state >= 0
    tally = count_rows(state, end == start)
    tally["open_ends"] = int((is_state & (end == NO_END)).sum())
    if observed.is_stated:
        outside = (start >= observed.ends(rows["asset"])) | (np.maximum(start, end) < observed.starts(rows["asset"]))
        tally["unwatched"] = int((is_state & outside).sum())
    return tally


def _count_unclear_ends(carry: Carry, rules: LogRules, observed: ObservationWindows) -> Counter[str]:
    tally = Counter(open_spells=len(carry.spells["asset"]))
    if rules.between is not None and observed.end == DUSK and carry.last_start > carry.first_start:
        overhang = (carry.last_instant - carry.last_start) / (carry.last_instant - carry.first_start)
        tally["overhang_percent"] = round(100 * overhang)
    return tally


def _may_have_lost_its_end(live: Columns, carry: Carry, rules: LogRules, observed: ObservationWindows) -> Array:
    """An outage with no end is either going on or was never closed. A stated end of the window is taken to tell."""
    is_outage_list = rules.between is not None and carry.has_ends and not rules.paired
    if not is_outage_list or rules.still_open:
        return np.zeros(len(live["state"]), dtype=bool)
    return (live["end"] == NO_END) & (live["state"] >= 0) & (observed.ends(live["asset"]) == DUSK)


def _may_be_misdated(rows: Columns) -> Array:
    return (rows["state"] == UNKNOWN) & (rows["end"] == NO_END)


def _with_span(carry: Carry, rows: Columns) -> Carry:
    dated = ~_may_be_misdated(rows)
    last_start = int(rows["start"].max(initial=carry.last_start, where=dated))
    return replace(
        carry,
        first_start=int(rows["start"].min(initial=carry.first_start, where=dated)),
        last_start=last_start,
        last_instant=int(rows["end"].max(initial=max(carry.last_instant, last_start))),
        has_ends=carry.has_ends or bool((rows["end"] != NO_END).any()),
    )


def _hold_back(rows: Columns, carry: Carry) -> tuple[Columns, Carry]:
    """Of an asset's rows beyond the log's end the first is enough, as its gap lasts until a row that counts."""
    rows = preceded(carry.waiting, rows)
    beyond = rows["start"] > carry.last_instant
    waiting = take(rows, beyond)
    return take(rows, ~beyond), replace(carry, waiting=take(waiting, run_starts(waiting["asset"])))


def _link(pieces: Columns, carry: Carry, rules: LogRules, observed: ObservationWindows) -> tuple[Columns, Carry]:
    default_start = DAWN if rules.between is None else carry.first_start
    if rules.between is not None:
        observed_from = observed.starts(pieces["asset"], default_start)
        pieces = links.with_lead_in(pieces, carry.pending, observed_from, rules.between)
    visits, pending = links.link(pieces, carry.pending, rules)
    if observed.is_stated or rules.between is not None:
        visits = links.clipped(visits, observed.starts(visits["asset"], default_start), observed.ends(visits["asset"]))
    return visits, replace(carry, pending=pending)


def _with_whole_endings(visits: Columns, live: Columns, log_end: int, observed: ObservationWindows) -> Columns:
    """Where a row's stated end is what ends the window, the window has not cut that row short."""
    ending_the_log = live["asset"][(live["end"] == log_end) & (observed.ends(live["asset"]) == DUSK)]
    is_whole = (visits["end"] == log_end) & (visits["ending"] == links.CUT_OFF)
    is_whole &= np.isin(visits["asset"], ending_the_log)
    return {**visits, "ending": np.where(is_whole, np.int8(links.WHOLE), visits["ending"])}


def _folded(visits: Columns, carry: Carry, tally: Counter[str], clashes: Array) -> Folded:
    tally["gaps"] = int((visits["ending"] == links.GAP).sum())
    return Folded(pd.DataFrame(visits, copy=False), carry, tally, clashes)
