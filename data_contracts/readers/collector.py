"""Rows that are read one by one, gathered into chunks."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sojourn.data_contracts.readers.chunks import CHECKED, TOTAL, WHERE, Chunk

_DECORATION = re.compile(r"```|//|#(?![0-9]|N/A|[A-Z/0]+[!?])")


def starts_like_remark(text: str) -> bool:
    """`#4` is a name, and `#REF!` a spreadsheet's error."""
    return bool(_DECORATION.match(text.lstrip().lstrip("\ufeff")))


class Collector:
    """Gathers rows of cells into a chunk, and passes over those that are no data."""

    def __init__(self, header: Sequence[str], columns: dict[str, int], headless: bool = False) -> None:
        self.header, self.columns, self.headless = list(header), columns, headless
        self._candidates: dict[int, dict[str, list[str]]] = {}
        needed = (index for name, index in columns.items() if name not in ("end", "duration") and CHECKED not in name)
        self._needed = 1 + max(needed, default=0)
        self._rows: list[Sequence[str]] = []
        self._lines: list[int] = []
        self._faults: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, line: int, cells: list[str], fault: str | None = None, *, starts_quoted: bool = False) -> None:
        """A first cell in quotes is text, whatever it starts with, unless it stands alone in its row."""
        width = len(self.header)
        if not "".join(cells).strip("-=+:| \t\xa0\x1a\0") or self._repeats_header(cells):
            return
        if self._is_remark(cells) and not (starts_quoted and "".join(cells[1:]).strip()):
            return
        if not fault and not self.has_room_for(cells):
            fault = (
                f"the row has {len(cells)} cells and the header {width}. "
                "Complete the row, or put quotes around cells that hold the separator."
            )
        if TOTAL.fullmatch(cells[0].strip()) and 0 not in (self.columns.get("state"), self.columns.get("component")):
            fault = "the row is a total, and no record. Remove it."
        if fault:
            self._faults[line] = fault
            self._candidates[line] = {
                name: self._nearby(cells, index) for name, index in self.columns.items() if name.startswith(WHERE)
            }
        self._rows.append(cells)
        self._lines.append(line)

    def has_room_for(self, cells: list[str]) -> bool:
        """Whether a row reaches every column that is needed, and holds nothing past the header's last."""
        return self.headless or (len(cells) >= self._needed and not "".join(cells[len(self.header) :]).strip())

    def _nearby(self, cells: list[str], index: int) -> list[str]:
        """The cells that may belong to a column, in a row whose cells have shifted."""
        shift = 0 if self.headless else len(cells) - len(self.header)
        return cells[max(index + min(shift, 0), 0) : index + max(shift, 0) + 1] if index < len(cells) else []

    def _repeats_header(self, cells: list[str]) -> bool:
        first = cells[0].strip().lstrip("\ufeff")
        if not self.header[0] and self.header[1:2] == [first] and [cell.strip() for cell in cells] == self.header[1:]:
            return True
        starts_alike = first == self.header[0] and not self.headless
        return starts_alike and [cell.strip() for cell in cells[1:]] == self.header[1:]

    def _is_remark(self, cells: list[str]) -> bool:
        first = cells[0].strip().lstrip("\ufeff")
        return bool(_DECORATION.match(first)) or (first.startswith("#") and len(cells) < self._needed)

    def take(self) -> Chunk:
        cells = {
            name: pa.array([row[index] if index < len(row) else "" for row in self._rows], pa.string())
            for name, index in self.columns.items()
        }
        chunk = Chunk(cells, np.array(self._lines, dtype=np.int64), self._faults, self._candidates)
        self._rows, self._lines, self._faults, self._candidates = [], [], {}, {}
        return chunk
