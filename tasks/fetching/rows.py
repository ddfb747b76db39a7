"""Keeps the store's pieces of a query equal to what the query gives.

The cursor cuts the rows into ranges, with a stored file for each. The database counts and checksums every range, and
only those that differ from the ledger are read again. So it doesn't matter how late a row commits, or how many share
a cursor value, and no row is told from its twin.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from sojourn.storage.fetched import Feed, Piece
from sojourn.storage.files import draft
from sojourn.storage.remote.query import UNORDERED, Query, Row, Tally, mark_of
from sojourn.storage.store import Store, Version
from sojourn.tasks.fetching.names import folder_for

PIECE_ROWS = 100_000
"""A piece ends at the first change of the cursor past this many rows."""
MOST_SMALL_PIECES = 32
"""This many at the end that would fit in one are joined, so that years of small deliveries make few files."""


@dataclass
class _Stretch:
    """Neighbouring pieces that are read again together, or one that stays."""

    pieces: list[Piece]
    is_stale: bool


class _Missing:
    """The rows of some stored pieces that have not been seen again. Only columns that all have are compared."""

    def __init__(self, store: Store, versions: list[Version], columns: list[str]) -> None:
        from sojourn.tasks.fetching.piece_files import StoredPiece

        self._pieces, self._columns = [StoredPiece(store, version) for version in versions], columns
        self._compared = [at for at, name in enumerate(columns) if all(name in one.columns for one in self._pieces)]
        self._counts = Counter(map(self._key, self._stored()))

    def _stored(self) -> Iterator[list[str]]:
        return (list(cells) for piece in self._pieces for cells in piece.rows(self._columns))

    def _key(self, cells: list[str]) -> int:
        return hash(tuple(cells[at] for at in self._compared))

    def cross_off(self, cells: list[str]) -> bool:
        if found := bool(self._pieces) and self._counts[key := self._key(cells)] > 0:
            self._counts[key] -= 1
        return found

    def count(self) -> int:
        return self._counts.total()

    def rows(self) -> Iterator[list[str]]:
        return filter(self.cross_off, self._stored())


class Mirror:
    """It changes the store in memory. One `save` afterwards makes all of it count, or else none does."""

    def __init__(self, store: Store, feed: Feed, query: Query, keep_deleted: bool) -> None:
        self.store, self.feed, self.query, self.keep_deleted = store, feed, query, keep_deleted

    def update(self, *, everything: bool) -> None:
        feed, query = self.feed, self.query
        everything = everything or feed.columns != query.columns
        tallies = query.tallies([piece.last for piece in feed.pieces if piece.last])
        pieces: list[Piece] = []
        after = None
        for stretch in self._stretches(tallies, everything):
            pieces += self._read_again(stretch.pieces, after) if stretch.is_stale else stretch.pieces
            after = stretch.pieces[-1].last
        if len(feed.pieces) in tallies:
            pieces += [self._stored(rows) for rows in _cut(query.rows(after, None))]
        if everything or not query.has_digests or _tally_of(feed.unordered) != tallies.get(UNORDERED, Tally()):
            self._replace_unordered(has_rows=UNORDERED in tallies)
        feed.pieces, feed.columns = pieces, query.columns

    def _stretches(self, tallies: dict[int, Tally], everything: bool) -> list[_Stretch]:
        stretches: list[_Stretch] = []
        joined_from, size = self._first_to_join(), 0
        for at, piece in enumerate(self.feed.pieces):
            differs = _tally_of(piece) != tallies.get(at, Tally()) or (piece.kept > 0 and not self.keep_deleted)
            is_stale = everything or differs or at >= joined_from
            size += piece.rows + piece.kept
            if is_stale and stretches and stretches[-1].is_stale and size <= PIECE_ROWS:
                stretches[-1].pieces.append(piece)
            else:
                stretches.append(_Stretch([piece], is_stale))
                size = piece.rows + piece.kept
        return stretches

    def _first_to_join(self) -> int:
        small, size = 0, 0
        for piece in reversed(self.feed.pieces):
            size += piece.rows + piece.kept
            if size > PIECE_ROWS or self._version(piece).retracted:
                break
            small += 1
        return len(self.feed.pieces) - (small if small >= MOST_SMALL_PIECES else 0)

    def _version(self, piece: Piece) -> Version:
        return self.store.versions[piece.version - 1]

    def _read_again(self, old: list[Piece], after: str | None) -> list[Piece]:
        versions = [self._version(piece) for piece in old]
        missing = _Missing(self.store, [one for one in versions if not one.retracted], self.query.columns)
        rows = self.query.rows(after, old[-1].last)
        if self.keep_deleted:
            new = [self._stored(rows, versions, missing)]
            new[0].last = old[-1].last
        else:
            new = [self._stored(part, versions, missing) for part in _cut(rows)]
            self.feed.gone += missing.count()
        for version in versions:
            if all(piece.version != version.number for piece in new):
                version.replace(keep_original=missing.count() > 0)
        return new

    def _replace_unordered(self, *, has_rows: bool) -> None:
        old = [self._version(self.feed.unordered)] if self.feed.unordered else []
        new = self.feed.unordered = self._stored(self.query.unordered_rows(), old) if has_rows else None
        for version in old:
            if not new or new.version != version.number:
                version.replace(keep_original=False)

    def _stored(self, rows: Iterable[Row], old: Iterable[Version] = (), missing: _Missing | None = None) -> Piece:
        """A file with the bytes of an `old` version stays that version."""
        from sojourn.tasks.fetching.piece_files import spelt, write_piece

        piece = Piece(version=0, last=None, rows=0, checksum=0)

        def tallied() -> Iterator[list[str]]:
            cursor = None
            for row in rows:
                piece.rows, piece.checksum, cursor = piece.rows + 1, piece.checksum + row.digest, row.cursor
                cells = list(map(spelt, row.cells))
                if missing:
                    missing.cross_off(cells)
                yield cells
            piece.last = None if cursor is None else mark_of(cursor)
            if missing and self.keep_deleted:
                piece.kept = missing.count()
                yield from missing.rows()

        name = f"{folder_for(self.feed.source)}/rows-{len(self.store.versions) + 1}.parquet"
        with draft(self.store.root) as file:
            write_piece(file, self.query.columns, tallied())
            piece.version = self.store.add(self.feed.table, name, file, unless_among=old).number
        return piece


def _tally_of(piece: Piece | None) -> Tally:
    return Tally(piece.rows, piece.checksum) if piece else Tally()


def _cut(rows: Iterable[Row]) -> Iterator[Iterator[Row]]:
    """Rows that share a cursor value stay together."""
    number, size, cursor = 0, 0, None

    def piece_number(row: Row) -> int:
        nonlocal number, size, cursor
        if size >= PIECE_ROWS and row.cursor != cursor:
            number, size = number + 1, 0
        size, cursor = size + 1, row.cursor
        return number

    return (part for _, part in groupby(rows, piece_number))
