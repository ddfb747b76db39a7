"""One file as chunks of text in our columns, and the conventions that hold for the whole of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa

from sojourn.data_contracts.bookmark import Bookmark, StartOver
from sojourn.data_contracts.own.catalogue import Kind
from sojourn.data_contracts.own.terms import Term, columns_of
from sojourn.data_contracts.readers import Content, read_chunks
from sojourn.data_contracts.readers.chunks import ASSET, CHECKED, WHERE, Chunk, FileRefused, Request
from sojourn.data_contracts.readers.streams import Opener
from sojourn.data_contracts.rows import RowFilter, in_our_columns, melted
from sojourn.data_contracts.values import dates, is_missing, numbers
from sojourn.errors import listed, quoted
from sojourn.file_names import name_columns
from sojourn.model.schema import Model
from sojourn.model.sources import Reading
from sojourn.model.window import latest_credible
from sojourn.notices import Severity
from sojourn.records.rules import DECLARED
from sojourn.records.rules.table import Holds
from sojourn.text import identifier

_CONVENTIONS = ("decimal", "checked_decimal", "_filter_decimal", "day_first")
_NOTES_ON_CONVENTIONS = ("decimal-mark-guessed", "encoding-guessed")


class Source:
    """One file, with the conventions that hold for the whole of it. Each is looked into only if a value needs it."""

    def __init__(
        self,
        model: Model,
        table: str,
        reading: Reading,
        content: Content,
        name: str,
        terms: Sequence[Term] = (),
        received: str | None = None,
    ) -> None:
        self.model, self.table, self.reading, self.content = model, table, reading, content
        self.received = received
        """The day on which the file came, if that is known."""
        self.latest_date = latest_credible(model, table, reading, received) if received else None
        """The last instant that its records can tell of, or None for any."""
        self.first_future_date: int | None = None
        """Of those read so far. Once its day has come, the rows read differently."""
        self.name = name
        """The file's path within its table's folder."""
        self.terms = terms
        """The team's own expectations of the table."""
        self.zone = reading.timezone or model.sources.timezone(table)
        self.declared = DECLARED[table]
        self.section = f"sources.{table}"
        mappings = (*reading.states.values(), *reading.components.values(), *reading.events.values(), reading.ignore)
        mappings += (*reading.where.values(), *reading.modes.values(), reading.unknown)
        texts = [rule.text.replace("*", "") for rules in mappings for rule in rules if rule.text]
        self.request = Request(
            table,
            reading,
            [*model.states, *model.components, *chain(*reading.columns.values()), *reading.where, *texts],
            name,
            checked=[column.name for column in columns_of(terms) if not column.is_ours],
        )
        self.repeated_hours = 0
        self.filtered_rows = 0
        """The number of rows that `where` leaves out. They reach no chunk."""
        self.filtered_ids: dict[int, str] = {}
        """The ids of those rows, by their line. An order may be corrected into one that doesn't count."""

    @property
    def first_file(self) -> Opener:
        return self.content[0] if isinstance(self.content, Sequence) else self.content

    def afresh(self) -> "Source":
        """A copy that has read nothing yet."""
        return Source(self.model, self.table, self.reading, self.content, self.name, self.terms, self.received)

    def settings(self) -> list[object]:
        """All that decides how the file's bytes are read, beside the model's names and units."""
        whole_table = getattr(self.model.sources, self.table).model_dump(exclude={"files", *Reading.model_fields})
        contract = [term.expectation for term in self.terms]
        return [self.reading.model_dump(), whole_table, self.zone, name_columns(self.name, self.reading.path), contract]

    def chunks(self) -> Iterator[Chunk]:
        return (item for item in self._read(Bookmark()) if isinstance(item, Chunk))

    def read_from(self, start: Bookmark) -> Iterator[Chunk | Bookmark]:
        """Each chunk must be typed before the next is asked for. Raises StartOver where `start` no longer holds."""
        self.repeated_hours = start.repeated_hours
        self.request.notes = [note for note in start.notes if note.code not in _NOTES_ON_CONVENTIONS]
        yield from self._read(start, notes_ids=True)
        if any(getattr(self, name) != value for name, value in start.conventions.items()):
            raise StartOver

    def conventions(self) -> dict[str, object]:
        """The decimal marks, date order and encoding that have been worked out so far."""
        found = {name: vars(self)[name] for name in _CONVENTIONS if name in vars(self)}
        return found | ({"encoding": self.encoding} if self.encoding else {})

    @property
    def encoding(self) -> str | None:
        return self.request.encoding

    def _read(self, start: Bookmark, *, notes_ids: bool = False) -> Iterator[Chunk | Bookmark]:
        row_filter = RowFilter(self.reading.where, lambda: self._filter_decimal)
        kept, filtered = start.kept_rows, start.filtered_rows
        for whole in self._all_rows(start.line):
            if whole.first_line:
                yield Bookmark(whole.first_line, kept, filtered, self.repeated_hours, list(self.request.notes))
            chunk = row_filter.apply(whole)
            kept, filtered = kept + len(chunk.lines), filtered + len(whole.lines) - len(chunk.lines)
            if notes_ids and len(chunk.lines) < len(whole.lines):
                self._note_filtered_ids(whole, chunk)
            if not len(chunk.lines):
                continue
            chunk = in_our_columns(chunk, self.reading.constants)
            if any(name.startswith(ASSET) for name in chunk.cells):
                yield from melted(chunk, self._spelt_out)
            else:
                yield chunk
        self.filtered_rows = filtered
        if filtered and not kept:
            columns = listed(map(quoted, self.reading.where))
            cause = f"none of its {filtered:,} rows has the wanted values in {columns}."
            self.request.note("filter-keeps-no-row", Severity.WARNING, cause, f"Check {self.section}.where.")

    def _note_filtered_ids(self, whole: Chunk, kept: Chunk) -> None:
        if "id" in whole.cells and self.reading.constants.get("id") != "":
            left_out = in_our_columns(whole.take(np.flatnonzero(~np.isin(whole.lines, kept.lines))), {})
            cells = zip(left_out.lines.tolist(), left_out.cells["id"].to_pylist(), strict=True)
            self.filtered_ids |= {line: identifier(text) for line, text in cells if not is_missing(text)}

    def fixed_values(self) -> dict[str, str]:
        """What the settings or the name say of all its rows: their asset, part or event. Read the file first."""
        given = self.reading.constants | self.request.from_name
        return {name: given[name] for name in ("asset", "component", "unit", "event") if name in given}

    def _all_rows(self, from_line: int = 0) -> Iterator[Chunk]:
        for chunk in read_chunks(self.content, self.request, from_line):
            from_name = {name: pa.repeat(value, len(chunk.lines)) for name, value in self.request.from_name.items()}
            yield replace(chunk, cells=from_name | chunk.cells)

    @cached_property
    def _spelt_out(self) -> set[str]:
        """The texts that the model gives a meaning as states, even if they look like an empty cell."""
        rules = chain(*self.reading.states.values(), self.reading.unknown)
        return {*self.model.states, *(rule.text for rule in rules if rule.text is not None)}

    def _survey(self, columns: list[str]) -> Iterator[pa.Array]:
        for chunk in self.chunks():
            yield from (cells for name, cells in chunk.cells.items() if name in columns and cells.type == pa.string())

    @cached_property
    def decimal(self) -> str:
        telling = [column.name for column in self.declared.columns if column.is_decimal_evidence]
        return self._decimal_of(self._survey(telling))

    @cached_property
    def checked_decimal(self) -> str:
        """For the file's own columns that the contract reads as numbers. They have no say in how ours are read."""
        telling = [column.name for column in self.declared.columns if column.is_decimal_evidence]
        telling += [CHECKED + column.name for column in columns_of(self.terms) if column.kind is Kind.NUMBER]
        return self._decimal_of(self._survey(telling))

    @cached_property
    def _filter_decimal(self) -> str:
        """Which rows count can't depend on the rows that count, so the filter's columns speak for themselves."""
        columns = (column for chunk in self._all_rows() for column in chunk.cells.items())
        return self._decimal_of(cells for name, cells in columns if name.startswith(WHERE))

    def _decimal_of(self, columns: Iterable[pa.Array]) -> str:
        if self.reading.decimal:
            return self.reading.decimal
        seen = numbers.decimal_evidence(columns)
        styles, remedy = seen.keys() & {"point", "comma"}, f"Set {self.section}.decimal to point or comma."
        if len(styles) == 1:
            return styles.pop()
        if not styles and "," not in seen:
            if self.request.separator == ";":
                cause = f"{quoted(seen.get('.'))} is read with a decimal point, and may not have one."
                self.request.note("decimal-mark-guessed", Severity.DECISION, cause, remedy)
            return "point"
        if not styles and "." not in seen and self.request.separator == ";":
            return "comma"
        raise FileRefused(
            f"{quoted(seen.get(',') or seen.get('.'))} could hold a decimal or a thousands mark. {remedy}"
        )

    @cached_property
    def day_first(self) -> bool:
        if self.reading.dates:
            return self.reading.dates == "day-first"
        dated = [column.name for column in self.declared.columns if column.holds is Holds.DATE]
        seen = dates.order_evidence(self._survey(dated))
        orders = seen.keys() - {"either"}
        if len(orders) == 1 or not seen:
            return "day-first" in orders
        problem = (
            f"it has both {quoted(seen['day-first'])} and {quoted(seen['month-first'])}"
            if orders
            else f"no date in it shows whether {quoted(seen['either'])} has the day or the month first"
        )
        raise FileRefused(f"{problem}. Set {self.section}.dates to day-first or month-first.")
