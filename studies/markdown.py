"""What a study returns."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        header, *rows = ("| " + " | ".join(cells) + " |" for cells in [self.header, *self.rows])
        return "\n".join([header, "|---" * len(self.header) + "|", *rows])


def met(target_holds: bool) -> str:
    return "yes" if target_holds else "**no**"
