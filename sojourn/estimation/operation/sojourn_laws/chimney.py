"""A density of three flat steps between x, two knots and y. It jumps at the knots, so they lie at observed times."""

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.sojourns import Tabulated
from sojourn.estimation.operation.sojourn_laws.fitted import FittedLaw, support

_NEIGHBOURS = 30  # Observed times tried on each side of a coarse knot. The work grows with their square.
_NARROWEST = 1e-4  # Of the support. The likelihood grows without bound as the middle step closes on one time.


def fit_chimney(times: Array, step: float) -> FittedLaw:
    x, y = support(times, step)
    ordered = np.sort(times)
    places = _coarse_places(ordered, step, x, y)
    edges, heights = _likeliest(ordered, x, y, places, places)
    if not step:
        firsts, seconds = (_places_near(knot, ordered, x) for knot in edges[1:-1])
        edges, heights = _likeliest(ordered, x, y, firsts, seconds)
    names = ("x", "knot_1", "knot_2", "y", "height_1", "height_2", "height_3")
    law = Tabulated.of_density(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2))
    return FittedLaw(law, dict(zip(names, edges.tolist() + heights.tolist(), strict=True)), tied=1, jumps=4)


def _coarse_places(ordered: Array, step: float, x: float, y: float) -> Array:
    """Quantiles and evenly spaced times. Where times are rounded, halfway between two steps."""
    places = np.concatenate([np.quantile(ordered, np.linspace(0.02, 0.98, 33)), np.linspace(x, y, 34)[1:-1]])
    places = np.unique((np.floor(places / step) + 0.5) * step if step else places)
    return places[(places > x) & (places < y)]


def _places_near(knot: float, ordered: Array, x: float) -> Array:
    index = int(np.searchsorted(ordered, knot))
    neighbours = ordered[max(index - _NEIGHBOURS, 1) : min(index + _NEIGHBOURS, len(ordered) - 1)]
    return np.append(neighbours[neighbours > x], knot)


def _likeliest(ordered: Array, x: float, y: float, firsts: Array, seconds: Array) -> tuple[Array, Array]:
    """The four edges and three heights of the best pair of knots. The arrays within have a row for each pair."""
    first, second = (axis.ravel() for axis in np.meshgrid(firsts, seconds))
    pairs = np.stack([first, second], axis=1)[second - first > (y - x) * _NARROWEST]
    edges = np.pad(pairs, ((0, 0), (1, 1)), constant_values=(x, y))
    masses = np.diff(np.searchsorted(ordered, edges, side="right")) / len(ordered)
    masses[:, 0] = 1 - masses[:, 1:].sum(axis=1)  # With the times that equal x.
    heights = masses / np.diff(edges)
    log_likelihoods = (masses * np.log(np.maximum(heights, 1e-300))).sum(axis=1)
    best = int(np.argmax(log_likelihoods))
    return edges[best], heights[best]
