"""Keeps the store's pieces of a query equal to what the query gives.

The cursor cuts the rows into ranges, with a stored file for each. The database counts and checksums every range, and
only those that differ from the ledger are read again. So it doesn't matter how late a row commits, or how many share
a cursor value, and no row is told from its twin.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from sojourn.errors import UserError
from sojourn.model.exchange import Fetch
from sojourn.model.sources import Source
from sojourn.storage.fetched import Feed, Piece
from sojourn.storage.files import draft
from sojourn.storage.ledger import Version
from sojourn.storage.remote.query import UNORDERED, Query, Row, Tally, mark_of
from sojourn.storage.store import Store
from sojourn.tasks.fetching.comparing import Changes, MissingRows, RowIdentity
from sojourn.tasks.fetching.names import folder_for
from sojourn.tasks.fetching.piece_files import spelt, write_piece

PIECE_ROWS = 100_000
"""A piece ends at the first change of the cursor past this many rows."""
MOST_SMALL_PIECES = 32
"""This many at the end that would fit in one are joined, so that years of small deliveries make few files."""
_FEW_ROWS = 2
"""The loss of so many stops no run, even if they were most of a tiny table."""


@dataclass
class _Stretch:
    """Neighbouring pieces that are read again together, or one that stays."""

    pieces: list[Piece]
    is_stale: bool
    after: str | None
    """The cursor's value at the end of the stretch before."""


class Mirror:
    """It changes the store in memory. One `save` afterwards makes all of it count, or else none does."""

    def __init__(self, store: Store, feed: Feed, query: Query, entry: Fetch, settings: Source) -> None:
        self.store, self.feed, self.query, self.entry = store, feed, query, entry
        self._identity = RowIdentity(feed.table, settings.for_file(self._new_name()), query.columns, entry.cursor)
        self._changes = Changes()
        self._orders_at_source: set[int] = set()
        self._changed_at_source: set[int] = set()
        """The versions of the pieces whose rows are no longer the source's."""

    def update(self, *, everything: bool) -> None:
        feed, query = self.feed, self.query
        everything = everything or feed.columns != query.columns
        tallies = query.tallies([piece.last for piece in feed.pieces if piece.last])
        before, rows_now = feed.all_pieces, sum(tally.rows for tally in tallies.values())
        self._stop_if_most_are_lost(rows_now)

        self._changed_at_source = {
            piece.version for index, piece in enumerate(feed.pieces) if _tally_of(piece) != tallies.get(index, Tally())
        }
        stretches = self._stretches(everything)
        end = feed.pieces[-1].last if feed.pieces else None
        if self.entry.keep_deleted and self._identity.is_order_id:
            self._orders_at_source = self._orders_in([stretch for stretch in stretches if stretch.is_stale], end)
        fresh = (self._read_again(stretch) if stretch.is_stale else stretch.pieces for stretch in stretches)
        pieces = [piece for group in fresh for piece in group]
        if len(feed.pieces) in tallies:
            pieces += [self._stored(rows) for rows in _cut(query.rows(end, None))]
        unordered_differ = _tally_of(feed.unordered) != tallies.get(UNORDERED, Tally())
        if everything or unordered_differ or (feed.unordered and self._is_damaged(feed.unordered)):
            self._replace_unordered(has_rows=UNORDERED in tallies)

        rows_before = sum(piece.rows + piece.kept for piece in before)
        feed.pieces, feed.columns = pieces, query.columns
        if feed.all_pieces != before:
            self._changes.enter_in(feed, fewer_rows=rows_before - rows_now)
        if self.entry.may_shrink:
            feed.deleted = feed.purged = 0

    def _stop_if_most_are_lost(self, rows_now: int) -> None:
        held = sum(piece.rows for piece in self.feed.all_pieces)
        if held - rows_now > max(rows_now, _FEW_ROWS) and not (self.entry.keep_deleted or self.entry.may_shrink):
            raise UserError(
                f"the query gives {rows_now:,} rows, where {self.feed.source} last had {held:,}. If it is being "
                "reloaded, run again when it is whole. If it purges old rows, set `keep_deleted: true`, and if the "
                "rows should stop counting, `may_shrink: true`. The stored rows and the last results stay."
            )

    def _is_damaged(self, piece: Piece) -> bool:
        """Such a piece is read again, and so mended from the source."""
        version = self._version(piece)
        return not (version.retracted or self.store.is_sound(version))

    def _stretches(self, everything: bool) -> list[_Stretch]:
        stretches: list[_Stretch] = []
        joined_from, size, after = self._first_to_join(), 0, None
        for index, piece in enumerate(self.feed.pieces):
            differs = piece.version in self._changed_at_source or (piece.kept > 0 and not self.entry.keep_deleted)
            is_stale = everything or differs or index >= joined_from or self._is_damaged(piece)
            size += piece.rows + piece.kept
            if is_stale and stretches and stretches[-1].is_stale and size <= PIECE_ROWS:
                stretches[-1].pieces.append(piece)
            else:
                stretches.append(_Stretch([piece], is_stale, after))
                size = piece.rows + piece.kept
            after = piece.last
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

    def _orders_in(self, stale: list[_Stretch], end: str | None) -> set[int]:
        """The ids in those ranges and in the new rows. A stored row with one of them was edited, and not purged."""
        ranges = [*((stretch.after, stretch.pieces[-1].last) for stretch in stale), (end, None)] if stale else []
        ids = [self._identity(list(map(spelt, row.cells))) for span in ranges for row in self.query.rows(*span)]
        orders = set(ids) - {0}
        return orders if 2 * len(orders) >= len(ids) - ids.count(0) else set()  # Else they are no order numbers.

    def _read_again(self, stretch: _Stretch) -> list[Piece]:
        rows, last = self.query.rows(stretch.after, stretch.pieces[-1].last), stretch.pieces[-1].last
        old, missing = self._to_compare(stretch.pieces)
        gone_before = len(self._changes.gone)
        if self.entry.keep_deleted:
            new = [self._stored(rows, old, missing, keeps_missing=True)]
            new[0].last = last
        else:
            new = [self._stored(part, old, missing) for part in _cut(rows)]
        self._retire(old, new, missing, gone_before)
        return new

    def _replace_unordered(self, *, has_rows: bool) -> None:
        old, missing = self._to_compare([self.feed.unordered] if self.feed.unordered else [])
        new = [self._stored(self.query.unordered_rows(), old, missing)] if has_rows else []
        self._retire(old, new, missing, len(self._changes.gone))
        self.feed.unordered = new[0] if new else None

    def _to_compare(self, pieces: list[Piece]) -> tuple[list[Version], MissingRows]:
        """A damaged piece is passed over, unless it may hold rows that the source has purged: that stops the run."""
        counting = [piece for piece in pieces if not self._version(piece).retracted]
        readable = [piece for piece in counting if not self._is_damaged(piece) or self._must_stay(piece)]
        missing = MissingRows(self.store, list(map(self._version, readable)), self.query.columns)
        if pieces and pieces[0] is self.feed.all_pieces[0] and (first := missing.first_stored()):
            self._changes.oldest = self._identity(first)
        return list(map(self._version, pieces)), missing

    def _must_stay(self, piece: Piece) -> bool:
        return self.entry.keep_deleted and (piece.kept > 0 or piece.version in self._changed_at_source)

    def _retire(self, old: list[Version], new: list[Piece], missing: MissingRows, gone_before: int) -> None:
        """The old files stay among the originals if they hold any row that the new ones don't."""
        self._changes.gone.extend(map(self._identity, missing.rows()) if missing.count() else ())
        for version in old:
            if all(piece.version != version.number for piece in new):
                was_compared = not version.retracted and self.store.is_sound(version)
                version.replace(keep_original=len(self._changes.gone) > gone_before or not was_compared)

    def _stored(
        self,
        rows: Iterable[Row],
        old: Iterable[Version] = (),
        missing: MissingRows | None = None,
        *,
        keeps_missing: bool = False,
    ) -> Piece:
        """A file with the bytes of an `old` version stays that version."""
        piece = Piece(version=0, last=None, rows=0, checksum=0)

        def tallied() -> Iterator[list[str]]:
            cursor = None
            for row in rows:
                piece.rows, piece.checksum, cursor = piece.rows + 1, piece.checksum + row.digest, row.cursor
                cells = list(map(spelt, row.cells))
                self._changes.read.append(self._identity(cells))
                if missing:
                    missing.cross_off(cells)
                yield cells
            piece.last = None if cursor is None else mark_of(cursor)
            for cells in missing.rows() if missing and keeps_missing else ():
                if (identity := self._identity(cells)) in self._orders_at_source:
                    self._changes.gone.append(identity)
                else:
                    piece.kept += 1
                    yield cells

        with draft(self.store.root) as file:
            write_piece(file, self.query.columns, tallied())
            piece.version = self.store.add(self.feed.table, self._new_name(), file, unless_among=old).number
        return piece

    def _new_name(self) -> str:
        return f"{folder_for(self.feed.source)}/rows-{len(self.store.versions) + 1}.parquet"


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
