"""The interface of every law of a length of time: a life, a repair or a sojourn."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from sojourn.arrays import Array

Values = TypeVar("Values", float, "Array")


class Distribution(ABC):
    """A family gives the cumulative hazard and its inverse, from which the rest follows with all digits in both tails.

    Each method works element by element on a number or an array. Times are 0 or more, in the unit of the parameters.
    """

    @abstractmethod
    def cumulative_hazard(self, times: Values) -> Values:
        """H(t) = −log R(t)."""

    @abstractmethod
    def age_at(self, hazards: Values) -> Values:
        """The inverse of H: the first time by which each cumulative hazard is reached."""

    def survival(self, times: Values) -> Values:
        """R(t) = P(T > t)."""
        import numpy as np

        return np.exp(-self.cumulative_hazard(times))

    def cdf(self, times: Values) -> Values:
        """F(t) = P(T ≤ t)."""
        import numpy as np

        with np.errstate(over="ignore"):
            return -np.expm1(-self.cumulative_hazard(times))

    def quantile(self, chances: Values) -> Values:
        """The inverse of F, for chances from 0 to below 1."""
        import numpy as np

        return self.age_at(-np.log1p(-chances))
