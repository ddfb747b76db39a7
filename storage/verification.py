"""Holds all that a project has stored against its hashes, checksums and the ledger."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sojourn.errors import UserError
from sojourn.storage.checksums import is_damaged, is_intact
from sojourn.storage.files import atomic, remove
from sojourn.storage.history import read_history
from sojourn.storage.ledger import LEDGER, SPARE, DamagedLedger, Ledger
from sojourn.storage.mending import mend_from_inbox, unknown_originals
from sojourn.storage.runs import Runs
from sojourn.storage.store import Store

RECOVERED = "recovered"
"""The folder of the project into which unknown originals are unpacked."""

_LEDGER = f"store/{LEDGER}"
Outcome = Literal["damaged", "mended", "harmless"]


@dataclass(frozen=True)
class Finding:
    file: str
    """Its path within the project."""
    outcome: Outcome
    """What is `harmless`, the next run puts right."""
    message: str


@dataclass
class Verification:
    originals: int = 0
    """How many were held against their hashes."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def is_sound(self) -> bool:
        return all(finding.outcome != "damaged" for finding in self.findings)


def verify(project: Path, *, mend: bool) -> Verification:
    """Writes only with `mend`, and even then removes nothing of the record. Call it under the lock."""
    found, root = Verification(), project / "store"
    try:
        store = Store(root)
    except DamagedLedger as error:
        if not mend:
            return Verification(findings=[Finding(_LEDGER, "damaged", str(error))])
        found.findings.append(_mended_ledger(root))
        store = Store(root)
    if store.ledger.was_outdated:
        message = f"{_LEDGER} is older than its spare copy, from which a run brings it up to date."
        found.findings.append(Finding(_LEDGER, "mended" if mend else "harmless", message))
    if mend:
        store.recover()
    found.originals = len({version.sha256 for version in store.versions if not version.extended})
    found.findings += [*_originals(store, project, mend), *_unknown(store, project, mend), *_caches(store, mend)]
    found.findings += _results(Runs(project / "results"))
    return found


def _mended_ledger(root: Path) -> Finding:
    ledger, spare = root / LEDGER, Ledger.spare_of(root)
    remark = ""
    if ledger.exists():
        descriptor, aside = tempfile.mkstemp(".json", "ledger.damaged-", root)
        with open(descriptor, "wb") as copy:
            copy.write(ledger.read_bytes())
        remark = f" The damaged one is kept as {Path(aside).name}."
    (spare or Ledger()).save(root)
    how = f"has been put back from {SPARE}" if spare else "has been started anew, and knows no file and no retraction"
    return Finding(_LEDGER, "mended", f"{_LEDGER} {how}.{remark}")


def _originals(store: Store, project: Path, mend: bool) -> Iterator[Finding]:
    """Those of retracted versions too, as they may be wanted again. Their loss changes no figure."""
    whole = (version for version in store.versions if not version.extended)
    by_hash = {version.sha256: version for version in sorted(whole, key=lambda version: version.may_count)}
    damaged = [version for version in by_hash.values() if not store.is_sound(version)]
    mended = mend_from_inbox(store, damaged, project / "inbox") if mend else []
    for version in damaged:
        file = _shown(store.originals.path_of(version.sha256))
        if version in mended:
            yield Finding(file, "mended", f"{file}, the stored copy of {version.path}, has been taken from the inbox.")
        elif not version.may_count:
            yield Finding(file, "harmless", f"{file}, a copy of {version.path} that doesn't count, is damaged or gone.")
        else:
            hint = "" if mend else " If the inbox still has it, --mend takes it from there."
            yield Finding(file, "damaged", store.damage_to(version) + hint)


def _unknown(store: Store, project: Path, mend: bool) -> Iterator[Finding]:
    for number, path in enumerate(unknown_originals(store), 1):
        if not store.originals.is_sound(path.stem):
            remedy = "It is damaged too. Restore it, or move it out of the store."
        elif mend:
            target = project / RECOVERED / f"{number:04}-{path.stem[:12]}"
            with atomic(target) as draft, draft.open("wb") as file, store.originals.open(path.stem) as stream:
                shutil.copyfileobj(stream, file)
            remedy = (
                f"It is unpacked as {RECOVERED}/{target.name}. Put that in its table's folder of the inbox, under its "
                "former name, and run. If it should not count, move the original out of the store."
            )
        else:
            remedy = "Restore a newer ledger, or unpack it with --mend."
        yield Finding(_shown(path), "damaged", f"{_shown(path)} is not in the ledger. {remedy}")


def _caches(store: Store, mend: bool) -> Iterator[Finding]:
    for folder in (*store.landed.glob("[!.]*"), *store.visits.glob("[!.]*")):
        if not is_intact(folder):
            if mend:
                remove(folder)
            message = f"{_shown(folder)}, a cache, is damaged or from an earlier release. A run rebuilds what it needs."
            yield Finding(_shown(folder), "mended" if mend else "harmless", message)


def _results(runs: Runs) -> Iterator[Finding]:
    try:
        read_history(runs.history)
    except UserError as error:
        yield Finding(f"results/{runs.history.name}", "damaged", str(error))
    for folder in filter(is_damaged, runs.folders()):
        remedy = "A run replaces the latest results, and the history has the figures of earlier ones."
        yield Finding(_shown(folder), "harmless", f"The files of {_shown(folder)} have changed since its run. {remedy}")


def _shown(path: Path) -> str:
    """An original, a cache or a run, each of which lies two folders down."""
    return Path(*path.parts[-3:]).as_posix()
