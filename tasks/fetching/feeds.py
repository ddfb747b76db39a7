"""Which of the stored feeds belongs to which entry of `fetch`, and what a run should tell of them."""

from collections.abc import Iterator
from dataclasses import replace

from sojourn.addresses import masked
from sojourn.errors import UserError
from sojourn.model.exchange import Fetch
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.storage.fetched import Feed
from sojourn.storage.files import digest
from sojourn.storage.store import Store

_TELLING_SHARE, _FEW_ROWS = 0.1, 2
"""Orders are cancelled now and then. A source that deletes more of its rows than both of these may be purging."""


def _question(entry: Fetch) -> str:
    return digest((entry.query or "").split(), entry.cursor)


def feed_key(table: str, entries: list[Fetch], entry: Fetch) -> str:
    """No secret goes into it. Addresses that differ only in what is masked are told apart by their order."""
    shown, question = masked(entry.sql or ""), _question(entry)
    alike = [entry.sql for entry in entries if masked(entry.sql or "") == shown and _question(entry) == question]
    return digest(table, shown, question, list(dict.fromkeys(alike)).index(entry.sql))


def match_feeds(store: Store, table: str, entries: list[Fetch]) -> None:
    """Give each query a feed. One whose address has changed keeps its own, and feeds left over stop counting."""
    feeds = store.fetched.feeds
    wanted = {feed_key(table, entries, entry): entry for entry in entries if entry.sql}
    spare = [feeds.pop(key) for key, feed in list(feeds.items()) if feed.table == table and key not in wanted]
    for key, entry in wanted.items():
        if key not in feeds:
            feeds[key] = Feed(table, masked(entry.sql or ""), _question(entry))
            if moved := next((feed for feed in spare if feed.question == _question(entry)), None):
                spare.remove(moved)
                feeds[key] = replace(moved, source=feeds[key].source, columns=[])
    for feed in spare:
        if kept := _kept_rows(store, feed):
            raise UserError(
                f"the store holds {kept:,} rows that {feed.source} has deleted, from a query that is no longer here. "
                "Put its `query` and `cursor` back. To give those rows up, then run once without `keep_deleted`."
            )
        for piece in feed.all_pieces:
            store.versions[piece.version - 1].replace(keep_original=True)


def _kept_rows(store: Store, feed: Feed) -> int:
    return sum(piece.kept for piece in feed.pieces if not store.versions[piece.version - 1].retracted)


def feed_notices(store: Store, model: Model) -> Iterator[Notice]:
    for feed in store.fetched.feeds.values():
        place, rows = f"sources.{feed.table}.fetch", sum(piece.rows for piece in feed.all_pieces)
        entries = getattr(model.sources, feed.table).fetch
        counts = any(not store.versions[piece.version - 1].retracted for piece in feed.all_pieces)
        asking = [entry for entry in entries if _question(entry) == feed.question]
        may_shrink = any(entry.may_shrink or entry.keep_deleted for entry in asking)
        if not entries:
            cause = f"{place} is gone, and the rows that were fetched from {feed.source} still count."
            if counts:
                yield Notice("fetch-removed", Severity.WARNING, place, cause, "If files repeat them, retract them.")
        elif (deleted := max(feed.deleted, feed.purged)) > max(_FEW_ROWS, _TELLING_SHARE * rows) and not may_shrink:
            cause = (
                f"{place}: {feed.source} has deleted rows that were fetched from it (count: {deleted:,}). "
                f"Only its present rows count (count: {rows:,})."
            )
            remedy = "If it purges old rows, set `keep_deleted: true`. If they were cancelled, set `may_shrink: true`."
            yield Notice("fetched-rows-changed", Severity.DECISION, place, cause, remedy)
        elif feed.gone:
            cause = f"{place}: {feed.source} has edited or deleted rows (count: {feed.gone:,}). Its present rows count."
            yield Notice("fetched-rows-changed", Severity.INFO, place, cause)
        if kept := _kept_rows(store, feed):
            cause = f"{place}: rows that {feed.source} no longer has still count (count: {kept:,})."
            remedy = "If they were changed and not purged, both versions count: remove `keep_deleted`."
            yield Notice("deleted-rows-kept", Severity.WARNING, place, cause, remedy)
