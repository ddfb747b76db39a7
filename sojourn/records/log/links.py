"""From pieces of time to visits: small spaces are closed, larger ones filled, and pieces of one state joined."""

import numpy as np

from sojourn.arrays import Array
from sojourn.records.log.rows import PIECE, Columns, LogRules, preceded, run_ends, run_starts, take

UNFINISHED = -1
"""In place of the `following` state."""
CHANGE, GAP, CUT_OFF, WHOLE = range(4)
"""A visit's `ending`. The end of the window cuts it off, unless it is whole: its own stated end is the log's end."""
VISIT = {**PIECE, "following": "int16", "ending": "int8"}
_STOP = -9
"""The state of the empty piece that ends an asset's observation window."""


def link(pieces: Columns, pending: Columns, rules: LogRules) -> tuple[Columns, Columns]:
    """The visits that `pieces` complete, and each asset's latest stay, which later pieces may prolong."""
    pieces = preceded(pending, pieces)
    goes_on = ~run_ends(run_starts(pieces["asset"]))
    next_start = np.roll(pieces["start"], -1)
    adjoins = goes_on & (next_start <= pieces["end"] + rules.slack)
    pieces["end"] = np.where(adjoins, next_start, pieces["end"])
    if rules.between is not None:
        pieces = _filled(pieces, np.flatnonzero(goes_on & ~adjoins), rules.between)
        adjoins = ~run_ends(run_starts(pieces["asset"]))

    next_state = np.roll(pieces["state"], -1)
    is_last = ~adjoins | (next_state != pieces["state"])
    seen_next = np.where(adjoins, np.maximum(next_state, UNFINISHED), np.int16(UNFINISHED))
    ending = np.where(seen_next >= 0, np.int8(CHANGE), np.where(next_state == _STOP, np.int8(CUT_OFF), np.int8(GAP)))
    stays = take({**pieces, "following": seen_next, "ending": ending}, is_last)
    stays["start"] = pieces["start"][np.roll(is_last, 1)]
    is_latest = run_ends(run_starts(stays["asset"]))
    return take(stays, ~is_latest & (stays["state"] >= 0)), take({name: stays[name] for name in PIECE}, is_latest)


def with_lead_in(pieces: Columns, pending: Columns, observed_from: Array, state: int) -> Columns:
    """An asset that is new is in `state` until its first piece. `observed_from` has an instant for each piece."""
    firsts = np.flatnonzero(run_starts(pieces["asset"]) & (observed_from < pieces["start"]))
    firsts = firsts[~np.isin(pieces["asset"][firsts], pending["asset"])]
    return preceded(pieces_of(pieces["asset"][firsts], observed_from[firsts], pieces["start"][firsts], state), pieces)


def stops(assets: Array, instants: Array) -> Columns:
    """Pieces that complete the latest stay of each asset."""
    return pieces_of(assets, instants, instants, _STOP)


def pieces_of(assets: Array, starts: Array, ends: Array, state: int) -> Columns:
    return {"asset": assets, "start": starts, "end": ends, "state": np.full(len(assets), state, np.int16)}


def clipped(visits: Columns, starts: Array, ends: Array) -> Columns:
    """The part of each visit from `starts` up to `ends`. A change at the very end is not seen."""
    inside = (visits["start"] < ends) & ((visits["end"] > starts) | (visits["start"] >= starts)) & (starts < ends)
    visits = cut_off({**visits, "start": np.maximum(visits["start"], starts)}, visits["end"] >= ends, ends)
    return take(visits, inside)


def cut_off(visits: Columns, which: Array, ends: Array) -> Columns:
    return {
        **visits,
        "end": np.where(which, ends, visits["end"]),
        "following": np.where(which, np.int16(UNFINISHED), visits["following"]),
        "ending": np.where(which, np.int8(CUT_OFF), visits["ending"]),
    }


def _filled(pieces: Columns, before_space: Array, state: int) -> Columns:
    starts, ends = pieces["end"][before_space], pieces["start"][before_space + 1]
    fillers = pieces_of(pieces["asset"][before_space], starts, ends, state)
    return {name: np.insert(values, before_space + 1, fillers[name]) for name, values in pieces.items()}
