"""Time shares that the records could equally well have come from."""

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.chains import limit_shares, quotient, stationary
from sojourn.estimation.operation.process import Process
from sojourn.records.log.totals import LogTotals

_ENOUGH_VISITS = 10
"""Of one transition, to tell the spread of its sojourn times."""


def log_is_uncertain(process: Process) -> bool:
    return process.basis == "observed" or (process.basis == "chain" and bool(process.observed.any()))


def draw_shares(process: Process, size: int, random: np.random.Generator) -> Array:
    """Rows of p_b. Each row of p_bl is Dirichlet, and each M_bl inverse gamma with the spread of its visits."""
    assert process.shares
    shares, cycle = np.array(list(process.shares.values())), process.cycle
    if not log_is_uncertain(process):
        return np.tile(shares, (size, 1))
    if cycle is None:
        visits = np.maximum(process.log.visits, 1)
        time = shares * random.gamma(visits, size=(size, len(shares))) / visits
        return time / time.sum(axis=1, keepdims=True)

    live = np.flatnonzero(cycle.embedded)
    within = np.ix_(live, live)
    given, means = cycle.weights[within], cycle.means[within]
    from_log = process.observed[live] | (process.basis == "observed")
    origin, target = np.nonzero(given * from_log[:, None])
    counts = given[origin, target]
    worth = np.maximum(counts / _spreads(process.log)[within][origin, target], 1)
    drawn = np.zeros((size, len(shares)))
    for rows in np.array_split(np.arange(size), min(size, 1 + size * len(live) ** 2 // 2_000_000)):
        weights, lengths = np.tile(given, (len(rows), 1, 1)), np.tile(means, (len(rows), 1, 1))
        weights[:, origin, target] = np.maximum(random.gamma(counts, size=(len(rows), len(counts))), 1e-9)
        lengths[:, origin, target] *= worth / random.gamma(worth, size=(len(rows), len(counts)))
        weights /= weights.sum(axis=2, keepdims=True)
        drawn[np.ix_(rows, live)] = limit_shares(stationary(weights), (weights * lengths).sum(axis=2))
    return drawn


def _spreads(log: LogTotals) -> Array:
    """For each transition, the variance of its sojourn times over their squared mean."""
    seen = log.counts
    spread = np.maximum(np.nan_to_num(quotient(log.squares * seen, log.sums**2)) - 1, 1e-12)
    # A few visits can't tell their own spread, so theirs leans to that of an exponential law.
    return np.where(seen >= _ENOUGH_VISITS, spread * seen / np.maximum(seen - 3, 1), (spread * seen + 2) / (seen + 1))
