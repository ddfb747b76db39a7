"""Linear equations of Markov chains, by the elimination of Grassmann, Taksar and Heyman (GTH).

The rate of leaving a state is always a sum of its ways out, and never 1 − Σ chances, so a chance of 1e-30 keeps its
digits. The diagonal is never read. `expected_rewards` suits a great many small chains, and the rest a few large ones,
which it takes in blocks so that the work is done by matrix products.
"""

from itertools import pairwise

import numpy as np

from sojourn.arrays import Array


def expected_rewards(chances: Array, escapes: Array, rewards: Array) -> Array:
    """x = rewards + chances · x, where `escapes` is what each row of chances lacks of 1.

    The first axes run over the states, and further ones are a stack of chains. All three arrays are overwritten.
    """
    for last in reversed(range(len(escapes))):
        scale = 1 / (escapes[last] + chances[last, :last].sum(axis=0))
        chances[last, :last] *= scale
        escapes[last] *= scale
        rewards[last] *= scale
        through = chances[:last, last]
        chances[:last, :last] += through[:, None] * chances[last, :last]
        escapes[:last] += through * escapes[last]
        rewards[:last] += through * rewards[last]
    for state in range(1, len(escapes)):
        rewards[state] += (chances[state, :state] * rewards[:state]).sum(axis=0)
    return rewards


def times_in_states(rates: Array, escapes: Array) -> Array:
    """From each state (row), the mean time in each state (column) before an escape. Leading axes are a stack."""
    size = escapes.shape[-1]
    if size == 1:
        return 1 / escapes[..., None]
    head, tail = slice(size // 2), slice(size // 2, size)
    in_head = times_in_states(rates[..., head, head], escapes[..., head] + rates[..., head, tail].sum(axis=-1))
    crossings, visits = in_head @ rates[..., head, tail], rates[..., tail, head] @ in_head
    in_tail = times_in_states(
        rates[..., tail, tail] + rates[..., tail, head] @ crossings,
        escapes[..., tail] + (visits @ escapes[..., head, None])[..., 0],
    )
    times = np.empty((*in_head.shape[:-2], size, size))
    times[..., tail, tail], times[..., head, tail], times[..., tail, head] = (
        in_tail,
        crossings @ in_tail,
        in_tail @ visits,
    )
    times[..., head, head] = in_head + times[..., head, tail] @ visits
    return times


def occupancy(rates: Array, escapes: Array, starts: Array, levels: Array) -> Array:
    """The mean time in each state, for a chain that starts there. `rates` is overwritten.

    The states are in the order of their `levels`, and no move falls by more than one level. So the levels can be
    taken out one by one from the top.
    """
    bounds = [*np.unique(levels, return_index=True)[1].tolist(), len(levels)]
    blocks = [slice(*ends) for ends in pairwise(bounds)]
    escapes, times = escapes[..., None].copy(), starts[:, None, :].copy()
    for level, below in reversed(list(zip(blocks, [slice(0), *blocks], strict=False))):
        lower, falls = slice(level.start), rates[:, level, below]
        within = times_in_states(rates[:, level, level], escapes[:, level, 0] + falls.sum(axis=-1))
        rates[:, lower, level] = stays = rates[:, lower, level] @ within
        rates[:, lower, below] += stays @ falls
        escapes[:, lower] += stays @ escapes[:, level]
        times[..., level] = times[..., level] @ within
        times[..., below] += times[..., level] @ falls
    for level in blocks[1:]:
        times[..., level] += times[..., : level.start] @ rates[:, : level.start, level]
    return times[:, 0]


def long_run_shares(rates: Array, levels: Array) -> Array:
    """From the time in each other state for each unit of time in the first."""
    times = np.ones(rates.shape[:2])
    times[:, 1:] = occupancy(rates[:, 1:, 1:].copy(), rates[:, 1:, 0], rates[:, 0, 1:], levels[1:])
    return times / times.sum(axis=1, keepdims=True)
