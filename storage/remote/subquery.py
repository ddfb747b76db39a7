"""The statements that we build around a user's query."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sql
from sqlalchemy.types import NullType

from sojourn.errors import UserError, quoted, suggest
from sojourn.storage.remote.digests import ALIAS, Expression
from sojourn.storage.remote.ranges import UNORDERED, value_of

_BATCH_ROWS = 5000
_BRANCHES = 8
"""Of one CASE. With two, a thousand ranges would need more than the ten nested levels that SQL Server allows."""


class Subquery:
    def __init__(self, connection: sql.Connection, text: str, cursor: str | None) -> None:
        self.connection = connection
        literal = text.strip().rstrip(";").replace(":", r"\:")
        self._from = sql.text(f"(\n{literal}\n) {ALIAS}")
        self.whole_row: Expression = sql.literal_column(f"{ALIAS}.*")
        names, dialect = self._names_in_database(), connection.dialect
        self.cells: list[Expression] = [sql.column(sql.quoted_name(name, quote=True)) for name in names]
        # Oracle and Snowflake fold a plain name to capitals. Only that form may be quoted, and users know the other.
        self.columns = [dialect.normalize_name(name) for name in names] if dialect.requires_name_normalize else names
        self.cursor_at = self._position(cursor) if cursor else None
        self.cursor = sql.null() if self.cursor_at is None else self.cells[self.cursor_at]

    def _names_in_database(self) -> list[str]:
        no_rows = self.select(self.whole_row).where(sql.text("1 = 0"))
        with self.connection.execute(no_rows, execution_options={"driver_column_names": True}) as result:
            return list(result.keys())

    def _position(self, cursor: str) -> int:
        alike = [name for name in self.columns if name.lower() == cursor.lower()]
        if not alike:
            raise UserError(f"the query gives no column {quoted(cursor)} for `cursor`. {suggest(cursor, self.columns)}")
        return self.columns.index(cursor if cursor in alike else alike[0])

    def select(self, *columns: Expression) -> sql.Select[Any]:
        return sql.select(*columns).select_from(self._from)

    def cursor_in(self, cells: Sequence[object]) -> Any:
        return None if self.cursor_at is None else cells[self.cursor_at]

    def range_number(self, marks: list[str]) -> Expression:
        """SQL for each row's range. Range i ends at `marks[i]`, and one more lies above them all."""
        return sql.case((self.cursor.is_(None), _number(UNORDERED)), else_=self._search(marks, 0, len(marks)))

    def _search(self, marks: list[str], first: int, last: int) -> Expression:
        """A tree of CASEs, so that a row costs some fifteen comparisons among a thousand ranges."""
        if first == last:
            return _number(first)
        width = math.ceil((last - first + 1) / _BRANCHES)
        *starts, last_start = range(first, last + 1, width)
        branches = [
            (self.cursor <= bound(marks[start + width - 1]), self._search(marks, start, start + width - 1))
            for start in starts
        ]
        return sql.case(*branches, else_=self._search(marks, last_start, last))

    def streamed(self, statement: sql.Select[Any]) -> Iterator[Sequence[Any]]:
        with self.connection.execute(statement, execution_options={"yield_per": _BATCH_ROWS}) as result:
            for batch in result.partitions(_BATCH_ROWS):
                yield from batch


def bound(mark: str) -> Expression:
    """The mark as an untyped SQL parameter, so that the database compares it as it would its own value."""
    return sql.bindparam(None, value_of(mark), type_=NullType())


def _number(value: int) -> Expression:
    return sql.literal_column(str(value))
