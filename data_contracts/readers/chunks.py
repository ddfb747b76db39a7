"""What is asked of a reader, and what it gives."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa

from sojourn import limits
from sojourn.arrays import Array
from sojourn.errors import UserError, listed, quoted
from sojourn.file_names import folder_keys, path_fields
from sojourn.model.sources import COLUMNS, REQUIRED, SUBSTITUTES, Reading
from sojourn.notices import Notice, Severity
from sojourn.text import folded, header_key

CHUNK_ROWS = 500_000
_CHUNK_CELLS = 8 * CHUNK_ROWS
WHERE, ASSET = "where:", "asset:"
"""In a reader's chunks, these stand before the names of the columns that `where` and `asset_columns` read."""
CHECKED = "checked:"
"""And this before the file's own columns that a team's contract reads."""
HEADER_LINES = 200
"""How far down a header is looked for."""
REMARKS = ("#", "//", "```")
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|suma|razem|gesamt|average):?")


class FileRefused(UserError):
    """No row of this file can be used. The message follows the file's name."""

    def __init__(self, cause: str, line: int | None = None, empty: bool = False) -> None:
        super().__init__(cause)
        self.line, self.empty = line, empty


@dataclass(frozen=True)
class Chunk:
    cells: dict[str, pa.Array]
    lines: Array
    faults: dict[int, str] = field(default_factory=dict)
    """By line: why a row couldn't be split into its cells."""
    candidates: dict[int, dict[str, list[str]]] = field(default_factory=dict)
    """For those rows: the texts that may be meant for each column of `where`. None are if the row ends before it."""
    first_line: int | None = None
    """Given where a longer version of the file would begin a chunk at the same line."""

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        cells = {name: pa.concat_arrays([chunk.cells[name] for chunk in chunks]) for name in chunks[0].cells}
        faults = {line: fault for chunk in chunks for line, fault in chunk.faults.items()}
        candidates = {line: texts for chunk in chunks for line, texts in chunk.candidates.items()}
        return cls(cells, np.concatenate([chunk.lines for chunk in chunks]), faults, candidates)

    def take(self, rows: Array) -> "Chunk":
        lines = self.lines[rows]
        faulty = lines[np.isin(lines, list(self.faults))].tolist()
        cells = {name: values.take(rows) for name, values in self.cells.items()}
        return Chunk(cells, lines, {line: self.faults[line] for line in faulty})


def numbered(width: int) -> list[str]:
    """The header of a file that has none."""
    return [str(number) for number in range(1, width + 1)]


def distinct_names(header: Sequence[str]) -> list[str]:
    """A column with no name is `column 3`, and two of one name are `time (1)` and `time (2)`."""
    keys = [_key(cell) for cell in header]
    totals, seen, names = Counter(keys), Counter[str](), []
    for number, (cell, key) in enumerate(zip(header, keys, strict=True), 1):
        seen[key] += 1
        if not cell:
            names.append(f"column {number}")
        else:
            names.append(cell if totals[key] == 1 else f"{cell} ({seen[key]})")
    return names


@lru_cache(maxsize=2 * limits.COLUMNS)
def _key(name: str) -> str:
    return header_key(name.lstrip("#") or name)


def _is_like(name: str, pattern: str) -> bool:
    if "*" not in pattern:
        return _key(name) == _key(pattern)
    return fnmatchcase(folded(name), re.sub(r"([?\[])", r"[\1]", folded(pattern)))


@dataclass
class Request:
    """One table's columns, wanted from one file. Readers leave what they noticed in the fields from `notes` on."""

    table: str
    reading: Reading
    names: Sequence[str] = ()
    """The model's own names, which tell the right code page."""
    name: str = ""
    """The file's path within its table's folder."""
    most_rows: int | None = None
    """Set when only a first look is wanted, so that readers spare themselves what needs the whole file."""
    checked: Sequence[str] = ()
    """The file's own columns that a team's contract names. A file may lack them."""

    notes: list[Notice] = field(default_factory=list)
    """Each cause is worded to follow the file's name."""
    separator: str | None = None
    encoding: str | None = None
    """As found from the bytes, where they are not all ASCII."""
    bytes_read: int = 0
    unused: list[str] = field(default_factory=list)
    """The file's columns that no setting reads."""
    from_name: dict[str, str] = field(default_factory=dict)
    """The wanted columns that the file's name and folders hold, with their values."""
    row_names: bool = False
    """Each row starts with a name that the header has no cell for, as R writes them."""
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None

    def note(self, code: str, severity: Severity, cause: str, remedy: str = "") -> None:
        """Tells something of the file once, however many of its chunks show it."""
        notice = Notice(code, severity, f"inbox/{self.table}/{self.name}", cause, remedy)
        if notice not in self.notes:
            self.notes.append(notice)

    def withdraw(self, code: str) -> None:
        self.notes = [notice for notice in self.notes if notice.code != code]

    @cached_property
    def _path_fields(self) -> dict[str, str]:
        fields = path_fields(self.name, self.reading.path)
        if fields is None:
            raise FileRefused(
                f"its name does not match {quoted(self.reading.path)}. Correct sources.{self.table}.path, "
                f"or give this file its own under sources.{self.table}.files."
            )
        return fields

    @cached_property
    def name_columns(self) -> dict[str, str]:
        """They count as standing after the last of the file's own columns."""
        return folder_keys(self.name) | self._path_fields

    @cached_property
    def _named(self) -> set[str]:
        """The keys of the file's columns that the settings name."""
        named = (*self.reading.columns.values(), self.reading.where, self.checked)
        return {_key(name) for names in named for name in names}

    @cached_property
    def _uses_distinct_names(self) -> bool:
        return any(re.fullmatch(r"column\d+|.*\(\d+\)", key) for key in self._named)

    def chunk_rows(self, columns: int) -> int:
        return min(self.most_rows or CHUNK_ROWS, _CHUNK_CELLS // max(columns, 1))

    def _places(self, header: Sequence[str]) -> dict[str, int]:
        """By key. A field of `path` goes before a column of the file, and that before a folder's key."""
        places: dict[str, int] = {}
        for index, name in enumerate(header):
            places.setdefault(_key(name), index)
        if self._uses_distinct_names:
            places = {_key(name): index for index, name in enumerate(distinct_names(header))} | places
        for index, name in enumerate(self.name_columns, len(header)):
            if name in self._path_fields or _key(name) not in places:
                places[_key(name)] = index
        return places

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        """Where several of the file's columns make one of ours, the second is `start+`, and so on."""
        places, reading = self._places(header), self.reading
        theirs = {ours: [_key(name) for name in names] for ours, names in reading.columns.items()}
        found: dict[str, int] = {}
        for ours in COLUMNS[self.table]:
            if (ours == "state" and reading.asset_columns) or (ours == "mode" and not reading.modes):
                continue
            if ours in theirs and set(theirs[ours]) <= places.keys():
                found |= {ours + "+" * index: places[key] for index, key in enumerate(theirs[ours])}
            elif ours in places and not any(ours in names for names in theirs.values()):
                overruled = places[ours] >= len(header) and (ours in reading.constants or ours in theirs)
                if not overruled:
                    found[ours] = places[ours]
        found |= {WHERE + name: places[_key(name)] for name in reading.where if _key(name) in places}
        if reading.asset_columns:
            taken = set(found.values())
            for index, name in enumerate(header):
                if name and index not in taken and any(_is_like(name, pattern) for pattern in reading.asset_columns):
                    found[ASSET + name] = index
        return found

    def missing(self, header: Sequence[str]) -> list[str]:
        have = {*self.positions(header), *self.reading.constants}
        have |= {name for (table, name), other in SUBSTITUTES.items() if table == self.table and other in have}
        if any(name.startswith(ASSET) for name in have):
            have.add("state")
        wanted = (*REQUIRED[self.table], *self.reading.columns, *(WHERE + name for name in self.reading.where))
        if not self.reading.modes:
            have.add("mode")  # It may be mapped for the sake of other files.
        return [name for name in dict.fromkeys(wanted) if name not in have]

    def fits(self, header: Sequence[str]) -> bool:
        return any(index < len(header) for index in self.positions(header).values()) and not self.missing(header)

    def columns(self, header: Sequence[str], line: int | None) -> dict[str, int]:
        """Where each of our columns stands in a header, or else a refusal that says what is missing."""
        if len(header) > limits.COLUMNS:
            raise FileRefused(f"it has over {limits.COLUMNS:,} columns. Export the ones that are needed.", line)
        if not self.fits(header):
            raise FileRefused(self._lack(header), line or None)
        found, places = self.positions(header), self._places(header)
        used = {*found.values()}
        found |= {CHECKED + name: places[_key(name)] for name in self.checked if _key(name) in places}
        in_header = {ours: index for ours, index in found.items() if index < len(header)}
        self._refuse_twins(header, set(in_header.values()), line)
        values = list(self.name_columns.values())
        self.from_name = {ours: values[index - len(header)] for ours, index in found.items() if ours not in in_header}
        self.unused = [name for index, name in enumerate(distinct_names(header)) if header[index] and index not in used]
        known = {_key(name) for name in header}
        for index, name in enumerate(self.name_columns, len(header)):
            if index not in used and _key(name) not in known:
                self.unused.append(name)
        return in_header

    def _refuse_twins(self, header: Sequence[str], used: set[int], line: int | None) -> None:
        for index, name in enumerate(distinct_names(header)):
            if index in used and header[index] not in ("", name) and _key(name) not in self._named:
                raise FileRefused(
                    f"two columns are called {quoted(header[index])}. Rename one, or choose one under "
                    f"sources.{self.table}.columns, as {quoted(name)}.",
                    line,
                )

    def _lack(self, header: Sequence[str]) -> str:
        section, missing = f"sources.{self.table}", self.missing(header) or REQUIRED[self.table]
        found = f"(found: {listed(map(quoted, filter(None, (*header, *self.name_columns))), 12)})"
        if "state" in missing and self.reading.asset_columns:
            patterns = listed(map(quoted, self.reading.asset_columns))
            return f"no column matches {patterns} {found}. Correct {section}.asset_columns."
        if not (ours := [name for name in missing if not name.startswith(WHERE)]):
            return f"the column {quoted(missing[0].removeprefix(WHERE))} is missing {found}. Correct {section}.where."
        theirs = " and ".join(quoted(name) for column in ours for name in self.reading.columns.get(column, [column]))
        remedy = (
            f"Name the file's own column under {section}.columns, as in {{{ours[0]}: NAME}}, "
            f"or give a value under {section}.constants."
        )
        if self.reading.header and any(cell[:1].isdigit() for cell in header):
            remedy += f" If the file has no header, set {section}.header to false and name columns by number."
        return f"the column {theirs} is missing {found}. {remedy}"

    def likeliest(self, rows: Iterable[tuple[int, list[str]]]) -> tuple[int, list[str]]:
        """The first row that is a full header, or else the one most like a header. With none it is line 0."""
        if not self.reading.header:
            return 0, numbered(max((len(cells) for _, cells in rows), default=1))
        best, most = (1, [""]), (-1, 0)
        for line, cells in rows:
            if self.fits(cells):
                return line, cells
            if (score := (len(self.positions(cells)), sum(map(bool, cells)))) > most:
                best, most = (line, cells), score
        return best
