"""Names for the NumPy values that pass between modules."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""Runs a function on each job, here or on a cluster, and returns the results in order."""


def map_here(function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    return [function(job) for job in jobs]
