"""The state in which each failure happened, where its stamp is late or is only a day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.events.timeline import Timeline
from sojourn.records.register import DAWN
from sojourn.units import MICROSECONDS

LATE = 3 * int(MICROSECONDS["days"])
"""How long after a part was last in use its failure may be written down. It spans a weekend."""
SLIP = int(MICROSECONDS["hours"])
"""How far two stamps of one moment may lie apart. In a gap the asset may have run on, so only this is allowed there."""
_STEPS = 20  # Of EM. A fixed number bounds the work on large tables.
_PRIOR_FAILURES = 1.0
"""Pseudo-failures in each state, at the pooled rate, which keep a sparse state from a rate of 0."""


@dataclass(frozen=True)
class Placing:
    weights: Array
    """Shape (events, states): the part's microseconds in the state on the event's day, or 1 in its one state."""
    late: Array
    """Whether the event was moved back to a state that had ended."""

    @property
    def placed(self) -> Array:
        return np.asarray(self.weights.any(axis=1))

    def or_else(self, other: "Placing") -> "Placing":
        placed = self.placed
        return Placing(np.where(placed[:, None], self.weights, other.weights), np.where(placed, self.late, other.late))


def place(events: pd.DataFrame, share: Array, timeline: Timeline) -> Placing:
    """`share` is each state's use of the part, shape (states,) or (events, states)."""
    rows, point = np.arange(len(events)), events["point"].to_numpy()
    in_use = np.broadcast_to(share > 0, (len(events), len(timeline.states)))
    last_uses = np.where(in_use, timeline.last_in[point], DAWN)
    delay = events["time"].to_numpy() - last_uses.max(axis=1)
    before, after = events["before"].to_numpy(), events["after"].to_numpy()
    recent = (delay <= np.where(before >= 0, LATE, SLIP)) & events["after_opening"].to_numpy()
    recent &= last_uses.max(axis=1) > timeline.of_positions("start", events["position"])
    state = np.select(
        [(before >= 0) & in_use[rows, before], recent, (after >= 0) & in_use[rows, after]],
        [before, last_uses.argmax(axis=1), after],
        default=-1,
    )
    weights = (timeline.elapsed[events["day_point"]] - timeline.elapsed[point]) * share
    by_instant = ~weights.any(axis=1) & (state >= 0)
    weights[by_instant, state[by_instant]] = 1.0
    return Placing(weights, by_instant & recent & (delay > 0))


def shared_out(weights: Array, exposure: Array) -> Array:
    """Each failure's share in each state, shape (events, states), by its `Placing.weights` and the state's rate.

    The rates come from a few steps of expectation and maximisation, which start from equal rates and are drawn towards
    them. Where all days are alike, equal rates are the fixed point.
    """
    totals = weights.sum(axis=1, keepdims=True)
    parts = weights / np.where(totals > 0, totals, 1)
    is_uncertain = np.count_nonzero(weights, axis=1) > 1
    if not is_uncertain.any():
        return parts
    certain, days = parts[~is_uncertain].sum(axis=0), parts[is_uncertain]
    prior_exposure = _PRIOR_FAILURES * max(exposure.sum(), 1) / parts.sum()
    shared = days
    for _ in range(_STEPS):
        rates = (certain + shared.sum(axis=0) + _PRIOR_FAILURES) / (exposure + prior_exposure)
        shared = days * rates / (days @ rates)[:, None]
    parts[is_uncertain] = shared
    return parts
