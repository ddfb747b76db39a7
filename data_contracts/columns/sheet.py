"""The columns of one kind of file, and which of them have been given a meaning."""

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from sojourn.arrays import Array
from sojourn.data_contracts.columns import words
from sojourn.data_contracts.columns.column import Column, Kind
from sojourn.data_contracts.values import dates


class Sheet:
    def __init__(self, cells: Mapping[str, pa.Array]) -> None:
        self.columns = _with_clocks_joined([Column(name, values) for name, values in cells.items()])
        self.size = len(next(iter(cells.values())))
        self.taken: set[Column] = set()
        self._instants: dict[tuple[Column, bool], Array] = {}
        self.settled_order: str | None = None
        """`day-first` or `month-first`, once somebody has said which."""

    def free(self, kind: Kind | None = None, test: Callable[[Column], object] = lambda _: True) -> list[Column]:
        """The columns with no meaning yet that are of this kind and pass the test."""
        untaken = (column for column in self.columns if column not in self.taken and column.kind != "empty")
        return [column for column in untaken if kind in (None, column.kind) and test(column)]

    def says(self, some: tuple[str, ...]) -> bool:
        return any(column.says(some) for column in self.columns)

    @cached_property
    def date_orders(self) -> dict[str, str]:
        """An example of each kind of date in it: `day-first`, `month-first` or `either`."""
        return dates.order_evidence(column.cells for column in self.columns if column.kind == "date")

    def instants(self, column: Column) -> Array:
        """Microseconds, or the numbers themselves where times are numbers. NaN where there is none."""
        if column.kind != "date":
            return column.numbers
        day_first = self.settled_order == "day-first" if self.settled_order else "month-first" not in self.date_orders
        if (column, day_first) not in self._instants:
            self._instants[column, day_first] = column.instants(day_first)
        return self._instants[column, day_first]


def _with_clocks_joined(columns: list[Column]) -> list[Column]:
    """A column of bare days takes the times of day from the columns after it, as in `Date, From, To`."""
    joined: dict[Column, Column] = {}
    days: set[Column] = set()
    day = None
    for before, column in pairwise(columns):
        if before.kind == "date":
            day = None if pc.any(pc.match_substring(before.cells, ":")).as_py() else before
        elif before not in joined:
            day = None
        if day and column.kind == "clock" and not column.says(words.DURATION):
            cells = pc.utf8_trim_whitespace(pc.binary_join_element_wise(day.cells, column.cells, " "))
            joined[column] = Column(f"{day.name} {column.name}", cells, (day.name, column.name))
            days.add(day)
    return [joined.get(column, column) for column in columns if column not in days]
