"""The kinds of rule. Only `Filled` minds an empty cell.

Each has two wordings, which follow the column and its value: `problem` for a row of a file, with what to do about it,
and `demand` for a row in memory. `broken` marks the rows that fail.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from sojourn.errors import listed

FIX = "Correct it in the file."


@dataclass(frozen=True)
class Filled:
    column: str
    remedy: str = "Fill it in."
    demand = "must be filled in"

    @property
    def problem(self) -> str:
        return f"is empty. {self.remedy}"

    def broken(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column].isna()


@dataclass(frozen=True)
class OneOf:
    column: str
    values: tuple[str | float, ...]
    problem: str

    @property
    def demand(self) -> str:
        shown = (value if isinstance(value, str) else f"{value:g}" for value in self.values)
        return f"must be one of {listed(filter(None, shown))}"

    def broken(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column].notna() & ~rows[self.column].isin(self.values)

    def allowing(self, others: Iterable[str]) -> Self:
        return replace(self, values=(*self.values, *others))


@dataclass(frozen=True)
class Between:
    """Both ends are allowed."""

    column: str
    low: float
    high: float
    problem: str

    @property
    def demand(self) -> str:
        return f"must be a number from {self.low:g} to {self.high:g}"

    def broken(self, rows: pd.DataFrame) -> pd.Series:
        return (rows[self.column] < self.low) | (rows[self.column] > self.high)


@dataclass(frozen=True)
class NotBefore:
    """For dates and for ages."""

    column: str
    earlier: str
    problem: str

    @property
    def demand(self) -> str:
        return f"must not be before {self.earlier}"

    def broken(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column] < rows[self.earlier]


@dataclass(frozen=True)
class Never:
    """Any other condition. No expectation can say it, so it is one of a table's `reading_rules`."""

    column: str
    broken: Callable[[pd.DataFrame], pd.Series]
    problem: str
    demand: str


SuiteRule = Filled | OneOf | Between | NotBefore
Rule = SuiteRule | Never


def in_the_model(table: str, column: str, names: Iterable[str]) -> OneOf:
    """For a state or a component."""
    known = tuple(names)
    remedy = f"Add it under {column}s, or map it under sources.{table}.{column}s."
    return OneOf(column, known, f"is not in system.yaml (known: {listed(filter(None, known))}). {remedy}")
