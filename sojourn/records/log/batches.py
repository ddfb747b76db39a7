"""A log's visits, a batch at a time. In a batch each asset's visits stand together, in order, and follow the last's."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import pandas as pd

from sojourn.arrays import Array
from sojourn.records.log.rows import Columns


class VisitBatch:
    def __init__(self, visits: Callable[[], pd.DataFrame]) -> None:
        self.visits = visits

    def worked_out(self, work: Callable[..., Columns], *arguments: Array) -> Columns:
        """`work(visits, *arguments)`. A stored batch keeps the answer, so `work` must depend on nothing else."""
        return work(self.visits(), *arguments)


class Visits(Protocol):
    def __call__(self, since: int | None = None) -> Iterable[VisitBatch]:
        """Batches whose visits all end before `since` may be left out."""


def in_memory(visits: pd.DataFrame) -> VisitBatch:
    return VisitBatch(lambda: visits)


def visits_in(frames: Sequence[pd.DataFrame]) -> Visits:
    return lambda since=None: map(in_memory, frames)


def columns_of(rows: pd.DataFrame) -> Columns:
    return {name: rows[name].to_numpy() for name in rows}
