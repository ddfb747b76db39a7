"""Holds the rows that a query gives now against those that are stored, to tell what was edited or deleted."""

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from sojourn.data_contracts.readers.chunks import Request
from sojourn.model.sources import Reading
from sojourn.storage.fetched import Feed
from sojourn.storage.ledger import Version
from sojourn.storage.store import Store
from sojourn.tasks.fetching.piece_files import StoredPiece


class MissingRows:
    """The rows of some stored pieces that have not been seen again. Only columns that all have are compared."""

    def __init__(self, store: Store, versions: list[Version], columns: list[str]) -> None:
        self._pieces, self._columns = [StoredPiece(store, version) for version in versions], columns
        self._compared = [
            index for index, name in enumerate(columns) if all(name in piece.columns for piece in self._pieces)
        ]
        self._counts = Counter(map(self._key, self._stored()))

    def _stored(self) -> Iterator[list[str]]:
        return (list(cells) for piece in self._pieces for cells in piece.rows(self._columns))

    def _key(self, cells: list[str]) -> int:
        return hash(tuple(cells[index] for index in self._compared))

    def cross_off(self, cells: list[str]) -> bool:
        if found := bool(self._pieces) and self._counts[key := self._key(cells)] > 0:
            self._counts[key] -= 1
        return found

    def first_stored(self) -> list[str] | None:
        return next(self._stored(), None)

    def count(self) -> int:
        return self._counts.total()

    def rows(self) -> Iterator[list[str]]:
        return filter(self.cross_off, self._stored())


class RowIdentity:
    """What stays of a row when it is edited: its order's `id`, or else a column of that name, or else the cursor."""

    def __init__(self, table: str, reading: Reading, columns: list[str], cursor: str | None) -> None:
        ours = Request(table, reading).positions(columns) if reading.constants.get("id") != "" else {}
        self._places = [index for name, index in ours.items() if name.rstrip("+") == "id"]
        self.is_order_id = bool(self._places)
        for name in ("id", cursor or ""):
            self._places = self._places or [
                index for index, column in enumerate(columns) if column.lower() == name.lower()
            ]

    def __call__(self, cells: Sequence[str]) -> int:
        """A hash. It is 0 for a row that has none."""
        values = tuple(cells[index] for index in self._places)
        return hash(values) if any(values) else 0


class Changes:
    """What one reading of a query has found, as the identities of rows."""

    def __init__(self) -> None:
        self.read, self.gone = array("q"), array("q")
        """The rows that were read, and the stored ones that have stopped counting."""
        self.oldest: int | None = None
        """The first stored row, if its range was read again."""

    def enter_in(self, feed: Feed, fewer_rows: int) -> None:
        """A row that is gone was edited if another with its identity was read. Of rows with none, the count tells."""
        gone = np.array(self.gone)
        deleted = gone[(gone != 0) & ~np.isin(gone, self.read)]
        feed.gone, feed.deleted = len(gone), max(len(deleted), min(fewer_rows, len(gone)))
        if self.oldest in deleted:
            feed.purged += feed.deleted
