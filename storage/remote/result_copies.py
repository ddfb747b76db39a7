"""Copies of a query's whole result, in a temporary file that the system removes however the run ends."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import count
from uuid import UUID

from sojourn.errors import UserError
from sojourn.storage.remote.digests import python_digest
from sojourn.storage.remote.ranges import Tally

Cells = Sequence[object]
_PLAIN_TYPES = (type(None), str, int, float, Decimal, date, time, timedelta, bytes, bytearray, UUID)


@dataclass(frozen=True)
class ResultCopy:
    """What one statement gave."""

    _file: sqlite3.Connection
    _table: str

    def tallies(self) -> dict[int, Tally]:
        totals = self._file.execute(f"select place, count(*), sum(digest) from {self._table} group by place")
        return {place: Tally(rows, checksum) for place, rows, checksum in totals}

    def rows(self, first: int, last: int) -> Iterator[tuple[Cells, int]]:
        """The cells and the digest of each row in these ranges, in the order in which they came."""
        wanted = f"select cells, digest from {self._table} where place between ? and ? order by place, rowid"
        return ((pickle.loads(cells), digest) for cells, digest in self._file.execute(wanted, (first, last)))

    def is_within(self, other: "ResultCopy") -> bool:
        """Whether the other has each of these rows, and at least as often."""
        both = f"select digest, 1 as surplus from {self._table} union all select digest, -1 from {other._table}"
        return not self._file.execute(f"select 1 from ({both}) group by digest having sum(surplus) > 0").fetchall()

    def discard(self) -> None:
        self._file.execute(f"drop table {self._table}")


class ResultCopies:
    def __init__(self, file: sqlite3.Connection) -> None:
        self._file, self._numbers = file, count()

    def add(self, rows: Iterable[tuple[int, Cells]]) -> ResultCopy:
        """Stores a copy of a result, given each row's range and cells."""
        table = f"copy_{next(self._numbers)}"
        self._file.execute(f"create table {table} (place, digest, cells)")
        self._file.executemany(f"insert into {table} values (?, ?, ?)", (_packed(*row) for row in rows))
        self._file.execute(f"create index {table}_by_place on {table} (place)")
        return ResultCopy(self._file, table)


def _packed(place: int, cells: Cells) -> tuple[int, int, bytes]:
    """The digest is of each cell's type and text, since the repr of a driver's time zone may differ in each run."""
    plain = tuple(map(_plain, cells))
    return place, python_digest(*[f"{type(cell).__name__} {cell}" for cell in plain]), pickle.dumps(plain)


def _plain(cell: object) -> object:
    """A driver's own kind of value becomes the text that would be stored for it."""
    if isinstance(cell, _PLAIN_TYPES):
        return cell
    return bytes(cell) if isinstance(cell, memoryview) else str(cell)


@contextmanager
def result_copies() -> Iterator[ResultCopies]:
    """No file is made until the copies outgrow SQLite's cache."""
    try:
        with closing(sqlite3.connect("")) as file:
            yield ResultCopies(file)
    except sqlite3.OperationalError as error:
        raise UserError(
            f"the query's result can't be copied to a temporary file ({error}). Set TMPDIR to a folder with room."
        ) from None
