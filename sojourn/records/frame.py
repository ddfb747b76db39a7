"""One table in memory, with our column names. A bad row is an error here."""

from typing import Any

import numpy as np
import pandas as pd

from sojourn.errors import UserError, listed, quoted
from sojourn.model.schema import Model
from sojourn.model.sources import REQUIRED, STAND_INS
from sojourn.records.columns import DEFAULTS


class Frame:
    def __init__(self, model: Model, name: str, values: Any) -> None:
        self.name, self.zone = name, model.sources.timezone(name)
        self.rows = pd.DataFrame(columns=REQUIRED[name]) if values is None or not len(values) else pd.DataFrame(values)
        self.given = set(self.rows.columns)
        """The caller's own columns, without the defaults."""
        stood_in = {column for (table, column), other in STAND_INS.items() if table == name and other in self.given}
        if missing := [column for column in REQUIRED[name] if column not in self.given | stood_in]:
            raise UserError(f"{name} has no column {listed(missing)}. It has {listed(self.rows.columns)}.")
        self.rows = self.rows.assign(**{key: value for key, value in DEFAULTS[name].items() if key not in self.rows})

    def require(self, good: Any, column: str, rule: str) -> None:
        if not np.all(good):
            at = int(np.argmin(good))
            raise UserError(
                f"{self.name}, row {self.rows.index[at]}: {column} {quoted(self.rows[column].iloc[at])} {rule}."
            )

    def names(self, column: str, known: Any = None) -> pd.Series:
        values = self.rows[column].astype(str).fillna("")
        if known is not None:
            self.require(values.isin(list(known)), column, f"must be one of {listed(filter(None, known))}")
        return values

    def numbers(self, column: str, low: float, high: float = 1e300, whole: bool = False) -> pd.Series:
        values = pd.to_numeric(self.rows[column], errors="coerce").astype(float)
        if column in DEFAULTS[self.name] and column != "failed":
            values = values.mask(self.rows[column].isna(), DEFAULTS[self.name][column])
        kind = "whole number" if whole else "number"
        rule = f"must be a {kind} from {low:g} to {high:g}" if high < 1e300 else f"must be a {kind} from {low:g}"
        self.require(values.between(low, high) & ((values.round() == values) | (not whole)), column, rule)
        return values

    def instants(self, column: str, optional: bool = False) -> Any:
        given = self.rows[column]
        try:
            times = pd.to_datetime(given, format="ISO8601", errors="coerce")
        except ValueError:  # The offsets differ, as they do across a clock change.
            times = pd.to_datetime(given, format="ISO8601", errors="coerce", utc=True)
        if times.dt.tz is None:
            times = times.dt.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")
        self.require(times.notna() | (given.isna() & optional), column, "must be a timestamp, unambiguous in its zone")
        return times.dt.tz_convert(None).to_numpy("datetime64[us]").astype("int64")
