"""What is read and judged as one table: a version of a file, or all the rows of a query."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from pathlib import Path

from sojourn.data_contracts.own.terms import Term
from sojourn.data_contracts.readers import Content
from sojourn.data_contracts.source import Source
from sojourn.model.schema import Model
from sojourn.storage.files import code_digest, digest
from sojourn.storage.ledger import Version
from sojourn.storage.store import Store

_PACKING = 30  # How many times its size a compressed file is taken to unpack to.
_PLAIN_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")


@dataclass(frozen=True)
class Delivery:
    pieces: list[Version]
    """The stored files that hold it. Only a query has several."""
    source: Source
    folder: Path
    """Where it lands. The name is a digest of all that decides what lands in it."""
    beginnings: list[Path]
    """Where the shorter forms that it has grown from would have landed, the latest first."""

    @property
    def version(self) -> Version:
        return self.pieces[0]

    @property
    def size(self) -> int:
        return sum(piece.size for piece in self.pieces)

    @property
    def weight(self) -> int:
        """A packed file may be far larger than it looks."""
        return self.size if self.version.name.lower().endswith(_PLAIN_TEXT) else _PACKING * self.size


@dataclass(frozen=True)
class _Form:
    """A delivery at some stage of its growth."""

    content: str
    received: str
    """The day, which decides what dates lie in the future."""

    @classmethod
    def of(cls, version: Version) -> "_Form":
        return cls(version.sha256, version.received[:10])

    def followed_by(self, other: "_Form") -> "_Form":
        return _Form(digest(self.content, other.content), max(self.received, other.received))


def deliveries(model: Model, store: Store, terms: dict[str, list[Term]]) -> Iterator[Delivery]:
    """The stored files that may count, oldest first."""
    names = [*model.states], [*model.components]
    common = digest(code_digest(), *names, model.reliability_states, model.time_unit, model.sojourn_unit)
    queries, in_queries = store.queries(), store.fetched.pieces_of_queries
    for version in store.versions:
        if pieces := queries.get(version.number):
            forms = list(accumulate(map(_Form.of, pieces), _Form.followed_by))[::-1]
            content: Content = [partial(store.open, piece) for piece in pieces]
        elif version.may_count and version.number not in in_queries:
            pieces, content = [version], partial(store.open, version)
            forms = list(map(_Form.of, (version, *store.beginnings_of(version))))
        else:
            continue
        reading = getattr(model.sources, version.table).for_file(version.name)
        source = Source(model, version.table, reading, content, version.name, terms[version.table], forms[0].received)
        settings = digest(common, version.table, source.settings())
        folder, *earlier = (store.landed / digest(settings, form.content, form.received) for form in forms)
        yield Delivery(pieces, source, folder, earlier)
