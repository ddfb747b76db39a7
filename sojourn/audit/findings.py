"""What a check finds, and what becomes of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from sojourn.errors import UserError

Facts = TypeVar("Facts")
_MOST_STOPS = 10


class Severity(StrEnum):
    STOP = "stop"
    WARN = "warn"


@dataclass(frozen=True)
class Finding:
    code: str
    """Stable from release to release. docs/contracts.md lists them."""
    severity: Severity
    place: str
    """A file, a folder of the inbox, or a key of system.yaml."""
    cause: str
    """Whole sentences that can stand alone, so they name the place too."""
    remedy: str

    @property
    def message(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


class AuditError(UserError):
    """The results would mislead, so none are published."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(findings)
        self.findings = findings

    def __str__(self) -> str:
        lines = [finding.message for finding in self.findings[:_MOST_STOPS]]
        if len(self.findings) > _MOST_STOPS:
            lines.append(f"… and {len(self.findings) - _MOST_STOPS:,} more.")
        return "\n".join([*lines, "Nothing is lost, and the last good results stay."])


def audit(checks: Iterable[Callable[[Facts], Iterable[Finding]]], facts: Facts) -> list[Finding]:
    """The findings that warn. If any finding stops the run, raises AuditError with all that do."""
    findings = [finding for check in checks for finding in check(facts)]
    if stops := [finding for finding in findings if finding.severity is Severity.STOP]:
        raise AuditError(stops)
    return findings
