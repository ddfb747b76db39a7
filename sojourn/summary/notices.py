"""`notices`: what a run tells beside its figures."""

from typing import Literal

from typing_extensions import TypedDict

SeverityName = Literal["stop", "decision", "warning", "info"]


class NoticeRow(TypedDict):
    code: str
    """Stable from release to release."""
    severity: SeverityName
    place: str
    """A file, a folder of the inbox, or a dotted key of system.yaml."""
    message: str
    """The cause and the remedy, as in `warnings`."""
    remedy: str
    """The remedy alone, or empty."""
