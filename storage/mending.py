"""Puts damaged originals right from the inbox, and stops where the store's record can't be trusted."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sojourn.errors import UserError, listed
from sojourn.notices import Notice, Severity
from sojourn.storage.inbox import scan
from sojourn.storage.ledger import LEDGER, Version
from sojourn.storage.store import Store

_MOST_NAMED = 10


def mend_from_inbox(store: Store, damaged: list[Version], inbox: Path) -> list[Version]:
    """Returns the versions mended: those whose file is still there, under any name, or has only been added to."""
    if not damaged:
        return []
    files = scan(inbox, store.delta_checkpoints()).files
    sizes = {}
    for path, file in files.items():
        with suppress(FileNotFoundError):
            sizes[path] = file.stat().st_size

    def is_mended(version: Version) -> bool:
        likely = (path for path, size in sizes.items() if path == version.path or size == version.size)
        return any(store.originals.mend(version, files[path]) for path in likely)

    return list(filter(is_mended, damaged))


def require_sound(store: Store, versions: Iterable[Version], inbox: Path) -> list[Version]:
    """Holds their originals against their hashes. Returns those that were mended, and stops for any other damage."""
    damaged = [version for version in versions if not store.is_sound(version)]
    mended = mend_from_inbox(store, damaged, inbox)
    if lost := [store.damage_to(version) for version in damaged if not store.is_sound(version)]:
        more = [f"… and {len(lost) - _MOST_NAMED:,} more, which `sojourn verify` lists."] if lost[_MOST_NAMED:] else []
        raise UserError("\n".join([*lost[:_MOST_NAMED], *more]))
    return mended


def unknown_originals(store: Store) -> list[Path]:
    """Those that the ledger doesn't know, in the order in which they were stored."""
    unknown = store.originals.hashes() - {version.sha256 for version in store.versions}
    return sorted(map(store.originals.path_of, unknown), key=lambda path: path.stat().st_mtime_ns)


def require_known_originals(store: Store) -> None:
    """Raises if the store has originals that the ledger doesn't know. Call it once the inbox has been taken in."""
    if unknown := unknown_originals(store):
        raise UserError(
            f"store/originals holds files that {LEDGER} doesn't know, as after an older ledger is restored "
            f"(count: {len(unknown):,}): {listed((path.name for path in unknown), 3)}. They may be the only copies, "
            "and the figures would lack their rows. Restore a newer ledger, or unpack them with "
            "`sojourn verify DIR --mend` and put them in the inbox again. Move any that should not count "
            "out of the store."
        )


def replace_missing_originals(store: Store, inbox: Path) -> list[Notice]:
    """Copies them from the inbox. Returns a warning for each that the inbox lacks."""
    present = store.originals.hashes()
    missing = [version for version in store.versions if version.may_count and version.sha256 not in present]
    mended = mend_from_inbox(store, missing, inbox)
    lost = (version for version in missing if version not in mended)
    return [Notice("original-missing", Severity.WARNING, version.path, store.damage_to(version)) for version in lost]
