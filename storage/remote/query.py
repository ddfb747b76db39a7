"""A user's query, seen at one instant: tallies of ranges of its cursor, and the rows of a range."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import UUID

import sqlalchemy as sql
from sqlalchemy.exc import OperationalError, SQLAlchemyError
from sqlalchemy.types import NullType

from sojourn.addresses import masked, scrubbed
from sojourn.errors import UserError, quoted, suggest
from sojourn.storage.remote.database import engine_for
from sojourn.storage.remote.outage import Outage

UNORDERED = -1
"""The range of the rows that have no cursor value."""
_ALIAS = "sojourn_rows"
_BATCH_ROWS = 5000
_SQLITE_ARGUMENTS = 100
_CURSOR_TYPES: dict[str, Callable[[str], object]] = {
    "int": int,
    "float": float,
    "Decimal": Decimal,
    "str": str,
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "UUID": UUID,
    "bytes": bytes.fromhex,
}
_Expression = sql.ColumnElement[Any]


@dataclass(frozen=True)
class Tally:
    rows: int = 0
    checksum: int = 0


@dataclass(frozen=True, slots=True)
class Row:
    cells: Sequence[object]
    cursor: object
    digest: int


def mark_of(value: object) -> str:
    """A cursor value as text that gives it back exactly."""
    kind = type(value).__name__
    if kind not in _CURSOR_TYPES:
        raise UserError(f"the cursor holds values of the type {kind}. Name a column of numbers, times or text.")
    return f"{kind} {value.hex() if isinstance(value, bytes) else value}"


def _bound(mark: str) -> _Expression:
    """With no type of ours, so that the database compares it as it would its own value."""
    kind, _, text = mark.partition(" ")
    return sql.bindparam(None, _CURSOR_TYPES[kind](text), type_=NullType())


def _number(value: int) -> _Expression:
    return sql.literal_column(str(value))


def _column(name: str) -> _Expression:
    return sql.column(sql.quoted_name(name, quote=True))


class Query:
    def __init__(self, connection: sql.Connection, text: str, cursor: str | None) -> None:
        self._connection = connection
        literal = text.strip().rstrip(";").replace(":", r"\:")
        self._rows = sql.text(f"(\n{literal}\n) {_ALIAS}")
        self._all: _Expression = sql.literal_column(f"{_ALIAS}.*")
        self.columns = list(connection.execute(self._select(self._all).where(sql.false())).keys())
        self._cursor_at = self._position(cursor) if cursor else None
        self._cursor = sql.null() if self._cursor_at is None else _column(self.columns[self._cursor_at])
        self.has_digests = connection.dialect.name in ("postgresql", "sqlite")
        self._digest = self._row_digest() if self.has_digests else _number(0)

    def _select(self, *columns: _Expression) -> sql.Select[Any]:
        return sql.select(*columns).select_from(self._rows)

    def _position(self, cursor: str) -> int:
        alike = [name for name in self.columns if name.lower() == cursor.lower()]
        if not alike:
            raise UserError(f"the query gives no column {quoted(cursor)} for `cursor`. {suggest(cursor, self.columns)}")
        return self.columns.index(cursor if cursor in alike else alike[0])

    def _row_digest(self) -> _Expression:
        if self._connection.dialect.name == "postgresql":
            return sql.literal_column(f"hashtextextended(cast({_ALIAS} as text), 0)")
        self._connection.connection.create_function("sojourn_digest", -1, _sqlite_digest)
        cells = [_column(name) for name in self.columns]
        starts = range(0, len(cells), _SQLITE_ARGUMENTS)
        parts = [sql.func.sojourn_digest(*cells[at : at + _SQLITE_ARGUMENTS]) for at in starts]
        return sql.func.sojourn_digest(*parts) if len(parts) > 1 else parts[0]

    def tallies(self, marks: list[str]) -> dict[int, Tally]:
        """Range i ends at `marks[i]`, and one more lies above them all. Empty ranges are left out."""
        ordered = self._range_among(marks, 0, len(marks))
        place = sql.case((self._cursor.is_(None), _number(UNORDERED)), else_=ordered)
        rows = self._select(place.label("place"), self._digest.label("digest")).subquery()
        totals = sql.select(rows.c.place, sql.func.count(), sql.func.sum(rows.c.digest)).group_by(rows.c.place)
        return {int(at): Tally(count, int(checksum)) for at, count, checksum in self._connection.execute(totals)}

    def _range_among(self, marks: list[str], first: int, last: int) -> _Expression:
        """A binary search, so that a row costs ten comparisons among a thousand ranges."""
        if first == last:
            return _number(first)
        middle = (first + last) // 2
        lower, upper = self._range_among(marks, first, middle), self._range_among(marks, middle + 1, last)
        return sql.case((self._cursor <= _bound(marks[middle]), lower), else_=upper)

    def unordered_rows(self) -> Iterator[Row]:
        return self._streamed(self._select(self._all, self._digest).where(self._cursor.is_(None)))

    def rows(self, after: str | None, until: str | None) -> Iterator[Row]:
        """In the cursor's order."""
        above = self._cursor > _bound(after) if after else self._cursor.is_not(None)
        wanted = self._select(self._all, self._digest).where(above).order_by(self._cursor)
        for at, row in enumerate(self._streamed(wanted.where(self._cursor <= _bound(until)) if until else wanted)):
            if at == 0 and mark_of(row.cursor) == after:
                raise UserError("the cursor's values are rounded on their way here. Cast it to an exact type.")
            yield row

    def _streamed(self, statement: sql.Select[Any]) -> Iterator[Row]:
        with self._connection.execute(statement, execution_options={"yield_per": _BATCH_ROWS}) as result:
            for batch in result.partitions(_BATCH_ROWS):
                for row in batch:
                    cursor = None if self._cursor_at is None else row[self._cursor_at]
                    yield Row(cells=row[:-1], cursor=cursor, digest=row[-1])


def _sqlite_digest(*cells: object) -> int:
    """Of 32 bits, as SQLite's sums must fit in 64."""
    return int.from_bytes(hashlib.blake2b(repr(cells).encode(), digest_size=4).digest(), signed=True)


@contextmanager
def open_query(address: str, text: str, cursor: str | None, project: Path) -> Iterator[Query]:
    """All that is asked in the block is answered from one transaction, which is never committed."""
    engine, connected = engine_for(address, project), False
    file = engine.url.database or ""
    if engine.dialect.name == "sqlite" and not file.startswith("file:") and not Path(file).is_file():
        raise Outage("there is no such file")  # Connecting would make it.
    try:
        with engine.connect() as connection:
            connected = True
            _read_one_instant(connection)
            yield Query(connection, text, cursor)
    except SQLAlchemyError as error:
        cause = scrubbed(str(getattr(error, "orig", None) or error), address).strip().partition("\n")[0].rstrip(".")
        if not connected or _may_pass(error, engine):
            raise Outage(cause) from None
        raise UserError(
            f"{masked(address)} refuses the query: {cause}. Correct `query`, which must be one SELECT."
        ) from None
    finally:
        engine.dispose()


def _read_one_instant(connection: sql.Connection) -> None:
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("pragma query_only = on")
    elif connection.dialect.name == "postgresql":
        connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
    elif connection.dialect.name in ("mysql", "mariadb"):
        connection.execution_options(isolation_level="REPEATABLE READ")
    else:
        connection.execution_options(isolation_level="SERIALIZABLE")


def _may_pass(error: SQLAlchemyError, engine: sql.Engine) -> bool:
    """SQLite calls a mistake in a query an operational error too."""
    if engine.dialect.name == "sqlite":
        code = getattr(getattr(error, "orig", None), "sqlite_errorname", "")
        return code.removeprefix("SQLITE_").startswith(("BUSY", "LOCKED", "IOERR", "CANTOPEN", "NOTADB", "CORRUPT"))
    return isinstance(error, OperationalError) or getattr(error, "connection_invalidated", False)
