"""The eight families of sojourn-time laws, each with its maximum-likelihood fit.

Five of them have a piecewise-linear density on [x, y]. Their knots are searched on a grid, and the heights for
given knots are the weights of a mixture.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from sojourn.arrays import Array
from sojourn.estimation.lifetimes import Sample
from sojourn.estimation.weibull import weibull_of

_CELLS = 60


@dataclass(frozen=True)
class SojournLaw:
    parameters: dict[str, float]
    spent: int
    """Degrees of freedom that the fit costs. An end where the density jumps is found so sharply that it costs none."""

    def cdf(self, times: Array) -> Array:
        raise NotImplementedError

    def quantile(self, chances: Array) -> Array:
        raise NotImplementedError


class WeibullLaw(SojournLaw):
    """Exponential where there is a rate in place of a shape and a scale."""

    def _shape_and_scale(self) -> tuple[float, float]:
        return self.parameters.get("shape", 1.0), self.parameters.get("scale") or 1 / self.parameters["rate"]

    def cdf(self, times: Array) -> Array:
        shape, scale = self._shape_and_scale()
        with np.errstate(over="ignore"):
            return -np.expm1(-((np.maximum(times, 0) / scale) ** shape))

    def quantile(self, chances: Array) -> Array:
        shape, scale = self._shape_and_scale()
        return scale * (-np.log1p(-chances)) ** (1 / shape)


class NormalLaw(SojournLaw):
    def cdf(self, times: Array) -> Array:
        return ndtr((times - self.parameters["mean"]) / self.parameters["sd"])

    def quantile(self, chances: Array) -> Array:
        return np.maximum(self.parameters["mean"] + self.parameters["sd"] * ndtri(chances), 0.0)


@dataclass(frozen=True)
class TabledLaw(SojournLaw):
    times: Array
    chances: Array

    def cdf(self, times: Array) -> Array:
        return np.interp(times, self.times, self.chances, left=0.0)

    def quantile(self, chances: Array) -> Array:
        return np.interp(chances, self.chances, self.times)


def exponential_law(mean: float) -> SojournLaw:
    return WeibullLaw({"rate": 1 / mean}, 1)


def empirical_law(times: Array) -> SojournLaw:
    """The observed times themselves, for when no family fits."""
    steps = np.repeat(np.arange(len(times) + 1) / len(times), 2)[1:-1]
    return TabledLaw({}, 0, np.repeat(np.sort(times), 2), steps)


def _piecewise(parameters: dict[str, float], spent: int, knots: Array, heights: Array) -> SojournLaw:
    """The law whose density runs straight between (knots, heights). A repeated knot makes a step."""
    part = np.linspace(0, 1, 129)
    times = (knots[:-1, None] + np.diff(knots)[:, None] * part).ravel()
    density = (heights[:-1, None] + np.diff(heights)[:, None] * part).ravel()
    chances = np.append(0.0, np.cumsum(np.diff(times) * (density[1:] + density[:-1]) / 2))
    return TabledLaw({key: float(value) for key, value in parameters.items()}, spent, times, chances / chances[-1])


def _support(times: Array, step: float) -> tuple[float, float]:
    """The range of the times, widened by their mean spacing or by half the step that they were rounded to."""
    margin = max(np.ptp(times) / (len(times) - 1), step / 2)
    return max(float(times.min() - margin), 0.0), float(times.max() + margin)


def _histogram(times: Array, step: float) -> tuple[float, float, Array]:
    """x, y, and the share of the times in each of equal cells. A rounded time is spread over its step."""
    x, y = _support(times, step)
    spread = times + step * ((np.arange(len(times)) * 0.6180339887) % 1 - 0.5)
    return x, y, np.histogram(np.clip(spread, x, y), _CELLS, (x, y))[0] / len(times)


def _uniform(times: Array, step: float) -> SojournLaw:
    x, y = _support(times, step)
    return _piecewise({"x": x, "y": y}, 0, np.array([x, y]), np.ones(2))


def _triangular(times: Array, step: float) -> SojournLaw:
    low, high, shares = _histogram(times, step)
    centres = (np.arange(_CELLS) + 0.5) / _CELLS
    margins = np.array([0, 0.25, 0.5, 1, 1.75, 3]) / math.sqrt(len(times))
    starts, ends = np.maximum(-margins, -low / (high - low)), 1 + margins
    x, y, peak = (axis.ravel()[:, None] for axis in np.meshgrid(starts, ends, np.linspace(1e-9, 1 - 1e-9, 51)))
    density = 2 / (y - x) * np.minimum((centres - x) / (peak - x), (y - centres) / (y - peak))
    best = int(np.argmax(np.log(density) @ shares))
    knots = low + (high - low) * np.array([x[best, 0], peak[best, 0], y[best, 0]])
    return _piecewise(dict(zip(("x", "mode", "y"), knots, strict=True)), 3, knots, np.array([0.0, 1.0, 0.0]))


def _trapezium(times: Array, step: float, candidates: Array) -> tuple[Array, Array]:
    """Knots and heights of the best density that is linear, flat between a candidate pair of knots, and linear."""
    x, y, shares = _histogram(times, step)
    centres = ((np.arange(_CELLS) + 0.5) / _CELLS)[shares > 0]
    first, second = candidates[:, :1], candidates[:, 1:]
    left, right = np.maximum(1 - centres / first, 0), np.maximum((centres - second) / (1 - second), 0)
    areas = np.stack([first / 2, (1 + second - first) / 2, (1 - second) / 2], axis=1)
    parts = np.stack([left, 1 - left - right, right], axis=1).clip(0) / areas
    weights = areas.transpose(0, 2, 1)
    shares = shares[shares > 0]
    for rounds, kept in ((12, 12), (48, 1)):  # EM, with the hopeless candidates dropped early.
        for _ in range(rounds):
            weights = weights * ((shares / (weights @ parts)) @ parts.transpose(0, 2, 1))
        best = np.argsort(-np.log(weights @ parts)[:, 0] @ shares)[:kept]
        weights, parts, areas, candidates = weights[best], parts[best], areas[best], candidates[best]
    heights = (weights[0, 0] / areas[0, :, 0] / (y - x))[[0, 1, 1, 2]]
    return x + (y - x) * np.array([0, *candidates[0], 1]), heights


def _double_trapezium(times: Array, step: float) -> SojournLaw:
    knots, heights = _trapezium(times, step, np.repeat(np.arange(1, 30)[:, None] / 30, 2, axis=1))
    names = ("x", "knot", "y", "height_x", "height_knot", "height_y")
    return _piecewise(dict(zip(names, [*knots[[0, 1, 3]], *heights[[0, 1, 3]]], strict=True)), 3, knots, heights)


def _quasi_trapezium(times: Array, step: float) -> SojournLaw:
    knots, heights = _trapezium(times, step, np.array(list(combinations(np.arange(1, 15) / 15, 2))))
    names = ("x", "knot_1", "knot_2", "y", "height_x", "height_flat", "height_y")
    return _piecewise(dict(zip(names, [*knots, *heights[[0, 1, 3]]], strict=True)), 4, knots, heights)


def _chimney(times: Array, step: float) -> SojournLaw:
    x, y = _support(times, step)
    ordered = np.sort(times)
    # The density jumps at the knots, so they lie at observed times. A coarse search comes first.
    places = np.concatenate([np.quantile(ordered, np.linspace(0.02, 0.98, 33)), np.linspace(x, y, 34)[1:-1]])
    places = np.unique((np.floor(places / step) + 0.5) * step if step else places)
    places = places[(places > x) & (places < y)]

    def best_of(firsts: Array, seconds: Array) -> tuple[Array, Array]:
        first, second = (axis.ravel() for axis in np.meshgrid(firsts, seconds))
        inner = np.stack([first, second], axis=1)[second - first > (y - x) * 1e-4]
        edges = np.pad(inner, ((0, 0), (1, 1)), constant_values=(x, y))
        masses = np.diff(np.searchsorted(ordered, edges, side="right")) / len(times)
        masses[:, 0] = 1 - masses[:, 1:].sum(axis=1)
        heights = masses / np.diff(edges)
        best = int(np.argmax((masses * np.log(np.maximum(heights, 1e-300))).sum(axis=1)))
        return edges[best], heights[best]

    edges, heights = best_of(places, places)
    if not step:
        near = (ordered[max(at - 30, 1) : min(at + 30, len(times) - 1)] for at in np.searchsorted(ordered, edges[1:3]))
        edges, heights = best_of(
            *(np.append(some[some > x], knot) for some, knot in zip(near, edges[1:3], strict=True))
        )
    names = ("x", "knot_1", "knot_2", "y", "height_1", "height_2", "height_3")
    parameters = dict(zip(names, [*edges, *heights], strict=True))
    return _piecewise(parameters, 2, np.repeat(edges, 2)[1:-1], np.repeat(heights, 2))


def _weibull(times: Array, step: float) -> SojournLaw:
    fit = weibull_of(Sample.of(times))
    return WeibullLaw({"shape": fit.shape, "scale": fit.scale}, 2)


FAMILIES: dict[str, Callable[[Array, float], SojournLaw]] = {
    "uniform": _uniform,
    "triangular": _triangular,
    "double_trapezium": _double_trapezium,
    "quasi_trapezium": _quasi_trapezium,
    "exponential": lambda times, step: exponential_law(float(times.mean())),
    "weibull": _weibull,
    "normal": lambda times, step: NormalLaw({"mean": float(times.mean()), "sd": float(times.std())}, 2),
    "chimney": _chimney,
}
"""Each takes times that are not all equal, and the step that they were rounded to."""
