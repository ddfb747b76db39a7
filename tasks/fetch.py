"""The step that brings records from buckets and databases into the store. With no `fetch` it loads no driver."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from sojourn.addresses import masked
from sojourn.errors import UserError
from sojourn.model.exchange import Fetch
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES
from sojourn.notices import Notice, Severity
from sojourn.storage.mending import require_known_originals, unknown_originals
from sojourn.storage.remote.listing import Listing, RemoteObject
from sojourn.storage.remote.outage import Outage
from sojourn.storage.store import Store
from sojourn.tasks.fetching.feeds import feed_key, match_feeds
from sojourn.tasks.fetching.objects import Present, forget_damaged, take_objects
from sojourn.tasks.run import Run
from sojourn.tasks.step import step

T = TypeVar("T")
RETRY_SECONDS = [0.5, 2.0]


@dataclass(frozen=True)
class Fetching:
    new_files: int = 0
    notices: list[Notice] = field(default_factory=list)


@step
def fetch(run: Run, model: Model, *, everything: bool = False) -> Fetching:
    """Every source is tried, and then any that failed fails the run.

    With `everything`, queries are read whole, and objects again if their stored copies are damaged.
    """
    tables = [_Table(run, model, table) for table in TABLES if getattr(model.sources, table).fetch]
    if run.as_of or not tables:
        return Fetching()
    store = Store(run.store)
    notices = store.recover()
    for table in tables:
        table.fetch_objects(everything)
    if unknown_originals(store):
        _settle_unknown_originals(run)
    for table in tables:
        table.fetch_rows(everything)
    if faults := [fault for table in tables for fault in table.faults]:
        raise UserError("\n".join(dict.fromkeys(faults)))
    notices += [notice for table in tables for notice in table.notices]
    return Fetching(len(Store(run.store).versions) - len(store.versions), notices)


def _settle_unknown_originals(run: Run) -> None:
    """Takes them in again from the inbox, or stops before a query adds files that a newer ledger wouldn't know."""
    store = Store(run.store)
    store.receive(run.project / "inbox")
    require_known_originals(store)


@dataclass
class _Table:
    """Each try starts from the saved ledger, so one that fails leaves nothing half done."""

    run: Run
    model: Model
    name: str
    faults: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def entries(self) -> list[Fetch]:
        entries: list[Fetch] = getattr(self.model.sources, self.name).fetch
        return entries

    def fetch_objects(self, everything: bool) -> None:
        urls = {index: entry.url for index, entry in enumerate(self.entries) if entry.url}
        present = Present()
        listed = {index: self._tried(index, partial(_objects_at, url, present)) for index, url in urls.items()}
        # With a listing missing, its objects would seem to have moved.
        if not self.faults:
            for index, url in urls.items():
                self._tried(index, partial(self._take_objects, url, present, iter([listed[index]]), everything))

    def fetch_rows(self, everything: bool) -> None:
        for index, entry in enumerate(self.entries):
            if entry.sql:
                self._tried(index, partial(self._take_rows, entry, everything))

    def _store(self) -> Store:
        store = Store(self.run.store)
        match_feeds(store, self.name, self.entries)
        return store

    def _take_objects(
        self, url: str, present: Present, first: Iterator[list[RemoteObject] | None], everything: bool
    ) -> None:
        """A second try lists again, as the fault may be an object that has been deleted."""
        listing = Listing(url)
        found = next(first, None)
        found = listing.objects() if found is None else found
        store = self._store()
        forget_damaged(store, self.name, thoroughly=everything)
        take_objects(store, self.name, listing, found, present, self.run.project)
        if not found:
            place = f"sources.{self.name}.fetch"
            cause, remedy = f"{place}: {masked(url)} matches no object.", "Check the address, and what fills it."
            self.notices.append(Notice("fetch-matches-nothing", Severity.WARNING, place, cause, remedy))

    def _take_rows(self, entry: Fetch, everything: bool) -> None:
        from sojourn.storage.remote.query import open_query
        from sojourn.tasks.fetching.rows import Mirror

        store = self._store()
        feed = store.fetched.feeds[feed_key(self.name, self.entries, entry)]
        with open_query(entry.sql or "", entry.query or "", entry.cursor, self.run.project) as query:
            Mirror(store, feed, query, entry, getattr(self.model.sources, self.name)).update(everything=everything)
        store.save()

    def _tried(self, index: int, work: Callable[[], T]) -> T | None:
        """None where it failed, which is then among the faults."""
        entry, pauses = self.entries[index], iter(RETRY_SECONDS)
        while True:
            try:
                return work()
            except UserError as error:
                cause = str(error)
            except Outage as outage:
                if (pause := next(pauses, None)) is not None:
                    time.sleep(pause)
                    continue
                cause = (
                    f"{masked(entry.url or entry.sql or '')} can't be read: {outage}. Check that it is up, and the "
                    "address and the login. The last results stay, and the next run catches up."
                )
            self.faults.append(str(self.model.error(("sources", self.name, "fetch", index), cause)))
            return None


def _objects_at(url: str, present: Present) -> list[RemoteObject]:
    """They are added to `present` too."""
    listing = Listing(url)
    found = listing.objects()
    present.places.add(listing.place)
    present.identities.update(remote.identity for remote in found)
    return found
