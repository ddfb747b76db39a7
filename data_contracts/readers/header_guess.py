"""Which row is the header, when the names to look for aren't known: the fullest row of words above the data."""

import re
from collections import Counter
from enum import Enum, auto
from statistics import median_high

from sojourn.data_contracts.readers.chunks import REMARKS
from sojourn.data_contracts.values import is_missing

_DATE = re.compile(r"\d{1,4}[-/.年] ?(\d{1,2}|[A-Za-z]{3})[-/.月] ?\d{1,4}|\d+:\d\d|\d{1,2} [A-Za-z]{3,9},? \d{4}")
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?")


class _Kind(Enum):
    EMPTY = auto()
    WORD = auto()
    NUMBER = auto()
    DATE = auto()


_VALUES = (_Kind.NUMBER, _Kind.DATE)


def _kind(cell: str) -> _Kind:
    if _DATE.match(cell):
        return _Kind.DATE
    if _NUMBER.fullmatch(cell):
        return _Kind.NUMBER
    return _Kind.EMPTY if is_missing(cell) else _Kind.WORD


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _extent(cells: list[str]) -> int:
    return max((index for index, cell in enumerate(cells, 1) if cell), default=0)


def guess_header(rows: dict[int, list[str]]) -> int:
    """The header's line among a file's top rows, or 0 if it has none."""
    written = {line: cells for line, cells in rows.items() if "".join(cells).strip("-=+:| ")}
    table = [cells for cells in written.values() if not cells[0].startswith(REMARKS)]
    if not table:
        return 0
    body = table[len(table) // 2 :][-30:]
    kinds = [_usual_kind(body, index) for index in range(max(map(len, body)))]
    filled, extent = median_high(map(_filled, body)), median_high(map(_extent, body))
    candidates = []
    for line, cells in written.items():
        remark = cells[0].startswith(REMARKS)
        if _is_data(cells, kinds, table):
            if not remark and _filled(cells) >= filled:
                break
        elif 2 * _extent(cells) > extent and (not remark or _extent(cells) - (cells[0] == "#") == extent):
            candidates.append(line)
            if not remark and _filled(cells) >= filled and line + 1 in written and not cells[0].endswith(":"):
                break

    def likeness(line: int) -> tuple[bool, int, int]:
        return not written[line][0].startswith(REMARKS), min(_filled(written[line]), filled), line

    return max(candidates, key=likeness, default=0)


def _usual_kind(body: list[list[str]], index: int) -> _Kind:
    counts = Counter(_kind(cells[index]) for cells in body if index < len(cells))
    del counts[_Kind.EMPTY]
    return max(counts, key=counts.__getitem__, default=_Kind.EMPTY)


def _is_data(cells: list[str], usual: list[_Kind], table: list[list[str]]) -> bool:
    pairs = list(zip(map(_kind, cells), usual, strict=False))
    if (_Kind.DATE, _Kind.DATE) in pairs:
        return True
    if (_Kind.WORD, _Kind.DATE) in pairs:
        return False
    if pairs[0] == (_Kind.NUMBER, _Kind.NUMBER):
        return True
    if (_Kind.WORD, _Kind.NUMBER) in pairs:
        return False
    if any(kind in _VALUES and other in _VALUES for kind, other in pairs):
        return True
    others = [row for row in table if row != cells]
    return any(cell and cell == other for row in others for cell, other in zip(cells, row, strict=False))
