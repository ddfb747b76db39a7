"""What a run tells beside its figures. docs/notices.md lists the codes."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    """The gravest first."""

    STOP = "stop"
    """The results would mislead, so none are published."""
    DECISION = "decision"
    """A leading figure or the advice may be wrong, so read this before acting on them."""
    WARNING = "warning"
    """Something is odd or left out, and probably moves the figures little."""
    INFO = "info"
    """Tells what was done, or what more could be had."""


@dataclass(frozen=True)
class Notice:
    code: str
    """Stable from release to release."""
    severity: Severity
    place: str
    """A file, a folder of the inbox, or a dotted key of system.yaml."""
    cause: str
    """Whole sentences that can stand alone, so they name the place too."""
    remedy: str = ""

    @classmethod
    def of(cls, fields: dict[str, str]) -> "Notice":
        """From JSON."""
        return cls(fields["code"], Severity(fields["severity"]), fields["place"], fields["cause"], fields["remedy"])

    @property
    def message(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


def gravest_first(notices: Iterable[Notice]) -> list[Notice]:
    """Laws that disagree with the failures on record make every figure uncertain, so that comes before all else."""
    return sorted(
        notices, key=lambda notice: (list(Severity).index(notice.severity), notice.code != "failures-disagree")
    )
