"""One section of the page."""

from dataclasses import dataclass, field

from sojourn.report.plots import Figure


@dataclass(frozen=True)
class Section:
    name: str
    """Of its template, and its anchor."""
    title: str
    shown: bool
    charts: dict[str, list[Figure]] = field(default_factory=dict)
    """In groups, each of which the template places with `charts(figures, GROUP)`."""
    values: dict[str, object] = field(default_factory=dict)
    """What the templates need beside the summary `s` and the `model`."""
