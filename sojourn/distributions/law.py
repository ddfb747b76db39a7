"""A law from a scale family: R(t) = exp(−H(t/scale, shape)).

A family gives its standard cumulative hazard H, the inverse of H, and its mean at scale 1. The rest follows here.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

from sojourn.distributions.distribution import Distribution, Values


@dataclass(frozen=True)
class Law(Distribution):
    rate: float
    """1/scale. It is kept in this form so that a constant rate comes back with the digits it was given in."""
    shape: float = 1.0

    family: ClassVar[str]
    steady_shape: ClassVar[float | None] = None
    """The shape at which H(z) = z, if the family has one."""
    shapes: ClassVar[tuple[float, float]] = (0.1, 100.0)
    """The least and the greatest shape that a fit or a draw may have."""

    @staticmethod
    @abstractmethod
    def standard_hazard(age: Values, shape: Values | float) -> Values:
        """H(z, shape) at z = t/scale, element by element."""

    @staticmethod
    @abstractmethod
    def standard_age(hazard: Values, shape: Values | float) -> Values:
        """The z at which H(z, shape) reaches `hazard`, element by element."""

    @property
    @abstractmethod
    def standard_mean(self) -> float:
        """The MTTF at scale 1."""

    @staticmethod
    def speed_up(factor: Values, shape: Values | float) -> Values:
        """How much faster a part ages under an impact factor.

        By the factor itself, unless the family overrides this because it can multiply its hazard instead.
        """
        return factor

    @staticmethod
    def sharpness(shape: Values) -> Values:
        """1 over the standard error of the log scale, as estimated from one complete life of known shape."""
        return shape

    @classmethod
    def of(cls, *, scale: float, shape: float = 1.0) -> Self:
        return cls(1 / scale, shape)

    @property
    def scale(self) -> float:
        return 1 / self.rate

    @property
    def mean(self) -> float:
        return self.standard_mean / self.rate

    @property
    def intensity(self) -> float:
        """1/MTTF, which is the rate itself for an exponential law."""
        return self.rate / self.standard_mean

    @property
    def steady(self) -> bool:
        """Whether the failure rate is constant, so that old parts fail as often as new ones."""
        return self.shape == self.steady_shape

    def cumulative_hazard(self, times: Values) -> Values:
        return self.standard_hazard(times * self.rate, self.shape)

    def age_at(self, hazards: Values) -> Values:
        return self.standard_age(hazards, self.shape) / self.rate

    def cdf(self, times: Values) -> Values:
        """It also takes times below 0, which the interval around a rounded time may reach."""
        import numpy as np

        return super().cdf(np.maximum(times, 0.0))

    def stressed(self, factor: float) -> Self:
        """The law with its failure intensity multiplied by `factor`."""
        return type(self)(self.rate * self.speed_up(factor, self.shape), self.shape)

    def parameters(self) -> dict[str, float]:
        """Under the names that are usual for the family."""
        return {"shape": self.shape, "scale": self.scale}
