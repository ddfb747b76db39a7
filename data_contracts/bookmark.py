"""A place in a text table from which a longer version of it can be read on, with the same result as from its top."""

from dataclasses import dataclass, field, replace
from typing import Any

from sojourn.notices import Notice


class StartOver(Exception):
    """What has been added to the file changes how its earlier rows are read."""


@dataclass(frozen=True)
class Bookmark:
    """The counts and notes are those of the rows before the line."""

    line: int = 0
    kept_rows: int = 0
    filtered_rows: int = 0
    repeated_hours: int = 0
    notes: list[Notice] = field(default_factory=list)
    conventions: dict[str, object] = field(default_factory=dict)
    """What the whole file was found to use, such as its decimal mark."""

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Bookmark":
        return replace(cls(**fields), notes=list(map(Notice.of, fields["notes"])))
