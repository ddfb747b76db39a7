"""Linear equations of Markov chains, solved with no subtraction (Grassmann, Taksar and Heyman).

Where states change a billion times within a life, 1 − Σ chances would lose nine digits. Here it is never formed.
"""

import numpy as np

from sojourn.arrays import Array


def expected_rewards(chances: Array, escapes: Array, rewards: Array) -> Array:
    """x = rewards + chances · x, where `escapes` is what each row of chances lacks of 1. The first axis is a stack.

    `chances`, `escapes` and `rewards` are overwritten.
    """
    size = escapes.shape[1]
    for last in range(size - 1, -1, -1):
        leaving = escapes[:, last] + chances[:, last, :last].sum(axis=1)
        chances[:, last, :last] /= leaving[:, None]
        escapes[:, last] /= leaving
        rewards[:, last] /= leaving
        through = chances[:, :last, last]
        chances[:, :last, :last] += through[:, :, None] * chances[:, None, last, :last]
        escapes[:, :last] += through * escapes[:, last, None]
        rewards[:, :last] += through * rewards[:, last, None]
    for state in range(1, size):
        rewards[:, state] += np.einsum("vs,vs->v", chances[:, state, :state], rewards[:, :state])
    return rewards
