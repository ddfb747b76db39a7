"""One table in memory, with our column names, held to the rules in `records.rules`. A bad row is an error here."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError, listed, quoted
from sojourn.model.schema import Model
from sojourn.model.sources import REQUIRED, SUBSTITUTES
from sojourn.records.clock import lack_of_clock
from sojourn.records.rules import DECLARED
from sojourn.records.rules.kinds import OneOf, Rule
from sojourn.records.rules.table import Holds

TypedColumns = dict[str, Array | pd.Series | pd.Categorical]


class Frame:
    def __init__(self, model: Model, name: str, values: Any) -> None:
        self.model, self.name, self.zone = model, name, model.sources.timezone(name)
        self.declared = DECLARED[name]
        rows = pd.DataFrame(columns=REQUIRED[name]) if values is None or not len(values) else pd.DataFrame(values)
        self.given = set(rows.columns)
        """The caller's own columns, without the defaults."""
        replaced = {column for (table, column), other in SUBSTITUTES.items() if table == name and other in self.given}
        if missing := [column for column in REQUIRED[name] if column not in self.given | replaced]:
            raise UserError(f"{name} has no column {listed(missing)}. It has {listed(rows.columns)}.")
        if len(rows) and (cause := lack_of_clock(model, name, self.given)):
            raise UserError(f"{name}: {cause}")
        self._labels = rows.index
        self.rows = rows.reset_index(drop=True)
        self.read_from: dict[str, str] = {}
        """The caller's column to name in an error about one that was worked out from it."""

    def __len__(self) -> int:
        return len(self.rows)

    def checked(self, parsed: TypedColumns, also_known: Mapping[str, Iterable[str]] | None = None) -> pd.DataFrame:
        """The typed rows: the columns in `parsed`, and the others as they are declared. They obey every rule."""
        rest = [column.name for column in self.declared.columns if column.kept and column.name not in parsed]
        rows = pd.DataFrame(parsed | {name: self.as_declared(name) for name in rest}, copy=False)
        for rule in (*self.declared.reading_rules, *self.declared.rules(self.model)):
            if isinstance(rule, OneOf) and also_known:
                rule = rule.allowing(also_known.get(rule.column, ()))
            self.obey(rule, rows)
        return rows

    def obey(self, rule: Rule, rows: pd.DataFrame) -> None:
        self.require(~rule.broken(rows), self.read_from.get(rule.column, rule.column), rule.demand)

    def require(self, good: Array | pd.Series, column: str, demand: str) -> None:
        if not np.all(good):
            row = int(np.argmin(good))
            raise UserError(
                f"{self.name}, row {self._labels[row]}: {column} {quoted(self._cells(column)[row])} {demand}."
            )

    def as_declared(self, column: str) -> Array | pd.Series:
        match self.declared.column(column).holds:
            case Holds.NAME:
                return self.names(column)
            case Holds.DATE:
                return self.dates(column)
            case _:
                return self.numbers(column)

    def names(self, column: str) -> pd.Series:
        return self._cells(column).astype(str).fillna("")

    def numbers(self, column: str) -> pd.Series:
        given, declared = self._cells(column), self.declared.column(column)
        values = pd.to_numeric(given, errors="coerce").astype(float)
        if declared.holds is Holds.WHOLE_NUMBER:
            self.require(given.isna() | (values.round() == values), column, "must be a whole number")
        else:
            self.require(given.isna() | values.notna(), column, "must be a number")
        return values.fillna(declared.default)

    def dates(self, column: str) -> Array:
        """In UTC, and NaT where the cell is empty."""
        if column not in self.rows:
            return np.full(len(self), "NaT", "M8[us]")
        given = self.rows[column]
        try:
            times = pd.to_datetime(given, format="ISO8601", errors="coerce")
        except ValueError:  # The offsets differ, as they do across a clock change.
            times = pd.to_datetime(given, format="ISO8601", errors="coerce", utc=True)
        if times.dt.tz is None:
            times = times.dt.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")
        self.require(times.notna() | given.isna(), column, "must be a timestamp, unambiguous in its zone")
        return times.dt.tz_convert(None).to_numpy("M8[us]")

    def _cells(self, column: str) -> pd.Series:
        if column in self.rows:
            return self.rows[column]
        return pd.Series(self.declared.column(column).default, index=self.rows.index)
