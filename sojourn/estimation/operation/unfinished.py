"""What unfinished visits do to a log's chain.

M_b = time / departures is right when gaps fall on visits by chance. A machine that logs nothing at night ends every day
in the same state, whose time is then spread over the few visits that were seen to end. The chain's shares show it: they
part from the log's own.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.chains import Cycle, embedded_chain, limit_shares, quotient
from sojourn.records.log.totals import LogTotals

_MOST_BIAS = 0.03  # In a share. Less can come from where the log happens to begin and end.
_MOST_RELATIVE_BIAS = 0.25  # Of a share, for a small state, whose bias the limit above would miss.
_MANY_GAPS, _NOTABLE_SHARE = 10, 0.2  # In number and as a share of a state's visits: a pattern, and no stray gaps.


@dataclass(frozen=True)
class Unfinished:
    share_bias: float
    """The largest difference between a share of the log's chain and the observed one, or 0 if it is harmless."""
    ended_by_gaps: Array
    """The states whose visits are taken to end where their gaps begin."""
    cut_by_gaps: Array
    """The other states in which many visits end in a gap. These are taken to go on unseen."""


def weigh_unfinished(log: LogTotals) -> Unfinished:
    mostly = log.gapped > log.counts.sum(axis=1)
    often = mostly | ((log.gapped >= _MANY_GAPS) & (log.gapped >= _NOTABLE_SHARE * log.visits))
    embedded = embedded_chain(log.counts, seen=log.time > 0)
    share_bias = 0.0 if embedded is None else _share_bias(log, embedded, bool(mostly.any()))
    none = np.zeros_like(often)
    gaps_fall_by_chance = embedded is not None and share_bias == 0
    if gaps_fall_by_chance:
        return Unfinished(share_bias, ended_by_gaps=none, cut_by_gaps=often)
    return Unfinished(share_bias, ended_by_gaps=often, cut_by_gaps=none)


def time_per_visit(log: LogTotals) -> Array:
    """By state, in microseconds. A visit of which only the start is seen tells nothing of its length."""
    return quotient(log.time, log.visits - log.timeless)


def observed_cycle(log: LogTotals, means: Array, unit: float) -> Cycle | None:
    """The log's transitions, with sojourns that give its own shares. `unit` is that of `means`, in microseconds.

    Where the transitions alone don't go round, each gap leads to the states in which the log takes up again.
    """
    timed = log.time > 0
    candidates = [log.counts, log.counts + _across_gaps(log)] if log.gapped.any() else [log.counts]
    for counts in candidates:
        weights = np.where(np.outer(timed, timed), counts, 0)
        embedded = embedded_chain(weights, timed)
        if embedded is not None and (embedded[timed] > 0).all():
            proportions = np.nan_to_num(quotient(log.time, embedded))
            mean_sojourns = proportions * log.time.sum() / (proportions @ (log.visits - log.timeless))
            return Cycle.of(weights, means, embedded, mean_sojourns / unit)
    return None


def _share_bias(log: LogTotals, embedded: Array, strict: bool) -> float:
    departures, arrivals = log.counts.sum(axis=1), log.counts.sum(axis=0)
    if np.maximum(arrivals - departures, 0).sum() > (log.visits - departures).sum():
        return 0.0  # A table of visits picked here and there. It is the chain that gives their shares.
    chain = limit_shares(embedded, quotient(log.time, departures))
    # With no gap, a state that is never returned to is truly over.
    time = log.time if log.gapped.any() else np.where(embedded > 0, log.time, 0)
    observed = time / time.sum()
    difference = np.abs(chain - observed)
    is_harmful = difference.max() > _MOST_BIAS or (strict and (difference > _MOST_RELATIVE_BIAS * observed).any())
    return float(difference.max()) if is_harmful else 0.0


def _across_gaps(log: LogTotals) -> Array:
    """Unfinished visits, shared among the visits that no transition leads to."""
    unfinished = log.visits - log.counts.sum(axis=1)
    unannounced = np.maximum(log.visits - log.counts.sum(axis=0), 0)
    bridges = np.outer(unfinished, unannounced) / max(unannounced.sum(), 1)
    np.fill_diagonal(bridges, 0)
    return bridges
