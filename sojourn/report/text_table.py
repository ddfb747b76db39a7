"""A table whose cells are ready to print."""

from typing import NamedTuple

EMPTY = "–"


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
