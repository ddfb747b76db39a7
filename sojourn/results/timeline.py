"""The recent states and failures of a few assets, in equal steps of time, so that its size never grows with the log."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.evidence import Evidence
from sojourn.records.log_watch import asset_hashes
from sojourn.units import MICROSECONDS

STEPS = 180
UNWATCHED = -1
MOST_VISITS = 20_000_000
"""A longer log is not read again for the sake of a picture."""
_SPANS_IN_DAYS = (30, 90, 360, 1800)
_FEWEST_FAILURES = 20


@dataclass(frozen=True, eq=False)
class RecentTimeline:
    start: int
    end: int
    assets: list[str]
    states: Array
    """By asset and step: the place in the model of the state that took most time, or `UNWATCHED`."""
    failures: Array
    """By asset and step: how many."""
    is_whole: bool
    """Whether it starts with the records."""
    log_too_long: bool
    """If so, no states are given."""


def recent_timeline(evidence: Evidence, assets: Sequence[str]) -> RecentTimeline | None:
    """None for records with no dates."""
    if evidence.start is None or evidence.end is None or evidence.start >= evidence.end or not assets:
        return None
    rows = pd.Index(assets).get_indexer(evidence.failures["asset"])
    instants = evidence.failures["time"].to_numpy("M8[us]").view(np.int64)
    end = max(evidence.end, int(instants.max(initial=evidence.end)))
    rows, instants = rows[rows >= 0], instants[rows >= 0]
    start = max(evidence.start, end - _span(end - instants, len(assets)))
    edges = np.linspace(start, end, STEPS + 1)

    failures, recent = np.zeros((len(assets), STEPS), dtype=int), instants >= start
    np.add.at(failures, (rows[recent], np.searchsorted(edges[1:-1], instants[recent], side="right")), 1)
    states, too_long = np.full(failures.shape, UNWATCHED), bool(evidence.log.visits.sum() > MOST_VISITS)
    if evidence.log.start is not None and not too_long:
        times = _times_in_states(evidence, assets, edges)
        states = np.where(times.any(axis=1), times.argmax(axis=1), UNWATCHED)
    return RecentTimeline(start, end, list(assets), states, failures, start == evidence.start, too_long)


def _span(ages_of_failures: Array, assets: int) -> int:
    """The shortest that shows a fair number of failures."""
    spans = [int(days * MICROSECONDS["days"]) for days in _SPANS_IN_DAYS]
    wanted = min(max(assets, _FEWEST_FAILURES), len(ages_of_failures))
    return next((span for span in spans if (ages_of_failures <= span).sum() >= wanted), spans[-1])


def _times_in_states(evidence: Evidence, assets: Sequence[str], edges: Array) -> Array:
    """By asset, state and step. An outage with no end goes on, as it does in the forecast."""
    hashes = pd.Index(asset_hashes(np.array(assets, dtype=object)))
    times = np.zeros((len(assets), len(evidence.log.time), STEPS))
    logged = evidence.tables.visits(since=int(edges[0])) if evidence.tables else ()
    for batch in chain((batch.visits() for batch in logged), [evidence.log.going_on.assign(end=int(edges[-1]))]):
        recent = batch[(batch["end"] > edges[0]) & (batch["end"] > batch["start"])]
        recent = recent.assign(row=hashes.get_indexer(recent["asset"]))
        for (row, state), visits in recent[recent["row"] >= 0].groupby(["row", "state"]):
            times[row, state] += np.diff(_time_up_to(edges, visits["start"].to_numpy(), visits["end"].to_numpy()))
    return times


def _time_up_to(instants: Array, starts: Array, ends: Array) -> Array:
    """The time that visits, which don't overlap, have taken by each instant."""
    starts, ends = np.sort(starts), np.sort(ends)
    taken = np.cumsum(ends - starts)
    corners = np.column_stack([starts, ends]).ravel()
    return np.interp(instants, corners, np.column_stack([taken - (ends - starts), taken]).ravel())
