"""What a check finds, and what becomes of it."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sojourn.errors import UserError
from sojourn.notices import Notice, Severity

Facts = TypeVar("Facts")
_MOST_STOPS = 10


class AuditError(UserError):
    """The results would mislead, so none are published."""

    def __init__(self, findings: list[Notice]) -> None:
        super().__init__(findings)
        self.findings = findings

    def __str__(self) -> str:
        lines = [finding.message for finding in self.findings[:_MOST_STOPS]]
        if len(self.findings) > _MOST_STOPS:
            lines.append(f"… and {len(self.findings) - _MOST_STOPS:,} more.")
        return "\n".join([*lines, "Nothing is lost, and the last good results stay."])


def audit(checks: Iterable[Callable[[Facts], Iterable[Notice]]], facts: Facts) -> list[Notice]:
    """The findings that warn. If any finding stops the run, raises AuditError with all that do."""
    findings = [finding for check in checks for finding in check(facts)]
    if stops := [finding for finding in findings if finding.severity is Severity.STOP]:
        raise AuditError(stops)
    return findings
