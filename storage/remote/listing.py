"""The objects that an address with wildcards names, and their bytes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

from sojourn.addresses import masked, resolved
from sojourn.errors import UserError, quoted
from sojourn.limits import MB
from sojourn.storage.files import digest
from sojourn.storage.inbox import is_wanted
from sojourn.storage.remote.bucket import can_be_named, open_bucket, refusal_code, without_secrets
from sojourn.storage.remote.keys import objects_below
from sojourn.storage.remote.lakes import holds_table_files
from sojourn.storage.remote.outage import Outage

if TYPE_CHECKING:
    from obstore import ObjectMeta

_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class RemoteObject:
    identity: str
    """A digest of where it lies, which no key or wildcard changes."""
    key: str
    tail: str
    """The part of the key below the address's fixed folder."""
    etag: str
    size: int
    modified: float
    """When it was last written, in seconds since 1970."""


class Listing:
    def __init__(self, address: str) -> None:
        self.address, self._bucket = address, open_bucket(address)
        parts = self._bucket.path.rstrip("/").split("/")
        if self._bucket.path and "" in parts:
            raise UserError(f"{masked(address)} has two slashes in a row in its path. Remove one.")
        fixed = next((depth for depth, part in enumerate(parts) if _WILDCARD.search(part)), len(parts))
        self._folder, self._pattern = "/".join(parts[:fixed]), parts[fixed:]
        root = re.sub(r"//[^/]*@", "//", resolved(address), count=1).split("/")[:3]
        self.place = digest(root[0], root[2].partition("?")[0], re.findall(r"endpoint=[^&]*", masked(address)))
        """A digest of the bucket."""

    def objects(self) -> list[RemoteObject]:
        """An address with no wildcard is a folder with all that is below it, or else one object."""
        with self._errors_explained("list"):
            listed = self._listed()
        found = sorted(filter(self._is_matched, listed), key=lambda entry: entry.key)
        if not found and (single := self._single()):
            found = [single]
        listed_keys, found_keys = [entry.key for entry in listed], [entry.key for entry in found]
        if holds_table_files(self._bucket.store, self._folder, listed_keys, found_keys):
            raise UserError(
                f"{masked(self.address)} holds a Delta, Iceberg or Hudi table, whose files may hold rows that "
                "were deleted. Export its current rows to a folder of their own, and fetch that."
            )
        if unreadable := next((entry for entry in found if not can_be_named(entry.key)), None):
            raise UserError(
                f"{masked(self.address)} matches {quoted(unreadable.tail)}, which can't be downloaded, as its name has "
                "two slashes in a row or a control character. Rename it, or narrow the pattern."
            )
        return found

    def _listed(self) -> list[RemoteObject]:
        """Empty where the keys may not list, and have no need to, as the address is that of one object."""
        from obstore.exceptions import BaseError

        try:
            listed = objects_below(self._bucket.store, self._folder)
        except BaseError as error:
            if refusal_code(error) == "AccessDenied" and self._single():
                return []
            raise
        return [self._object(meta, meta["path"].removeprefix(self._folder).removeprefix("/")) for meta in listed]

    def _is_matched(self, listed: RemoteObject) -> bool:
        parts = listed.tail.split("/")
        return (
            bool(parts[-1] and listed.size) and all(map(is_wanted, parts)) and _matches(parts, self._pattern or ["**"])
        )

    def _single(self) -> RemoteObject | None:
        """To keys that may not list, S3 refuses a missing object as it would a forbidden one."""
        from obstore.exceptions import PermissionDeniedError

        if self._pattern or not self._folder:
            return None
        with self._errors_explained("read"), suppress(FileNotFoundError):
            try:
                return self._object(self._bucket.store.head(self._folder), self._folder.rpartition("/")[2])
            except PermissionDeniedError:
                raise Outage("these keys need the right to read that object, or to list that folder") from None
        return None

    def _object(self, meta: "ObjectMeta", tail: str) -> RemoteObject:
        key, modified = meta["path"], meta["last_modified"]
        etag = meta["e_tag"] or str(modified)
        return RemoteObject(digest(self.place, key), key, tail, etag, meta["size"], modified.timestamp())

    def download(self, wanted: RemoteObject, target: Path) -> None:
        with target.open("wb") as file:
            for chunk in self._chunks(wanted):
                file.write(chunk)

    def _chunks(self, wanted: RemoteObject) -> Iterator[bytes]:
        """The object's bytes. The caller writes them, so that a full disk is never reported as the bucket's fault."""
        with self._errors_explained("read"):
            yield from self._bucket.store.get(wanted.key).stream(8 * MB)

    @contextmanager
    def _errors_explained(self, right: str) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except (BaseError, OSError) as error:
            # A server's refusal may quote the key that signed the request, so only its code is shown.
            if code := refusal_code(error):
                need = f", so these keys need the right to {right} there" if code == "AccessDenied" else ""
                raise Outage(f"the server answers {code}{need}") from None
            cause = " ".join(without_secrets(str(error).partition("\n\nDebug source")[0], self.address).split())
            raise Outage(cause.partition("<")[0].rstrip(".: ")) from None


def _matches(parts: list[str], pattern: list[str]) -> bool:
    """`*` stays within one folder, and `**` stands for any number of them."""
    if not parts or not pattern:
        return not parts and not pattern
    if pattern[0] == "**":
        return _matches(parts, pattern[1:]) or _matches(parts[1:], pattern) or len(pattern) == 1
    return fnmatchcase(parts[0], pattern[0]) and _matches(parts[1:], pattern[1:])
