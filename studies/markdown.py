"""What a study returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Iterable[Sequence[str]]
    """From a generator, each is printed as soon as it is measured."""

    def lines(self) -> Iterator[str]:
        yield _line(self.header)
        yield "|---" * len(self.header) + "|"
        yield from map(_line, self.rows)


def _line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def met(target_holds: bool) -> str:
    return "yes" if target_holds else "**no**"
