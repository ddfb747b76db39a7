"""Laws kept as a table of H(t): the observed times themselves, and densities that run straight between knots."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_laws.law import SojournLaw

CELLS = 60
CELL_CENTRES = (np.arange(CELLS) + 0.5) / CELLS
"""On a support that runs from 0 to 1."""
_POINTS_BETWEEN_KNOTS = 129
_GOLDEN_SECTION = 0.6180339887


@dataclass(frozen=True)
class TabledLaw(SojournLaw):
    times: Array
    chances: Array

    @property
    def parameters(self) -> dict[str, float]:
        return {}

    def cdf(self, times: Array) -> Array:
        return np.interp(times, self.times, self.chances, left=0.0)

    def quantile(self, chances: Array) -> Array:
        return np.interp(chances, self.chances, self.times)


@dataclass(frozen=True)
class PiecewiseLaw(TabledLaw):
    named: dict[str, float]
    tied: int
    """The parameters that follow from the others, as the area under the density is 1."""
    jumps: int
    """The knots at which the density jumps. These are found so sharply that they cost no degree of freedom."""

    @property
    def parameters(self) -> dict[str, float]:
        return self.named

    @property
    def free_parameters(self) -> int:
        return len(self.named) - self.tied

    @property
    def spent(self) -> int:
        return self.free_parameters - self.jumps


def empirical_law(times: Array) -> TabledLaw:
    """The observed times themselves, for when no family fits."""
    steps = np.repeat(np.arange(len(times) + 1) / len(times), 2)[1:-1]
    return TabledLaw(np.repeat(np.sort(times), 2), steps)


def piecewise_law(knots: Array, heights: Array, parameters: dict[str, float], *, tied: int, jumps: int) -> PiecewiseLaw:
    """The law whose density runs straight between (knots, heights). A repeated knot makes a step."""
    along = np.linspace(0, 1, _POINTS_BETWEEN_KNOTS)
    times = (knots[:-1, None] + np.diff(knots)[:, None] * along).ravel()
    density = (heights[:-1, None] + np.diff(heights)[:, None] * along).ravel()
    area = np.append(0.0, np.cumsum(np.diff(times) * (density[1:] + density[:-1]) / 2))
    return PiecewiseLaw(times, area / area[-1], {name: float(value) for name, value in parameters.items()}, tied, jumps)


def support(times: Array, step: float) -> tuple[float, float]:
    """x and y: the range of the times, widened by their mean spacing or by half the step that they were rounded to."""
    margin = max(np.ptp(times) / (len(times) - 1), step / 2)
    return max(float(times.min() - margin), 0.0), float(times.max() + margin)


def cell_shares(times: Array, step: float) -> Array:
    """The share of the times in each of equal cells of the support. A rounded time is spread over its step."""
    x, y = support(times, step)
    even_offsets = (np.arange(len(times)) * _GOLDEN_SECTION) % 1 - 0.5
    counts, _ = np.histogram(np.clip(times + step * even_offsets, x, y), CELLS, (x, y))
    return counts / len(times)
