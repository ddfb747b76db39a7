"""A density that runs straight from x to a knot, flat to a second knot, and straight to y.

That is the quasi-trapezium. In the double trapezium the two knots are one. The knots are searched on a grid. For given
knots the density is a mixture of three parts (a falling ramp, a plateau and a rising ramp), whose weights EM finds.
"""

from dataclasses import asdict, dataclass
from itertools import combinations

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.sojourns import Tabulated
from sojourn.estimation.operation.sojourn_laws.fitted import CELL_CENTRES, FittedLaw, cell_shares, support


@dataclass(frozen=True)
class _Outline:
    x: float
    knot_1: float
    knot_2: float
    y: float
    height_x: float
    height_flat: float
    height_y: float

    def fitted(self, parameters: dict[str, float]) -> FittedLaw:
        knots = np.array([self.x, self.knot_1, self.knot_2, self.y])
        heights = np.array([self.height_x, self.height_flat, self.height_flat, self.height_y])
        return FittedLaw(Tabulated.of_density(knots, heights), parameters, tied=1, jumps=2)


def fit_double_trapezium(times: Array, step: float) -> FittedLaw:
    best = _likeliest(times, step, np.repeat(np.arange(1, 30)[:, None] / 30, 2, axis=1))
    knots = {"x": best.x, "knot": best.knot_1, "y": best.y}
    return best.fitted(knots | {"height_x": best.height_x, "height_knot": best.height_flat, "height_y": best.height_y})


def fit_quasi_trapezium(times: Array, step: float) -> FittedLaw:
    best = _likeliest(times, step, np.array(list(combinations(np.arange(1, 15) / 15, 2))))
    return best.fitted(asdict(best))


def _likeliest(times: Array, step: float, candidates: Array) -> _Outline:
    """Each row of `candidates` is a pair of knots, on a support that runs from 0 to 1."""
    shares = cell_shares(times, step)
    centres, shares = CELL_CENTRES[shares > 0], shares[shares > 0]
    densities, areas = _parts(candidates, centres)
    weights = areas.transpose(0, 2, 1)  # A flat density to start from.
    for rounds, kept in ((12, 12), (48, 1)):  # The hopeless candidates are dropped early.
        for _ in range(rounds):
            weights = weights * ((shares / (weights @ densities)) @ densities.transpose(0, 2, 1))
        log_likelihoods = np.log(weights @ densities)[:, 0] @ shares
        best = np.argsort(-log_likelihoods)[:kept]
        weights, densities, areas, candidates = weights[best], densities[best], areas[best], candidates[best]
    x, y = support(times, step)
    knots = x + (y - x) * np.array([0, *candidates.ravel(), 1])
    heights = weights.ravel() / areas.ravel() / (y - x)
    return _Outline(*knots.tolist(), *heights.tolist())


def _parts(candidates: Array, centres: Array) -> tuple[Array, Array]:
    """The density of each part, by candidate, part and cell, and the area that each part has at a height of 1."""
    first, second = candidates[:, :1], candidates[:, 1:]
    falling, rising = np.maximum(1 - centres / first, 0), np.maximum((centres - second) / (1 - second), 0)
    areas = np.stack([first / 2, (1 + second - first) / 2, (1 - second) / 2], axis=1)
    return np.stack([falling, 1 - falling - rising, rising], axis=1).clip(0) / areas, areas
