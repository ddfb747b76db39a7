"""The cells of a lifetime file, as the `Columns` of `sojourn.records.lifetimes.parser`."""

from typing import NoReturn

import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import Chunk, FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.tables.outcome_column import read_outcomes
from sojourn.data_contracts.values import by_value, is_missing, outcomes
from sojourn.data_contracts.values.names import Names
from sojourn.model.sources import Outcomes


class LifetimeCells(Cells):
    def __init__(self, source: Source, chunk: Chunk) -> None:
        super().__init__(source, chunk)
        self.model, self.reading, self.given = source.model, source.reading, set(chunk.cells)
        self.positions = self.identifiers("post")

    def as_declared(self, column: str, groups: pd.Categorical | None = None) -> Array | pd.Categorical:
        if column == "state":
            return self.names(column, Names(self.model.states, self.reading.states, [], self.decimal), blank="")
        if column == "component":
            return self.components()
        return self.positions if column == "post" else super().as_declared(column, self.positions)

    def varies(self, column: str) -> bool:
        return len(self.chunk.cells[column].unique()) > 1

    def outcomes(self, column: str) -> Array:
        return read_outcomes(self, column)

    def suggests_failure(self, column: str) -> Array:
        if column == "censored":
            return by_value(self.texts(column), outcomes.is_uncensored, bool)
        return by_value(self.texts(column), lambda text: outcomes.flag(text) or outcomes.is_count(text), bool)

    def left_censored(self, column: str) -> Array:
        return by_value(self.texts(column), outcomes.is_left_censored, bool)

    def modes(self) -> tuple[pd.Categorical, Array]:
        names = Names(self.reading.modes, self.reading.modes, [], self.decimal)
        modes = self.categories("mode", lambda text: "" if self._means_survived(text) else names.match(text) or "")
        return modes, by_value(self.texts("mode"), self._means_survived, bool)

    def _means_survived(self, mode: str) -> bool:
        """Unless it is spelt out as a mode: an empty cell, a usual word for a survivor, or one listed in `outcomes`."""
        if any(rule.text == mode.strip() for rules in self.reading.modes.values() for rule in rules):
            return False
        stated = outcomes.StatedOutcomes(self.reading.outcomes or Outcomes(), self.decimal)
        return is_missing(mode) or stated.listed(mode) is False or outcomes.is_survivor_word(mode)

    def reject(self, column: str, where: Array, problem: str, remedy: str) -> None:
        self.fault(column, where, f"{problem}. {remedy}")

    def refuse(self, cause: str, remedy: str = "") -> NoReturn:
        raise FileRefused(f"{cause} {remedy}".strip())
