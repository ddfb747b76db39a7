"""The time that a Markov chain spends in each state before it escapes, with no subtraction.

This is the elimination of Grassmann, Taksar and Heyman, in blocks, so that the work is done by matrix products. The
rate of leaving a state is always a sum of its ways out, so a chance of 1e-30 keeps its digits. Leading axes are a
stack of chains, and the diagonal of `rates` is never read.
"""

from itertools import pairwise

import numpy as np

from sojourn.arrays import Array


def times_in_states(rates: Array, escapes: Array) -> Array:
    """From each state (row), the mean time in each state (column)."""
    size = escapes.shape[-1]
    if size == 1:
        return 1 / escapes[..., None]
    one, two = slice(size // 2), slice(size // 2, size)
    in_one = times_in_states(rates[..., one, one], escapes[..., one] + rates[..., one, two].sum(axis=-1))
    crossings, visits = in_one @ rates[..., one, two], rates[..., two, one] @ in_one
    in_two = times_in_states(
        rates[..., two, two] + rates[..., two, one] @ crossings,
        escapes[..., two] + (visits @ escapes[..., one, None])[..., 0],
    )
    times = np.empty((*in_one.shape[:-2], size, size))
    times[..., two, two], times[..., one, two], times[..., two, one] = in_two, crossings @ in_two, in_two @ visits
    times[..., one, one] = in_one + times[..., one, two] @ visits
    return times


def occupancy(rates: Array, escapes: Array, starts: Array, levels: Array) -> Array:
    """The mean time in each state, for a chain that starts there. `rates` is overwritten.

    The states are in the order of their `levels`, and no move falls by more than one level. So the levels can be
    taken out one by one from the top.
    """
    bounds = [*np.unique(levels, return_index=True)[1].tolist(), len(levels)]
    blocks = [slice(*ends) for ends in pairwise(bounds)]
    escapes, times = escapes[..., None].copy(), starts[:, None, :].copy()
    for own, below in reversed(list(zip(blocks, [slice(0), *blocks], strict=False))):
        lower, falls = slice(own.start), rates[:, own, below]
        within = times_in_states(rates[:, own, own], escapes[:, own, 0] + falls.sum(axis=-1))
        rates[:, lower, own] = stays = rates[:, lower, own] @ within
        rates[:, lower, below] += stays @ falls
        escapes[:, lower] += stays @ escapes[:, own]
        times[..., own] = times[..., own] @ within
        times[..., below] += times[..., own] @ falls
    for own in blocks[1:]:
        times[..., own] += times[..., : own.start] @ rates[:, : own.start, own]
    return times[:, 0]


def long_run_shares(rates: Array, levels: Array) -> Array:
    """From the time in each other state for each unit of time in the first."""
    times = np.ones(rates.shape[:2])
    times[:, 1:] = occupancy(rates[:, 1:, 1:].copy(), rates[:, 1:, 0], rates[:, 0, 1:], levels[1:])
    return times / times.sum(axis=1, keepdims=True)
