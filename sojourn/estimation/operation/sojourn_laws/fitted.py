"""What the fit of a family gives, and what the fits of the families with a bounded support share."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Distribution

CELLS = 60  # Fits work on these counts, so that their time doesn't grow with the sample.
CELL_CENTRES = (np.arange(CELLS) + 0.5) / CELLS
"""On a support that runs from 0 to 1."""
_GOLDEN_SECTION = 0.6180339887  # Its multiples fill an interval evenly, with no random numbers.


@dataclass(frozen=True)
class FittedLaw:
    law: Distribution
    parameters: dict[str, float]
    """By the names that the summary gives them."""
    tied: int = 0
    """How many parameters follow from the others, as the area under the density is 1."""
    jumps: int = 0
    """How many are knots at which the density jumps. These are found so sharply that they cost no degree of freedom."""

    @property
    def free_parameters(self) -> int:
        return len(self.parameters) - self.tied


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
