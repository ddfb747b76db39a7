"""What every law of a sojourn time can tell."""

from abc import ABC, abstractmethod

from sojourn.arrays import Array


class SojournLaw(ABC):
    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """By the names that the summary gives them."""

    @property
    def free_parameters(self) -> int:
        """How many of them don't follow from the others."""
        return len(self.parameters)

    @property
    def spent(self) -> int:
        """The degrees of freedom that the fit costs a chi-square test."""
        return self.free_parameters

    @abstractmethod
    def cdf(self, times: Array) -> Array: ...

    @abstractmethod
    def quantile(self, chances: Array) -> Array: ...
