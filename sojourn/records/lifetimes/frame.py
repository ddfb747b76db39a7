"""A lifetime table in memory, as the `Columns` of the parser."""

from typing import Any, NoReturn

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.model.sources import Reading
from sojourn.notices import Notice, Severity
from sojourn.records.frame import Frame


class LifetimeFrame(Frame):
    def __init__(self, model: Model, values: Any) -> None:
        super().__init__(model, "lifetimes", values)
        source = model.sources.lifetimes
        self.size = len(self)
        self.reading = Reading.model_construct(
            columns={name: [name] for name in self.given},
            inspections=source.inspections if self.size else None,
            modes=source.modes if "mode" in self.given else {},
        )
        """The caller chose the columns' names, so each counts as mapped."""
        self.notices: list[Notice] = []
        if "time" not in self.given:
            self.read_from["time"] = "ended"

    def labels(self, column: str) -> pd.Series:
        return self.names(column)

    def whole(self, column: str) -> Array:
        return self.numbers(column).to_numpy()

    def empty(self, column: str) -> Array:
        return self.rows[column].isna().to_numpy()

    def varies(self, column: str) -> bool:
        return self.names(column).nunique() > 1

    def lengths(self, column: str, *, may_be_open: bool = False) -> Array:
        values, open_limit = self.numbers(column), -np.inf if column == "after" else np.inf
        return (values.replace(open_limit, np.nan) if may_be_open else values).to_numpy()

    def dates(self, column: str) -> Array:
        """There is no as-of date in memory, so `recorded` is not read."""
        return self.no_dates() if column == "recorded" else super().dates(column)

    def outcomes(self, column: str) -> Array:
        self.read_from["failed"] = column
        flags = self.numbers(column).to_numpy()
        return 1 - flags if column == "censored" else flags

    def suggests_failure(self, column: str) -> Array:
        values = pd.to_numeric(self.rows[column], errors="coerce").astype(float).to_numpy()
        return values == 0 if column == "censored" else values > 0

    def left_censored(self, column: str) -> Array:
        return np.zeros(self.size, dtype=bool)

    def modes(self) -> tuple[pd.Series, Array]:
        """`mode` holds a component of `modes`, or one of its values in full. It is empty for a survivor."""
        modes, given = self.reading.modes, self.names("mode")
        known = {rule.text: name for name, rules in modes.items() for rule in rules} | {name: name for name in modes}
        return given.map(known).fillna(""), (given == "").to_numpy()

    def reject(self, column: str, where: Array, problem: str, remedy: str) -> None:
        self.require(~where, column, problem)

    def refuse(self, cause: str, remedy: str = "") -> NoReturn:
        raise UserError(f"{self.name}: {cause}")

    def note(self, code: str, severity: Severity, cause: str, remedy: str) -> None:
        in_memory = "Give only the columns that should be read."
        self.notices.append(Notice(code, severity, self.name, f"{self.name}: {cause}", in_memory))
