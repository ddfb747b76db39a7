"""The recent states and failures of a few assets, in equal steps of time, so that its size never grows with the log."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.evidence import Evidence
from sojourn.records.log.windows import asset_hashes
from sojourn.units import MICROSECONDS

STEPS = 180
UNOBSERVED = -1
MOST_VISITS = 20_000_000
"""A longer log is not read again for the sake of a picture."""
_SPANS_IN_DAYS = (30, 90, 360, 1800)
_FEWEST_FAILURES = 20  # With fewer marks the picture shows no pattern.
_ROUNDING = 1e-9  # A smaller share of a step is what the differences of sums leave behind.


@dataclass(frozen=True, eq=False)
class RecentTimeline:
    start: int
    end: int
    assets: list[str]
    states: Array
    """Shape (assets, steps): the index in the model of the state that took most time, or `UNOBSERVED`."""
    failures: Array
    """Counts, shape (assets, steps)."""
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
    states, too_long = np.full(failures.shape, UNOBSERVED), bool(evidence.log.visits.sum() > MOST_VISITS)
    if evidence.log.start is not None and not too_long:
        times = _times_in_states(evidence, assets, edges)
        states = np.where((times > _ROUNDING).any(axis=1), times.argmax(axis=1), UNOBSERVED)
    return RecentTimeline(start, end, list(assets), states, failures, start == evidence.start, too_long)


def _span(ages_of_failures: Array, assets: int) -> int:
    """The shortest span that shows a fair number of failures. Spans and ages are in microseconds."""
    spans = [int(days * MICROSECONDS["days"]) for days in _SPANS_IN_DAYS]
    wanted = min(max(assets, _FEWEST_FAILURES), len(ages_of_failures))
    return next((span for span in spans if (ages_of_failures <= span).sum() >= wanted), spans[-1])


def _times_in_states(evidence: Evidence, assets: Sequence[str], edges: Array) -> Array:
    """The share of each step spent in each state, shape (assets, states, steps). An outage with no end goes on."""
    hashes = pd.Index(asset_hashes(np.array(assets, dtype=object)))
    times = np.zeros((len(assets), len(evidence.log.time), STEPS))
    logged = evidence.tables.visits(since=int(edges[0])) if evidence.tables else ()
    for batch in chain((batch.visits() for batch in logged), [evidence.log.going_on.assign(end=int(edges[-1]))]):
        row = hashes.get_indexer(batch["asset"])
        recent = batch[row >= 0]
        cells = row[row >= 0] * times.shape[1] + recent["state"].to_numpy(int)
        for column, sign in (("end", 1), ("start", -1)):
            times += sign * _time_before(recent[column].to_numpy(), cells, edges, times.shape)
    return times


def _time_before(instants: Array, cells: Array, edges: Array, shape: tuple[int, ...]) -> Array:
    """For each cell and step, how much of the step lies before the cell's instants, summed over them."""
    places = ((instants - edges[0]) / (edges[1] - edges[0])).clip(0, STEPS)
    steps = np.minimum(places.astype(int), STEPS - 1)
    within, counts = (
        np.bincount(cells * STEPS + steps, weights, math.prod(shape)).reshape(shape)
        for weights in (places - steps, None)
    )
    return within + counts.sum(axis=-1, keepdims=True) - counts.cumsum(axis=-1)
