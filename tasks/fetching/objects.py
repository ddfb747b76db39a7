"""Takes new and changed objects into the store, each as a file that is delivered to the inbox would be."""

import re
import time
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from sojourn import limits
from sojourn.addresses import masked
from sojourn.errors import UserError
from sojourn.storage.fetched import FetchedObject
from sojourn.storage.files import digest, draft
from sojourn.storage.inbox import oldest_first
from sojourn.storage.remote.listing import Listing, RemoteObject
from sojourn.storage.store import Store
from sojourn.tasks.fetching.names import folder_for
from sojourn.tasks.time_limit import check_time

_SAVE_SECONDS = 5.0


@dataclass
class Present:
    """All that a table's addresses name, so that a move can be told."""

    places: set[str] = field(default_factory=set)
    identities: set[str] = field(default_factory=set)


def forget_damaged(store: Store, table: str, *, thoroughly: bool) -> None:
    """Has those objects downloaded again whose stored copies are missing, or if it looks `thoroughly`, damaged."""
    latest, present = store.latest(), store.originals.hashes()
    for known in store.fetched.objects.get(table, {}).values():
        version = latest.get(f"inbox/{table}/{known.name}")
        if version and not (store.is_sound(version) if thoroughly else version.sha256 in present):
            known.size = -1


def take_objects(
    store: Store, table: str, listing: Listing, found: list[RemoteObject], present: Present, project: Path
) -> None:
    known = store.fetched.objects.setdefault(table, {})
    if not found and not known:
        raise UserError(f"{masked(listing.address)} matches no object. Correct the address, or deliver a first file.")
    absent = {identity: stored for identity, stored in known.items() if identity not in present.identities}
    taken = {stored.name for identity, stored in known.items() if identity in present.identities}
    folder, saved_at = _folder(listing.address), time.monotonic()
    for remote in _in_order(table, found):
        before = known.get(remote.identity)
        if before and (before.etag, before.size) == (remote.etag, remote.size):
            continue
        check_time()
        left_behind = [stored for stored in absent.values() if stored.place not in present.places]
        name = before.name if before else _name(remote, folder, left_behind, taken)
        if remote.size > limits.FILE_BYTES:
            raise UserError(f"{name} is over {limits.FILE_BYTES // limits.MB // 1024} GB. Split it.")
        with draft(store.root) as file:
            listing.download(remote, file)
            former = store.deliver(table, name, file, {stored.name for stored in absent.values()}, project)
        for identity in [identity for identity, stored in absent.items() if stored.name in (name, former)]:
            del known[identity], absent[identity]
        known[remote.identity] = FetchedObject(name, listing.place, digest(remote.key), remote.etag, remote.size)
        taken.add(name)
        if time.monotonic() > saved_at + _SAVE_SECONDS:
            store.save()
            saved_at = time.monotonic()
    store.save()


def _in_order(table: str, found: list[RemoteObject]) -> list[RemoteObject]:
    """As in the inbox, work orders are taken in the order in which they were written."""
    if table != "events":
        return found
    by_key = {remote.key: remote for remote in found}
    return [by_key[key] for key in oldest_first({remote.key: remote.modified for remote in found})]


def _folder(address: str) -> str:
    """From the address as it is written, so that no variable's value is shown."""
    return folder_for(re.sub(r"(?<!/)/[^/]*([*\[]|\?(?!\w+=)).*", "", masked(address).replace("***", "")))


def _name(remote: RemoteObject, folder: str, left_behind: Collection[FetchedObject], taken: set[str]) -> str:
    """An object that had this key in a bucket no longer fetched keeps its name. Other moves are told by the bytes."""
    if moved := next((stored for stored in left_behind if stored.key == digest(remote.key)), None):
        return moved.name
    name = folder if folder.endswith(f"/{remote.tail}") else f"{folder}/{remote.tail}"
    return f"{remote.identity[:8]}/{name}" if name in taken else name
