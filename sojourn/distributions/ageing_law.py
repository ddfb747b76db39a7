"""What a family adds to `Law` so that its shape can be fitted to records. All is at scale 1, element by element."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

from sojourn.distributions.law import Law

if TYPE_CHECKING:
    from sojourn.arrays import Array


class AgeingLaw(Law):
    title: ClassVar[str]
    """The family's name within a sentence."""

    @classmethod
    def describe_shapes(cls) -> str:
        least, most = cls.shapes
        return f"shape between {least:g} and {most:g}"

    @staticmethod
    @abstractmethod
    def log_failure_rate(age: Array, shape: Array | float, hazard: Array) -> Array:
        """The log of the density over R. `hazard` is H at these ages."""

    @staticmethod
    @abstractmethod
    def log_moment(order: int, shape: Array | float) -> Array:
        """log E[T^order]."""

    @staticmethod
    @abstractmethod
    def log_life_beyond(age: Array, shape: Array | float) -> Array:
        """log of ∫ R / mean, from this age on: the chance that a unit of unknown age lasts so much longer."""


def log_difference(larger: Array, smaller: Array) -> Array:
    """log(e^larger − e^smaller)."""
    import numpy as np

    return larger + np.log(-np.expm1(np.minimum(smaller - larger, -1e-16)))
