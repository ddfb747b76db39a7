"""A summary's notices as people are shown them: those that bear on a decision first, and like ones together."""

from dataclasses import dataclass

from sojourn.summary import Summary
from sojourn.summary.notices import NoticeRow, SeverityName

LEAD = "Before you act on these figures"
_MOST_ALIKE = 3


@dataclass(frozen=True)
class NoticeGroup:
    """The notices of one code and severity."""

    code: str
    severity: SeverityName
    messages: list[str]

    def lines(self) -> list[str]:
        """The first few messages, and a count of the rest."""
        label = "Note" if self.severity == "info" else "Warning"
        lines = [f"{label}: {message}" for message in self.messages[:_MOST_ALIKE]]
        if (more := len(self.messages) - _MOST_ALIKE) > 0:
            lines.append(f"… and {more:,} more of this kind ({self.code}).")
        return lines


def leading_notices(summary: Summary) -> list[NoticeGroup]:
    return [group for group in _groups(summary) if group.severity == "decision"]


def other_notices(summary: Summary) -> list[NoticeGroup]:
    return [group for group in _groups(summary) if group.severity != "decision"]


def notice_lines(groups: list[NoticeGroup], most_groups: int) -> list[str]:
    lines = [line for group in groups[:most_groups] for line in group.lines()]
    if more := sum(len(group.messages) for group in groups[most_groups:]):
        lines.append(f"… and {more:,} more warnings.")
    return lines


def _groups(summary: Summary) -> list[NoticeGroup]:
    groups: dict[tuple[str, str], NoticeGroup] = {}
    for row in _rows(summary):
        kind = row["code"] or row["message"], row["severity"]
        groups.setdefault(kind, NoticeGroup(row["code"], row["severity"], [])).messages.append(row["message"])
    return list(groups.values())


def _rows(summary: Summary) -> list[NoticeRow]:
    """A summary that release 1 stored has sentences alone, with no code to group them by."""
    if "notices" in summary:
        return summary["notices"]
    return [NoticeRow(code="", severity="warning", place="", message=text, remedy="") for text in summary["warnings"]]
