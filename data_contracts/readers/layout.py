"""How a text table is laid out: its separator, its header, and how a line splits into cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from sojourn import limits
from sojourn.data_contracts.readers.chunks import REMARKS, Request

WIDE, NARROW = "  ", " "
_MARKS = ("\t", ";", ",", "|")
_WORD = re.compile(
    r'"((?:\\"(?=[^"]*"(?:\s|$))(?!\s+")|[^"])*)"(?!:)|(\d+[-/.]\d+[-/.]\d+ \d+:\d\d\S*(?: [AP]M\b)?|\S+)'
)
_NEARLY_ALL = 0.8

csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.LINE_BYTES))
_WIDER_SHARE = 0.6  # The share that must have a cell more than the header. A few such rows are only broken.


@dataclass(frozen=True)
class Layout:
    separator: str
    line: int
    """The header's, or 0 if there is none."""
    header: list[str]


def split(text: str, separator: str) -> list[str]:
    if separator == NARROW:
        return [inside.replace('\\"', '"') or word for inside, word in _WORD.findall(text)] or [""]
    if separator == WIDE:
        return re.split(r"\s{2,}|\t", text.strip())
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), None) or [""]


def find_layout(lines: list[str], request: Request) -> Layout:
    """From a file's top lines."""
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE) if lines else None
    if declared:
        layout = _layout_with(declared[1], ["", *lines[1:]], request)
    elif request.most_rows or not request.reading.header:
        layouts = [_layout_with(separator, lines, request) for separator in _separators_by_use(lines)]
        layout = next((layout for layout in layouts if request.fits(layout.header)), layouts[0])
    else:
        layouts = [_layout_with(separator, lines, request) for separator in (*_MARKS, WIDE, NARROW)]
        layout = max(layouts, key=lambda layout: _rank(layout, lines, request))
    request.separator = layout.separator
    request.row_names = layout.line > 0 and _has_row_names(layout, lines)
    return Layout(layout.separator, layout.line, ["", *layout.header]) if request.row_names else layout


def _layout_with(separator: str, lines: list[str], request: Request) -> Layout:
    rows = ((line, [cell.strip() for cell in split(text, separator)]) for line, text in enumerate(lines, 1))
    # A remark that happens to name the columns is no header, unless nothing else is.
    line, header = request.likeliest(sorted(rows, key=lambda row: lines[row[0] - 1].startswith("#")))
    if separator in (WIDE, NARROW) and header[0] == "#":
        header = header[1:] or header
    return Layout(separator, line, header)


def _rank(layout: Layout, lines: list[str], request: Request) -> tuple[int, ...]:
    header, below = layout.header, filter(None, lines[layout.line :])
    marked = layout.separator in _MARKS and len(header) > 1
    spaced = layout.separator == WIDE and any(len(split(text, WIDE)) < len(header) - 1 for text in below)
    return request.fits(header), marked, len(request.positions(header)), not spaced, len(header) if marked else 0


def _separators_by_use(lines: list[str]) -> list[str]:
    """With no names to look for, the separator is the one that splits the most lines. The likeliest comes first."""
    rows = [text for text in lines if text.strip() and not text.startswith(REMARKS)]
    widths = {mark: [len(split(text, mark)) for text in rows] for mark in (*_MARKS, WIDE, NARROW)}
    parted = {mark: sum(width > 1 for width in sizes) for mark, sizes in widths.items()}
    alike = {mark: max(Counter(w for w in sizes if w > 1).values(), default=0) for mark, sizes in widths.items()}
    marks = [mark for mark in ("\t", ";", "|", ",") if parted[mark] and 2 * parted[mark] >= len(rows)]
    most = max((parted[mark] for mark in marks), default=0)
    # A decimal comma is in every row but the header, and a title may hold anything.
    marks.sort(key=lambda mark: (parted[mark] < _NEARLY_ALL * most, alike[mark] < _NEARLY_ALL * parted[mark]))
    if marks:
        return marks
    if 2 * parted[NARROW] <= len(rows):
        return [max(_MARKS, key=parted.__getitem__) if any(parted[mark] for mark in _MARKS) else ","]
    return [WIDE, NARROW] if alike[WIDE] > alike[NARROW] else [NARROW, WIDE]


def _has_row_names(layout: Layout, lines: list[str]) -> bool:
    """Rows have a cell more than the header, and neither a closing separator nor a decimal comma explains it."""
    texts = [text for text in lines[layout.line :] if text.strip() and not text.startswith(REMARKS)]
    rows = {text: cells for text in texts if len(cells := split(text, layout.separator)) == len(layout.header) + 1}
    names = [cells[0].strip() for cells in rows.values()]
    if not rows or len(rows) < _WIDER_SHARE * len(texts):
        return False
    if layout.header[-1] and not any(cells[-1].strip() for cells in rows.values()):
        # A closing separator, unless the first number is quoted and others are not, which only R does.
        return all(re.match(r'"\d+"', text) and re.search(r"\d", re.sub(r'"[^"]*"', "", text)) for text in rows)
    if len(set(names)) < _NEARLY_ALL * len(names) or any(re.match(r"\d+[-/.]\d+[-/.]\d", name) for name in names):
        return False
    if lines[layout.line - 1].startswith('"') and all(text.startswith('"') for text in rows):
        return True
    if not all(name.isdecimal() and len(name) < 12 for name in names):
        return False
    counting = names[0] == "1" and int(names[-1]) <= len(texts) and names == sorted(set(names), key=int)
    return layout.separator != "," or (counting and len(names) > 1)
