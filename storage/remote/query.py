"""A user's query, seen at one instant: tallies of ranges of its cursor, and the rows of a range.

A database that has a row digest and a lasting snapshot tallies its own rows, and sends only those that are asked for.
Any other sends them all in one statement, and they are tallied here.
"""

import re
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from sojourn.addresses import masked, scrubbed
from sojourn.errors import UserError
from sojourn.storage.remote.database import engine_for
from sojourn.storage.remote.dialects import Dialect, Snapshot, dialect_of
from sojourn.storage.remote.digests import Expression
from sojourn.storage.remote.outage import Outage
from sojourn.storage.remote.ranges import UNORDERED, Row, Tally, mark_of, value_of
from sojourn.storage.remote.result_copies import ResultCopies, ResultCopy, result_copies
from sojourn.storage.remote.subquery import Subquery, bound

__all__ = ["UNORDERED", "Query", "Row", "Tally", "mark_of", "open_query"]

_MOST_READINGS = 4
"""With no snapshot, three tell rows that were added from rows that were changed. One more allows for a stray edit."""
_SAME_ORDER_EVERYWHERE = (int, float, Decimal, date, time)
"""Unlike text and UUIDs, which each database sorts in its own way."""


class Query(ABC):
    def __init__(self, source: Subquery) -> None:
        self._source, self.columns = source, source.columns

    @abstractmethod
    def tallies(self, marks: list[str]) -> dict[int, Tally]:
        """Range i ends at `marks[i]`, and one more lies above them all. Empty ranges are left out."""

    @abstractmethod
    def unordered_rows(self) -> Iterator[Row]:
        """The rows that have no cursor value."""

    def rows(self, after: str | None, until: str | None) -> Iterator[Row]:
        """In the cursor's order. They are of the same instant as the last `tallies` if the ends are among its marks."""
        for position, row in enumerate(self._rows_between(after, until)):
            if position == 0 and mark_of(row.cursor) == after:
                raise UserError("the cursor's values are rounded on their way here. Cast it to an exact type.")
            yield row

    @abstractmethod
    def _rows_between(self, after: str | None, until: str | None) -> Iterator[Row]: ...


class _TalliedInDatabase(Query):
    def __init__(self, source: Subquery, digest: Expression) -> None:
        super().__init__(source)
        self._digest, self._all_rows = digest, source.select(source.whole_row, digest)

    def tallies(self, marks: list[str]) -> dict[int, Tally]:
        source = self._source
        rows = source.select(source.range_number(marks).label("place"), self._digest.label("digest")).subquery()
        totals = sql.select(rows.c.place, sql.func.count(), sql.func.sum(rows.c.digest)).group_by(rows.c.place)
        return {int(place): Tally(count, int(checksum)) for place, count, checksum in source.connection.execute(totals)}

    def unordered_rows(self) -> Iterator[Row]:
        return self._read(self._all_rows.where(self._source.cursor.is_(None)))

    def _rows_between(self, after: str | None, until: str | None) -> Iterator[Row]:
        cursor = self._source.cursor
        wanted = self._all_rows.where(cursor > bound(after) if after else cursor.is_not(None)).order_by(cursor)
        return self._read(wanted.where(cursor <= bound(until)) if until else wanted)

    def _read(self, statement: sql.Select[Any]) -> Iterator[Row]:
        return (Row(row[:-1], self._source.cursor_in(row), row[-1]) for row in self._source.streamed(statement))


class _TalliedHere(Query):
    def __init__(self, source: Subquery, copies: ResultCopies, snapshot: Snapshot) -> None:
        super().__init__(source)
        self._copies, self._snapshot = copies, snapshot
        self._copy: ResultCopy | None = None
        self._marks: list[str] = []

    def tallies(self, marks: list[str]) -> dict[int, Tally]:
        return self._copy_cut_at(marks, anew=marks != self._marks).tallies()

    def unordered_rows(self) -> Iterator[Row]:
        return self._read(self._copy_cut_at([], anew=False), UNORDERED, UNORDERED)

    def _rows_between(self, after: str | None, until: str | None) -> Iterator[Row]:
        ends = [mark for mark in (after, until) if mark]
        copy = self._copy_cut_at(ends, anew=not set(ends) <= set(self._marks))
        first = self._marks.index(after) + 1 if after else 0
        return self._read(copy, first, self._marks.index(until) if until else len(self._marks))

    def _read(self, copy: ResultCopy, first: int, last: int) -> Iterator[Row]:
        return (Row(cells, self._source.cursor_in(cells), digest) for cells, digest in copy.rows(first, last))

    def _copy_cut_at(self, marks: list[str], *, anew: bool) -> ResultCopy:
        if anew or self._copy is None:
            self._marks = list(marks)
            self._copy = self._confirmed_reading() if self._snapshot is Snapshot.NONE else self._reading()
        return self._copy

    def _reading(self) -> ResultCopy:
        """Numbers and times are put in their ranges here, as some drivers round a time that they send."""
        source, ends = self._source, [value_of(mark) for mark in self._marks]
        rows = source.select(source.whole_row)
        rows = rows if source.cursor_at is None else rows.order_by(source.cursor)

        def range_of(cursor: Any) -> int:
            return UNORDERED if cursor is None else bisect_left(ends, cursor)

        if all(isinstance(end, _SAME_ORDER_EVERYWHERE) for end in ends):
            with suppress(TypeError):  # The column's type has changed, so only the database can compare.
                return self._copies.add((range_of(source.cursor_in(row)), row) for row in source.streamed(rows))
        rows = rows.add_columns(source.range_number(self._marks).label("sojourn_range"))
        return self._copies.add((int(row[-1]), row[:-1]) for row in source.streamed(rows))

    def _confirmed_reading(self) -> ResultCopy:
        """One that equals the next, or that has all the rows of the one before and none that the next has lost.

        A row that was changed during a reading, and so missed or given twice, fails that. New rows don't.
        """
        reading, has_lost_none = self._reading(), False
        for _ in range(_MOST_READINGS - 1):
            later = self._reading()
            is_kept = reading.is_within(later)
            if is_kept and (has_lost_none or later.tallies() == reading.tallies()):
                return reading
            reading.discard()
            reading, has_lost_none = later, is_kept
        raise Outage(
            f"it gives no snapshot, and rows kept changing over {_MOST_READINGS} readings. "
            f"{dialect_of(self._source.connection).snapshot_remedy}, or leave out of `query` what changes all the time"
        )


@contextmanager
def open_query(address: str, text: str, cursor: str | None, project: Path) -> Iterator[Query]:
    """All that is asked in the block is answered from one transaction, which is never committed."""
    engine, connected = engine_for(address, project), False
    dialect, file = dialect_of(engine), engine.url.database or ""
    if engine.dialect.name == "sqlite" and not file.startswith("file:") and not Path(file).is_file():
        raise Outage("there is no such file")  # Connecting would make it.
    try:
        with engine.connect() as connection:
            connected = True
            snapshot = dialect.begin_reading(connection)
            source = Subquery(connection, text, cursor)
            if dialect.row_digest and snapshot is Snapshot.TRANSACTION:
                yield _TalliedInDatabase(source, dialect.row_digest(connection, source.cells))
            else:
                with result_copies() as copies:
                    yield _TalliedHere(source, copies, snapshot)
    except SQLAlchemyError as error:
        cause = scrubbed(str(getattr(error, "orig", None) or error), address).strip().partition("\n")[0].rstrip(".")
        if not connected or dialect.may_pass(error):
            raise Outage(cause) from None
        raise UserError(f"{masked(address)} refuses the query: {cause}. {_remedy(dialect, cause)}.") from None
    except UnicodeDecodeError as error:
        raise UserError(
            f"{masked(address)} gives text that is not {error.encoding}. Name its true encoding in the address."
        ) from None
    finally:
        engine.dispose()


def _remedy(dialect: Dialect, cause: str) -> str:
    fitting = (remedy for pattern, remedy in dialect.remedies.items() if re.search(pattern, cause))
    return next(fitting, "Correct `query`, which must be one SELECT")
