"""The failures that each part is expected to have in its recorded exposure, drawn for all parts together.

A prior for each part on its own would add up along a series of parts that hardly fail. So the sum over the parts is
gamma, with one prior for the whole system, and it is shared out by a Dirichlet law whose weight the counts tell.
"""

import math

import numpy as np
from scipy.special import gammaln

from sojourn.arrays import Array

_LEAST_WEIGHT, _WEIGHTS = 0.02, 12  # A grid of weights, from parts that are all but unrelated upwards.
_TEMPER = 0.2
"""The power of the likelihood. Parts are not drawn from one law, and at 1 redundant parts' intervals cover 87%."""


def allowance(unfailed_parts: int) -> float:
    """The failures that a part is given if it has had none: its share of ln 2, the 50% upper bound of their sum."""
    return math.log(2) / max(unfailed_parts, 1)


def draw_totals(failures: Array, size: int, random: np.random.Generator) -> Array:
    """Axes: draw, part. The prior is Jeffreys's half failure, or a whole one if some part has had none."""
    unfailed = failures == 0
    totals = random.gamma(failures.sum() + (1.0 if unfailed.any() else 0.5), size=(size, 1))
    if len(failures) == 1:
        return totals
    weights = _draw_weights(failures, size, random)[:, None]
    shapes = np.maximum(failures + weights, unfailed / max(unfailed.sum(), 1))
    portions = np.maximum(random.gamma(shapes), 1e-300)
    return totals * portions / portions.sum(axis=1, keepdims=True)


def _draw_weights(failures: Array, size: int, random: np.random.Generator) -> Array:
    """By the Dirichlet-multinomial likelihood. A few parts can't show that they are alike, so their number caps it."""
    parts = len(failures)
    weights = np.geomspace(_LEAST_WEIGHT, parts, _WEIGHTS)
    by_part = gammaln(weights[:, None] + failures) - gammaln(weights[:, None])
    log_chances = by_part.sum(axis=1) + gammaln(parts * weights) - gammaln(parts * weights + failures.sum())
    chances = np.exp(_TEMPER * (log_chances - log_chances.max()))
    return random.choice(weights, size, p=chances / chances.sum())
