"""Reads the cells of a chunk as names, numbers and instants, and keeps the reason for each that it can't."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import Chunk
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.values import by_value, dates, is_missing, numbers
from sojourn.data_contracts.values.future import end_of_run
from sojourn.data_contracts.values.names import IGNORE, Names
from sojourn.errors import quoted
from sojourn.notices import Severity
from sojourn.records.rules.kinds import Rule
from sojourn.records.rules.table import Holds
from sojourn.text import identifier
from sojourn.units import MICROSECONDS, ORIGINS, iso, ratio

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")


@dataclass
class _Rivalry:
    """The rows of a file whose text fits two parts."""

    example: str
    rows: int = 0

    @property
    def cause(self) -> str:
        return (
            f"the text of some rows matches two parts (count: {self.rows:,}). The longer pattern wins, or else the "
            f"first: {self.example}."
        )


_rivalries: WeakKeyDictionary[Source, _Rivalry] = WeakKeyDictionary()


def has_rivalry(source: Source) -> bool:
    """Whether some of the file's rows match two parts. A bookmark doesn't hold their count."""
    return source in _rivalries


class Cells:
    def __init__(self, source: Source, chunk: Chunk) -> None:
        self.source, self.chunk, self.size = source, chunk, len(chunk.lines)
        self.ignored = np.zeros(self.size, dtype=bool)
        self.broken = np.flatnonzero(np.isin(chunk.lines, list(chunk.faults))) if chunk.faults else np.empty(0, int)
        """Positions of the rows that could not be split into cells."""
        self.faults: dict[int, str] = {row: chunk.faults[chunk.lines[row]] for row in self.broken.tolist()}
        """By index: why a row can't be read."""

    def decimal(self) -> str:
        return self.source.decimal

    def note(self, code: str, severity: Severity, cause: str, remedy: str) -> None:
        """A notice about the file, whose cause follows its name."""
        self.source.request.note(code, severity, cause, remedy)

    def texts(self, column: str) -> pa.Array:
        return self.chunk.cells[column].cast(pa.string()).fill_null("")

    def empty(self, column: str) -> Array:
        return by_value(self.texts(column), is_missing, bool)

    def fault(self, column: str, where: Array, problem: str) -> None:
        if where.any():
            for row, text in zip(
                np.flatnonzero(where).tolist(), self.chunk.cells[column].filter(where).to_pylist(), strict=True
            ):
                self.faults.setdefault(row, f"{column} {quoted(text)} {problem}")

    def obey(self, rule: Rule, rows: pd.DataFrame) -> None:
        self.fault(rule.column, rule.broken(rows).to_numpy(), rule.problem)

    def unread(self, column: str, failed: Array, problem: str) -> None:
        """Of the cells that gave no value, those that aren't simply empty are faults."""
        cells = self.chunk.cells[column]
        if failed.any():
            filled = failed.copy()
            filled[failed] = ~by_value(cells.filter(failed).cast(pa.string()).fill_null(""), is_missing, bool)
            self.fault(column, filled, problem)

    def as_declared(self, column: str, groups: pd.Categorical) -> Array | pd.Categorical:
        """`groups` are the assets or positions, whose own order of rows settles a time in the repeated hour."""
        match self.source.declared.column(column).holds:
            case Holds.NAME:
                return self.identifiers(column)
            case Holds.DATE:
                return self.dates(column, groups)
            case Holds.LENGTH:
                return self.lengths(column)
            case _:
                return self.whole(column)

    def read(self, column: str, parse: Callable[[pa.Array], Array], kind: str, *, may_be_open: bool = False) -> Array:
        default = float(self.source.declared.column(column).default)
        if column not in self.chunk.cells:
            return np.full(self.size, default)
        texts = self.texts(column)
        values = parse(texts)
        unread = np.isnan(values)
        if may_be_open:
            unread &= ~by_value(texts, numbers.is_open_limit, bool)
        self.unread(column, unread, f"is not {kind}. Correct it in the file.")
        return np.where(np.isnan(values), default, values)

    def whole(self, column: str) -> Array:
        values = self.read(column, lambda cells: numbers.numbers(cells, self.decimal), "a number")
        self.fault(column, np.nan_to_num(values) % 1 != 0, "is not a whole number. Correct it in the file.")
        return values

    def lengths(self, column: str, *, may_be_open: bool = False) -> Array:
        """In the model's time unit. Where it `may_be_open`, an infinite limit is as an empty cell."""
        model_unit = self.source.model.time_unit
        unit = self.source.reading.time_unit or model_unit
        parse = partial(numbers.lengths, unit=unit, decimal=self.decimal)
        return self.read(column, parse, "a number", may_be_open=may_be_open) * ratio(unit, model_unit)

    def categories(self, column: str, convert: Callable[[str], str | None]) -> pd.Categorical:
        if column not in self.chunk.cells:
            default = self.source.declared.column(column).default
            return pd.Categorical.from_codes(np.zeros(self.size, np.int8), [default])
        coded = self.chunk.cells[column].dictionary_encode()
        codes, names = pd.factorize(np.array([convert(text) for text in coded.dictionary.to_pylist()], dtype=object))
        return pd.Categorical.from_codes(codes[coded.indices.to_numpy()], pd.Index(names, dtype=str))

    def identifiers(self, column: str, required: bool = False) -> pd.Categorical:
        def convert(text: str) -> str | None:
            absent = is_missing(text) or _SPREADSHEET_ERROR.fullmatch(text.strip())
            return (None if required else "") if absent else identifier(text)

        return self.categories(column, convert)

    def names(self, column: str, names: Names, blank: str | None = None) -> pd.Categorical:
        """A value that matches nothing stays as it is, for the contract to reject."""
        values = self.categories(
            column, lambda text: names.match(text) or (blank if is_missing(text) else text.strip())
        )
        if IGNORE in values.categories:
            self.ignored |= values == IGNORE
            values = values.remove_categories(IGNORE)
        return values

    def component_names(self) -> Names:
        reading = self.source.reading
        return Names(self.source.model.components, reading.components, reading.ignore, self.decimal)

    def components(self, blank: str | None = None) -> pd.Categorical:
        names = self.component_names()
        components = self.names("component", names, blank)
        if len(names.patterns) > 1 and "component" in self.chunk.cells:
            self._note_rivals(names, self.texts("component"))
        return components

    def _note_rivals(self, names: Names, texts: pa.Array) -> None:
        """One note for the file, whose count grows with each chunk."""
        torn = np.flatnonzero(by_value(texts, lambda text: names.rival(text) is not None, bool) & ~self.ignored)
        if not len(torn):
            return
        text = texts[torn[0]].as_py()
        example = f"line {self.chunk.lines[torn[0]]}, {quoted(text)}, counts for {names.match(text)}"
        rivalry = _rivalries.setdefault(self.source, _Rivalry(f"{example} and not for {names.rival(text)}"))
        rivalry.rows += len(torn)
        remedy = f"Add a longer pattern for the right part under {self.source.section}.components."
        self.source.request.withdraw("text-matches-two-parts")
        self.note("text-matches-two-parts", Severity.WARNING, rivalry.cause, remedy)

    def dates(self, column: str, groups: pd.Categorical) -> Array:
        instants, _ = self.instants(column, groups)
        return instants.view("M8[us]")

    def instants(self, column: str, groups: pd.Categorical) -> tuple[Array, Array]:
        """Microseconds in UTC, and for a time in the hour that repeats, its later reading too."""
        source, style = self.source, self.source.reading.dates or ""
        if column not in self.chunk.cells:
            return np.full(self.size, dates.UNREAD), np.full(self.size, dates.UNREAD)
        cells = self.chunk.cells[column]
        if style in ORIGINS and cells.type == pa.string():
            origin, unit = ORIGINS[style]
            unit = unit or source.reading.time_unit or source.model.sojourn_unit
            moments = np.nan_to_num(origin + numbers.numbers(cells, self.decimal) * MICROSECONDS[unit], nan=1e18)
            times = (np.round(moments.clip(-1e18, 1e18), -3).astype(np.int64), np.full(self.size, style == "excel"))
        else:
            times = dates.read_times(cells, style if "%" in style else None, lambda: source.day_first)
        written, is_local = times
        values, later = dates.localise(times, source.zone, groups.codes)
        source.repeated_hours += int((later != dates.UNREAD).sum())
        readable = (written >= dates.EARLIEST) & (written <= dates.LATEST)
        skipped = (
            f"does not exist in {source.zone}, where the clocks went forward. Correct it, or {source.section}.timezone."
        )
        self.fault(column, readable & (values == dates.UNREAD), skipped)
        unread = f"is not a date from 1800 to 2199. Correct it, or give its form under {source.section}.dates."
        self.unread(column, ~readable, unread)
        if source.zone == "UTC" and len(set(is_local[readable][:: max(self.size // 5000, 1)].tolist())) > 1:
            cause = "some times have an offset, and the others are read as UTC."
            self.note("offsets-mixed", Severity.WARNING, cause, f"If they are local, set {source.section}.timezone.")
        if source.table != "assets":  # A register may well tell of what is to come.
            values = self.without_future(column, values)
        return values, later

    def without_future(self, column: str, instants: Array) -> Array:
        """A record can't tell of what came after its file did. Such a date is a fault, and counts as unread."""
        source = self.source
        if source.latest_date is not None and (instants > source.latest_date).any():
            if source.first_future_date is None:
                _allow_for_a_run_into_the_future(source, source.latest_date)
            future = instants > source.latest_date
            source.first_future_date = int(instants[future].min(initial=source.first_future_date or dates.LATEST))
            remedy = f"Correct it in the file. If the records are simulated, set {source.section}.observed.to."
            self.fault(column, future, f"lies in the future, as the file came on {source.received}. {remedy}")
            return np.where(future, dates.UNREAD, instants)
        return instants


def _allow_for_a_run_into_the_future(source: Source, future: int) -> None:
    """Looks through all the file's dates, and moves its `latest_date` to the end of such a run."""
    unjudged = source.afresh()
    unjudged.latest_date = None

    def all_dates() -> Iterator[Array]:
        for chunk in unjudged.chunks():
            cells, one_group = Cells(unjudged, chunk), pd.Categorical(np.zeros(len(chunk.lines)))
            for column in (column.name for column in source.declared.columns if column.holds is Holds.DATE):
                yield cells.instants(column, one_group)[0]

    if end := end_of_run(all_dates(), future):
        source.latest_date, source.first_future_date = end, future
        cause = f"its records run on into the future, up to {iso(end - 1)[:10]}, and count as if they had happened."
        remedy = "If they are plans, leave them out of the file."
        source.request.note("records-in-future", Severity.DECISION, cause, remedy)
