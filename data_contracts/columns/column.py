"""One column of a file, and what its cells turn out to be."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sojourn.arrays import Array
from sojourn.data_contracts.columns import words
from sojourn.data_contracts.values import by_value, dates, is_missing, numbers
from sojourn.text import folded, identifier

Kind = Literal["empty", "date", "clock", "number", "length", "text"]
MOST_LABELS = 30  # A column with more distinct values holds free text or identifiers.
_JUDGED_CELLS = 500
_NEARLY_ALL = 0.8  # Allows for remarks and slips among the cells.
_CLOCK = re.compile(r"(?i)\s*([01]?\d|2[0-4]):\d\d(:\d\d\S*)?( ?[ap]m)?\s*")
_SERIAL = re.compile(r"[^\W\d_]{1,12}[-_ .#]?\d{1,8}[a-z]?|[0-9a-f]{8}-[0-9a-f-]{27}", re.IGNORECASE)
_ROW_NAMES = ("", "rownames", "row", "index", "unnamed", "obs")


class Column:
    def __init__(self, name: str, cells: pa.Array, parts: tuple[str, ...] = ()) -> None:
        self.name, self.cells = name, cells
        self.parts = parts or (name,)
        """The file's columns that make this one: two for a day and its time of day."""

    def __repr__(self) -> str:
        return f"<Column {self.name}>"

    def says(self, some: Iterable[str]) -> bool:
        return words.says(self.name, some)

    @cached_property
    def filled(self) -> Array:
        return ~by_value(self.cells, is_missing, bool)

    @cached_property
    def kind(self) -> Kind:
        cells = self.cells.filter(self.filled)
        if not len(cells):
            return "empty"
        judged = cells.take(np.unique(np.linspace(0, len(cells) - 1, _JUDGED_CELLS).astype(int)))
        if any(_mostly(_is_instant(_instants(judged, day_first))) for day_first in (True, False)):
            return "date"
        if _mostly(np.isfinite(numbers.numbers(judged, lambda: "point"))):
            return "number"
        if _mostly(by_value(judged, lambda text: bool(_CLOCK.fullmatch(text)), bool)):
            return "clock"
        spelt_lengths = np.isfinite(numbers.lengths(judged, "hours", lambda: "point"))
        return "length" if _mostly(spelt_lengths) else "text"

    @cached_property
    def numbers(self) -> Array:
        return numbers.numbers(self.cells, lambda: "point")

    def instants(self, day_first: bool) -> Array:
        """Microseconds as floats, with NaN where a cell is no date."""
        values = _instants(self.cells, day_first)
        return np.where(_is_instant(values), values, np.nan)

    @cached_property
    def values(self) -> Counter[str]:
        """Each distinct value in its first spelling, with its number of rows. `2.0` is `2`."""
        counts: Counter[str] = Counter()
        spelling: dict[str, str] = {}
        for item in self.cells.filter(self.filled).value_counts().to_pylist():
            text = item["values"].strip()
            key = identifier(text)
            counts[spelling.setdefault(key, text if key == folded(text) else key)] += item["counts"]
        return counts

    @cached_property
    def blanks(self) -> list[str]:
        """The spellings of an empty cell that the column holds."""
        return sorted(set(pc.utf8_trim_whitespace(self.cells.filter(~self.filled)).unique().to_pylist()))

    @cached_property
    def codes(self) -> Array:
        """A number for each row, equal where the values are."""
        known: dict[str, int] = {}
        return by_value(self.cells, lambda text: known.setdefault(identifier(text), len(known)), np.int64)

    @cached_property
    def is_whole(self) -> bool:
        return self.kind == "number" and bool((np.nan_to_num(self.numbers) % 1 == 0).all())

    @property
    def is_label(self) -> bool:
        """Text or whole numbers, which can name things."""
        return self.kind == "text" or self.is_whole

    @property
    def has_few_values(self) -> bool:
        return self.is_label and len(self.values) <= MOST_LABELS

    @property
    def varies(self) -> bool:
        """An empty cell counts as a value."""
        return len(self.values) > (0 if self.blanks else 1)

    @property
    def recurs(self) -> bool:
        return len(self.values) < self.values.total()

    @property
    def is_flag(self) -> bool:
        return self.is_whole and set(self.values) <= {"0", "1"}

    @property
    def is_row_number(self) -> bool:
        if not self.is_whole or self.recurs:
            return False
        counts_up = len(self.cells) > 2 and self.numbers[0] <= 1 and bool((np.diff(self.numbers) == 1).all())
        return words.is_one_of(self.name, _ROW_NAMES) or (counts_up and not words.unit_in(self.name))

    @cached_property
    def is_free_text(self) -> bool:
        """Sentences that people typed, as against names from a list."""
        if self.kind != "text":
            return False
        some = list(self.values)[:_JUDGED_CELLS]
        wordy = np.mean([len(text.split()) for text in some]) >= 2
        return bool(wordy) and 2 * len(self.values) > self.values.total()

    @cached_property
    def holds_serials(self) -> bool:
        """Values such as T01 or P-101."""
        some = list(self.values)[:_JUDGED_CELLS]
        return self.kind == "text" and _mostly(np.array([bool(_SERIAL.fullmatch(text)) for text in some]))

    def values_among(self, some: Iterable[str]) -> list[str]:
        return [value for value in self.values if words.is_one_of(value, some)] if self.has_few_values else []

    def values_saying(self, some: Iterable[str]) -> list[str]:
        return [value for value in self.values if words.says(value, some)] if self.has_few_values else []


def _instants(cells: pa.Array, day_first: bool) -> Array:
    return dates.read_times(cells, None, lambda: day_first)[0]


def _is_instant(values: Array) -> Array:
    return (values >= dates.EARLIEST) & (values <= dates.LATEST)


def _mostly(flags: Array) -> bool:
    return bool(flags.mean() >= _NEARLY_ALL)
