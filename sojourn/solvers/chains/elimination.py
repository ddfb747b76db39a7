"""Linear equations of Markov chains, solved with no subtraction (Grassmann, Taksar and Heyman).

Where states change a billion times within a life, 1 − Σ chances would lose nine digits. Here it is never formed.
"""

from sojourn.arrays import Array


def expected_rewards(chances: Array, escapes: Array, rewards: Array) -> Array:
    """x = rewards + chances · x, where `escapes` is what each row of chances lacks of 1. Further axes are a stack.

    `chances`, `escapes` and `rewards` are overwritten.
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
