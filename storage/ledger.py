"""The ledger: every version of every file received, and how far each fetch has got.

Each save raises its `serial`, and is repeated in a spare copy. So a ledger that has been put back from a backup is
seen to be older than the spare, which still knows what has come since.
"""

from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sojourn.errors import UserError
from sojourn.model.sources import TABLES
from sojourn.storage.checksums import read_checked, write_checked
from sojourn.storage.fetched import Fetched
from sojourn.storage.files import read_json, write_json

FORMAT = 1
LEDGER, SPARE = "ledger.json", "ledger.spare.json"


@dataclass
class Version:
    """One content of one file."""

    number: int
    table: str
    name: str
    sha256: str
    size: int
    received: str
    retracted: bool = False
    extended: bool = False
    """A later version holds all of this one, which was half written or has been added to."""
    used: bool = False
    """It has counted in a result."""
    replaced: bool = False
    """It held rows of a query, which have been read again since. It is retracted for good."""

    def replace(self, *, keep_original: bool) -> None:
        self.retracted = self.replaced = True
        self.extended = not keep_original

    @property
    def path(self) -> str:
        return f"inbox/{self.table}/{self.name}"

    @property
    def may_count(self) -> bool:
        return not (self.retracted or self.extended)


class DamagedLedger(UserError):
    def __init__(self, *, has_spare: bool) -> None:
        mend = "`sojourn verify DIR --mend`"
        remedy = (
            f"Restore it from a backup, or from its spare copy with {mend}."
            if has_spare
            else f"Restore it from a backup. If there is none, {mend} starts a new one, and unpacks the stored files."
        )
        super().__init__(f"store/{LEDGER} is missing or damaged. {remedy} Nothing was changed.")


@dataclass
class Ledger:
    versions: list[Version] = field(default_factory=list)
    """In the order received. A version's number is its position, from 1."""
    inbox: dict[str, list[int]] = field(default_factory=dict)
    """The size and times of each file in the inbox, when it was last looked at."""
    fetched: Fetched = field(default_factory=Fetched)
    serial: int = 0
    saved: str = ""
    """When. It tells two saves apart that have the same serial, as after a restore."""
    was_outdated: bool = field(default=False, compare=False)
    """ledger.json was an older one, so this is the spare."""

    @classmethod
    def load(cls, root: Path, *, has_originals: bool) -> "Ledger":
        ledger, spare = _parsed(read_json(root / LEDGER), root), cls.spare_of(root)
        if not (root / LEDGER).exists() and not has_originals and not (spare and spare.versions):
            return cls()
        if ledger is None or (spare and spare.saved == ledger.saved != "" and spare != ledger):
            raise DamagedLedger(has_spare=spare is not None)
        if spare and spare._follows(ledger):
            spare.was_outdated = True
            return spare
        return ledger

    @classmethod
    def spare_of(cls, root: Path) -> "Ledger | None":
        return _parsed(read_checked(root / SPARE), root)

    def _follows(self, other: "Ledger") -> bool:
        """Whether this is a later state of the other. Versions are only ever added."""
        contents, others = ([version.sha256 for version in ledger.versions] for ledger in (self, other))
        return self.serial > other.serial and contents[: len(others)] == others

    def save(self, root: Path) -> None:
        """The spare comes second, so that no crash leaves it ahead."""
        document = self._document()
        if document != read_json(root / LEDGER):
            self.serial, self.saved = self.serial + 1, datetime.now(UTC).isoformat()
            document |= {"serial": self.serial, "saved": self.saved}
            write_json(root / LEDGER, document)
        if document != read_checked(root / SPARE):
            write_checked(root / SPARE, document)

    def _document(self) -> dict[str, Any]:
        files = [dict(vars(version)) for version in self.versions]
        for fields in files:
            if not fields["replaced"]:
                del fields["replaced"]
        document = {"format": FORMAT, "serial": self.serial, "saved": self.saved, "files": files, "inbox": self.inbox}
        return document if self.fetched == Fetched() else document | {"fetched": asdict(self.fetched)}


def _parsed(document: Any, root: Path) -> Ledger | None:
    """The ledger in a JSON document, or None if the document is not a valid one."""
    try:
        if document["format"] > FORMAT:
            raise UserError(
                f"{root} has format {document['format']}, and this sojourn reads up to {FORMAT}. "
                "Upgrade sojourn. Nothing was changed."
            )
        versions = [Version(**fields) for fields in document["files"]]
        fetched = Fetched.from_json(document["fetched"]) if "fetched" in document else Fetched()
        ledger = Ledger(versions, {**document["inbox"]}, fetched, document.get("serial", 0), document.get("saved", ""))
        in_order = all(entry.number == number and entry.table in TABLES for number, entry in enumerate(versions, 1))
        has_pieces = all(0 < number <= len(versions) for number in fetched.pieces_of_queries)
        return ledger if in_order and has_pieces and isinstance(ledger.serial, int) else None
    except (KeyError, TypeError, AttributeError):
        return None
