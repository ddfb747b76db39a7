"""What the ledger remembers of other systems. It is saved in one step with the versions that it speaks of."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class FetchedObject:
    name: str
    """In the store, within its table's folder."""
    place: str
    """A digest of its bucket."""
    key: str
    """A digest of its path within its bucket."""
    etag: str
    size: int


@dataclass
class Piece:
    """The rows of a query whose cursor is above that of the piece before, and at most `last`."""

    version: int
    last: str | None
    """A cursor value with its type. None for a snapshot, and for the rows whose cursor is null."""
    rows: int
    checksum: int
    """The sum of the rows' digests. Like `rows`, it is of the source as it was last read."""
    kept: int = 0
    """Further rows in the file, which the source has deleted."""


@dataclass
class Feed:
    """All that is held of one query."""

    table: str
    source: str
    """The masked address."""
    question: str
    """A digest of the query and the cursor."""
    columns: list[str] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    """In the cursor's order."""
    unordered: Piece | None = None
    gone: int = 0
    """How many rows stopped counting when the source last changed, as it had edited or deleted them."""
    deleted: int = 0
    """Of those, how many it had deleted, as far as that can be told from an edit."""
    purged: int = 0
    """How many it has deleted in all the changes that took its oldest row."""

    @property
    def all_pieces(self) -> list[Piece]:
        return [*self.pieces, self.unordered] if self.unordered else self.pieces


@dataclass
class Fetched:
    objects: dict[str, dict[str, FetchedObject]] = field(default_factory=dict)
    """By table, and by a digest of where each lies."""
    feeds: dict[str, Feed] = field(default_factory=dict)

    @property
    def pieces_of_queries(self) -> set[int]:
        """The numbers of their versions. No row is in two of them, however alike they look."""
        return {piece.version for feed in self.feeds.values() for piece in feed.all_pieces}

    @classmethod
    def from_json(cls, saved: Any) -> "Fetched":
        objects = {
            table: {key: FetchedObject(**fields) for key, fields in of_table.items()}
            for table, of_table in saved["objects"].items()
        }
        return cls(objects, {key: _feed(**fields) for key, fields in saved["feeds"].items()})


def _feed(pieces: Any, unordered: Any, **fields: Any) -> Feed:
    return Feed(**fields, pieces=[Piece(**piece) for piece in pieces], unordered=unordered and Piece(**unordered))
