"""The first two moments of a lifetime from its reliability curve."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from sojourn.arrays import Array

_DEGREE = 24  # Of a panel's polynomial: high enough that a smooth curve seldom needs halving.
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_WEIGHTS = np.array([0.0 if k % 2 else 2 / (1 - k * k) for k in range(_DEGREE + 1)]) @ _TO_COEFFICIENTS
_TOLERANCE = 1e-11  # Relative. It lies a little above the rounding of the sums.


class Moments(NamedTuple):
    mean: float
    mean_square: float


def moments(reliability: Callable[[Array], Array], start: float, end: float, width: float = 2.5) -> Moments:
    """∫R and 2∫tR from 0 to `end`, where R is 1 up to `start`.

    Clenshaw–Curtis panels in log t, halved until their highest coefficients vanish. Log time makes the unit of
    time irrelevant, and panels that include their ends can't step over a fall of the curve.
    """
    low, high = np.log(start), np.log(end)
    edges = np.linspace(low, high, int((high - low) / width) + 2)
    centres, half = (edges[1:] + edges[:-1]) / 2, (edges[1] - edges[0]) / 2
    total = np.array([start, start**2])
    while len(centres):
        times = np.exp(centres[:, None] + half * _NODES)
        first = reliability(times.ravel()).reshape(times.shape) * times * half
        values = np.stack([first, 2 * first * times])
        areas = values @ _WEIGHTS
        errors = np.abs(values @ _TO_COEFFICIENTS[-3:].T).max(axis=-1)
        rough = (errors > _TOLERANCE * (total + areas.sum(axis=1))[:, None]).any(axis=0)
        total += areas[:, ~rough].sum(axis=1)
        half /= 2
        centres = np.concatenate([centres[rough] - half, centres[rough] + half])
    return Moments(*total.tolist())
