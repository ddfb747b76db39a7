"""What advice is about: one figure of a solved plant, which way it should go, and the draws that put it in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Protocol, Self

import numpy as np

from sojourn.arrays import Array, Mapper
from sojourn.distributions.variants import Variants
from sojourn.plant.plant import Plant


@dataclass(frozen=True)
class Goal:
    figure: str
    verb: str
    """What better shares do to the figure."""
    sign: Literal[1, -1]
    """1 where more is better. The figure to this power is its merit, which is always to be raised."""
    worse: str
    """With `better`, a sentence's end about a change of `{}`."""
    better: str


LONGER_LIFE = Goal(
    "the mean life in service",
    "lengthen",
    1,
    worse="costs {} of the mean life in service",
    better="gains {} of the mean life in service",
)
LESS_DOWNTIME = Goal("the time down", "cut", -1, worse="adds {} to the time down", better="cuts the time down by {}")


@dataclass(frozen=True, eq=False)
class Cases:
    """Variants of a plant, with a mean repair time for each where that varies too."""

    variants: Variants
    repair_means: Mapping[str, Array] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return self.variants.size

    def picked(self, rows: Array, shares: Array | None = None) -> "Cases":
        """The laws and repair times of these rows, which may repeat."""
        rates = {key: rates[rows] for key, rates in self.variants.rates.items()}
        shapes = {key: shapes[rows] for key, shapes in self.variants.shapes.items()}
        means = {name: means[rows] for name, means in self.repair_means.items()}
        return Cases(Variants(rates, shapes, shares=shares), means)


class Objective(Protocol):
    """A solved plant, seen through one positive figure."""

    goal: ClassVar[Goal]

    @property
    def plant(self) -> Plant: ...

    @property
    def value(self) -> float: ...

    @property
    def error(self) -> float:
        """Relative, from the method."""

    @property
    def is_simulated(self) -> bool: ...

    @property
    def is_noisy(self) -> bool:
        """Whether `vary` is simulated too."""

    def affords(self, work: float) -> int:
        """How many cases."""

    def vary(self, cases: Cases) -> Array: ...

    def under(self, shares: Mapping[str, float], mapper: Mapper) -> Self:
        """Solved afresh for other shares of the time in service. Raises UserError where it can't be."""


class Draws(Protocol):
    def __call__(self, size: int, random: np.random.Generator) -> Cases:
        """Plants that the records could equally well have come from."""


def merit(objective: Objective) -> float:
    return float(max(objective.value, 1e-300) ** objective.goal.sign)
