"""The store: every file ever received, byte for byte, and a ledger that says which of them count.

`ledger.json` and `originals/` are the record. All else is worked out from those, the inbox and the model.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from sojourn import limits
from sojourn.errors import UserError, listed, quoted
from sojourn.file_names import name_columns
from sojourn.model.load import parse_model, read_model_file
from sojourn.model.sources import Source
from sojourn.notices import Notice, Severity
from sojourn.storage.delta import Checkpoints
from sojourn.storage.files import remove, sweep
from sojourn.storage.inbox import Inbox, scan
from sojourn.storage.ledger import LEDGER, Ledger, Version
from sojourn.storage.originals import Copy, Originals
from sojourn.text import folded


class Store:
    def __init__(self, root: Path) -> None:
        self.root, self.originals = root, Originals(root)
        self.landed, self.visits = root / "landed", root / "visits"
        self.ledger = Ledger.load(root, has_originals=bool(self.originals.hashes()))
        self.versions, self.inbox, self.fetched = self.ledger.versions, self.ledger.inbox, self.ledger.fetched
        self._found_sound: set[str] = set()

    def save(self) -> None:
        self.ledger.save(self.root)
        self.originals.admit({version.sha256 for version in self.versions})

    def recover(self) -> list[Notice]:
        """Clears up after a killed run, and brings a restored ledger up to date. Call it before taking in files."""
        sweep(self.root, self.originals.folder, self.landed, self.visits)
        self.save()
        if not self.ledger.was_outdated:
            return []
        cause = (
            f"store/{LEDGER} was older than the rest of the store, as after a restore. It has been brought up to date "
            f"from its spare copy, so all that was received counts as before (files: {len(self.latest()):,})."
        )
        return [Notice("ledger-outdated", Severity.WARNING, f"store/{LEDGER}", cause, "To undo a file, retract it.")]

    def receive(self, inbox: Path, on_change: Callable[[], None] = lambda: None) -> list[Notice]:
        """Take in what is new or changed. `on_change` is called before each such file is copied."""
        notices = self.recover()
        checkpoints = self.delta_checkpoints()
        found = scan(inbox, checkpoints)
        checkpoints.save()
        files = found.files
        notices += found.notices
        self._retract_dropped(found)
        gone = {path for path in self.inbox if path not in files}
        latest = self.latest()
        for path, file in files.items():
            try:
                status = file.stat()
                stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
                if status.st_size > limits.FILE_BYTES:
                    raise UserError(f"{path} is over {limits.FILE_BYTES // limits.MB // 1024} GB. Split it.")
                if self.inbox.get(path) != stamp:
                    on_change()
                    self._take_in(path, file, latest, gone, inbox.parent, is_back=path not in self.inbox)
                    self.inbox[path] = stamp
            except FileNotFoundError:
                gone.add(path)
            except PermissionError as error:
                if error.filename != str(file):
                    raise
                raise UserError(f"{path} can't be read. Give this user permission, or take it out.") from None
        for path in gone:
            self.inbox.pop(path, None)
        self.save()
        self._require_live_files(found)
        if held_back := [path for path, version in self.latest().items() if version.retracted and path in self.inbox]:
            notices.append(
                Notice(
                    "retracted-file-in-inbox",
                    Severity.INFO,
                    held_back[0],
                    f"{listed(held_back)}: retracted, and so not counted, though still in the inbox.",
                )
            )
        return notices

    def delta_checkpoints(self) -> Checkpoints:
        return Checkpoints(self.root / "delta.json")

    def _retract_dropped(self, found: Inbox) -> None:
        """Files that a Delta table's log has removed. One that the log adds again is then taken in as new."""
        for table in found.delta_tables:
            for version in self.versions:
                if version.retracted or version.path in found.files:
                    continue
                if version.path in found.left_out or table.has_dropped(version.path):
                    version.retracted = True

    def _require_live_files(self, found: Inbox) -> None:
        held = {path for path, version in self.latest().items() if not version.retracted} | self.inbox.keys()
        for table in found.delta_tables:
            if absent := sorted(name for name in table.live if f"{table.place}/{name}" not in held):
                raise UserError(f"The Delta table {table.place} lacks {listed(absent)}. Copy the whole table again.")

    def is_at_its_source(self, version: Version) -> bool:
        """Whether its file is in the inbox, or is among what is fetched."""
        objects = self.fetched.objects.get(version.table, {}).values()
        is_object = any(fetched.name == version.name for fetched in objects)
        return is_object or version.number in self.fetched.pieces_of_queries or version.path in self.inbox

    def queries(self) -> dict[int, list[Version]]:
        """The pieces that count of each query, in its order, by the number of the first. That one stands for all."""
        feeds = (
            [self.versions[piece.version - 1] for piece in feed.all_pieces] for feed in self.fetched.feeds.values()
        )
        counting = ([version for version in pieces if version.may_count] for pieces in feeds)
        return {pieces[0].number: pieces for pieces in counting if pieces}

    def latest(self) -> dict[str, Version]:
        return {version.path: version for version in self.versions}

    def beginnings_of(self, version: Version) -> list[Version]:
        """The earlier versions that it starts with, the latest first."""
        earlier = (other for other in reversed(self._grown.get(version.path, [])) if other.number < version.number)
        return list(takewhile(lambda other: other.extended and not other.retracted, earlier))

    @cached_property
    def _grown(self) -> dict[str, list[Version]]:
        """The versions of each file that has ever grown, as they are when this is first asked."""
        grown: dict[str, list[Version]] = {version.path: [] for version in self.versions if version.extended}
        for version in self.versions:
            if version.path in grown:
                grown[version.path].append(version)
        return grown

    def deliver(self, table: str, name: str, file: Path, gone: Collection[str], project: Path) -> str | None:
        """Take in a file from outside the inbox. If it is one of those named in `gone`, returns that former name."""
        folder = f"inbox/{table}/"
        left = {folder + other for other in gone}
        self._take_in(folder + name, file, self.latest(), left, project, is_back=False)
        return next((other for other in gone if folder + other not in left), None)

    def add(self, table: str, name: str, file: Path, *, unless_among: Iterable[Version] = ()) -> Version:
        """Take in a file under a new name, unless one of the given versions has its bytes."""
        copy = self.originals.copy_in(file)
        same = next((version for version in unless_among if version.sha256 == copy.sha256), None)
        return same or self._append(table, name, copy)

    def _take_in(
        self, path: str, file: Path, latest: dict[str, Version], gone: set[str], project: Path, *, is_back: bool
    ) -> None:
        """A retracted file counts again if it `is_back` after it was taken out."""
        _, table, name = path.split("/", 2)
        before = latest.get(path)
        vanished = [latest[other] for other in sorted(gone) if other in latest and not before]
        kin = [version for version in ([before] if before else vanished) if version.table == table]
        copy = self.originals.copy_in(file, kin)
        for version in kin if not before else ():
            if copy.is_renamed(version) and not version.retracted:
                if _named_apart(project, table, version.name, name):
                    continue
                old = version.path
                gone.discard(old)
                self.inbox.pop(old, None)
                for earlier in [earlier for earlier in self.versions if earlier.path == old]:
                    earlier.name = name
                before = version
                break
        if before and before.sha256 == copy.sha256 and not (before.retracted and is_back):
            return
        if before and not before.retracted and copy.starts_with(before):
            before.extended = True
        self._append(table, name, copy)

    def _append(self, table: str, name: str, copy: Copy) -> Version:
        received = datetime.now(UTC).isoformat(timespec="seconds")
        self.versions.append(Version(len(self.versions) + 1, table, name, copy.sha256, copy.size, received))
        return self.versions[-1]

    def is_sound(self, version: Version) -> bool:
        """Whether its original has the hash in its name. One that has is not read for that again."""
        if version.sha256 not in self._found_sound and self.originals.is_sound(version.sha256):
            self._found_sound.add(version.sha256)
        return version.sha256 in self._found_sound

    def open(self, version: Version) -> Any:
        """A stream of the file's bytes, which have been held against their hash."""
        if not self.is_sound(version):
            raise UserError(self.damage_to(version))
        return self.originals.open(version.sha256)

    def damage_to(self, version: Version) -> str:
        """The message for an original that is not sound."""
        path = self.originals.path_of(version.sha256)
        is_fetched = version.path not in self.inbox and self.is_at_its_source(version)
        again = "fetch it again with `sojourn run --force`" if is_fetched else "put the same file in the inbox again"
        return (
            f"store/originals/{path.name}, the stored copy of {version.path} as received on {version.received[:10]}, "
            f"is {'damaged' if path.exists() else 'missing'}. Restore it from a backup, or {again}. "
            f"To go on without its rows, use `sojourn retract` on {path.name}."
        )

    def retract(self, name: str, *, undo: bool = False, which: slice = slice(None)) -> list[Version]:
        """Stop, or with `undo` resume, counting a file, or the versions that one original holds.

        `which` picks among a file's versions, oldest first.
        """
        original = Path(name).name
        held = [version for version in self.versions if f"{version.sha256}.zst" == original and not version.replaced]
        chosen = held or self._versions_of(name, which, undo)
        for version in chosen:
            version.retracted = not undo
        self.save()
        return chosen

    def _versions_of(self, name: str, which: slice, undo: bool) -> list[Version]:
        latest = {path: version for path, version in self.latest().items() if not version.replaced}
        paths = [path for path in latest if f"/{path}".endswith(f"/{name}") or name.endswith(f"/{path}")]
        if len(paths) != 1:
            problem = f"could be {listed(paths)}" if paths else f"is not in the store, which holds {listed(latest, 20)}"
            raise UserError(f"{quoted(name)} {problem}. Give one file's path, starting with inbox/.")
        of_file = [version for version in self.versions if version.path == paths[0]]
        chosen = of_file[which]
        if 0 < len(chosen) < len(of_file) and of_file[-2].extended and chosen[-1] is of_file[-1] and not undo:
            raise UserError(f"The newest {name} only adds to the one before, which it has replaced. Correct the file.")
        return chosen

    def tidy(self, landed: Collection[str], visits: Collection[str]) -> None:
        """Removes worked-out data that is no longer in use, and originals that a later version holds whole.

        An original that the ledger doesn't know may be the only copy of its file, and is never removed.
        """
        for folder, in_use in ((self.landed, set(landed)), (self.visits, set(visits))):
            for path in list(folder.glob("*")):
                if path.name not in in_use:
                    remove(path)
        outgrown = {version.sha256 for version in self.versions if version.extended}
        needed = {version.sha256 for version in self.versions if not version.extended}
        for sha256 in (outgrown - needed) & self.originals.hashes():
            remove(self.originals.path_of(sha256))


@contextmanager
def rehearsal(root: Path) -> Iterator[Path]:
    """A temporary store that starts with the contents of `root`, and whose changes are thrown away."""
    with tempfile.TemporaryDirectory(prefix="sojourn-") as scratch:
        if root.exists():
            shutil.copytree(
                root.resolve(), Path(scratch, "store"), copy_function=os.symlink, ignore=shutil.ignore_patterns(".*")
            )
            for folder in (Path(scratch, "store"), *Path(scratch, "store").rglob("*/")):
                folder.chmod(0o700)
        yield Path(scratch, "store")


def _named_apart(project: Path, table: str, first_name: str, second_name: str) -> bool:
    """Whether two names give a column different values, so that equal bytes under them are different records."""
    try:
        source = getattr(parse_model(*read_model_file(project)).sources, table)
    except UserError:
        source = Source()

    def columns(name: str) -> dict[str, str]:
        reading = source.for_file(name)
        return reading.constants | (name_columns(name, reading.path) or {})

    first, second = columns(first_name), columns(second_name)
    return any(folded(first[key]) != folded(second[key]) for key in first.keys() & second.keys())
