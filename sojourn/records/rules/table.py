"""How a table is declared."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from sojourn.model.schema import Model
from sojourn.records.rules.kinds import Rule, SuiteRule


class Holds(Enum):
    NAME = auto()
    DATE = auto()
    LENGTH = auto()
    """Of time. Once read, it is in the model's `time_unit`."""
    WHOLE_NUMBER = auto()
    OUTCOME = auto()


@dataclass(frozen=True)
class Column:
    name: str
    holds: Holds
    default: float | str = math.nan
    """What stands in where the table lacks the column, and for an empty cell of numbers."""
    kept: bool = True
    """False if it is only read into other columns, or is in some forms of the table alone."""
    shows_decimal_mark: bool | None = None
    """Whether its cells are evidence of a file's decimal mark. By default, those of numbers are."""

    @property
    def is_decimal_evidence(self) -> bool:
        if self.shows_decimal_mark is None:
            return self.holds in (Holds.LENGTH, Holds.WHOLE_NUMBER)
        return self.shows_decimal_mark


@dataclass(frozen=True)
class Table:
    """Both interpreters read a kept column by what it holds, unless the table's own reader has given it."""

    name: str
    columns: tuple[Column, ...]
    rules: Callable[[Model], list[SuiteRule]]
    """In order: a row's reason is the first rule that it breaks."""
    reading_rules: tuple[Rule, ...] = ()
    """These come first. A row that breaks one makes no sense, and reaches the suite as `unreadable`."""

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)
