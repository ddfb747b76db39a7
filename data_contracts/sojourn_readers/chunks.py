"""What is asked of a reader, and what it gives."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from sojourn import limits
from sojourn.arrays import Array
from sojourn.errors import UserError, listed, quoted
from sojourn.model.sources import COLUMNS, REQUIRED, STAND_INS, Reading
from sojourn.text import header_key

CHUNK_ROWS = 500_000
HEADER_LINES = 200
"""How far down a header is looked for."""
ALIASES = {
    "asset": "machine machineid assetid unit unittitle turbine turbineid turbinenum device equipment vessel ship",
    "state": "status mode operationstate operatingstate condition activity remark power",
    "start": "from begin starttime started timestamp datetime ts time date timeon timedetected reportdt",
    "end": "to until stop endtime ended finish timeoff",
    "duration": "length",
    "component": "part comp parttype item",
    "time": "lifetime life age hours days years datetime timestamp date",
    "failed": "status event failure censored broken",
    "entry": "entryage",
    "count": "quantity qty",
    "event": "action type",
}
"""What people often call our columns. These are suggested, never used unasked."""
REMARKS = ("#", "//", "```")
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|suma|razem|gesamt|average):?")
_DECORATION = re.compile(r"```|//|#(?![0-9]|N/A|[A-Z/0]+[!?])")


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

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        cells = {name: pa.concat_arrays([chunk.cells[name] for chunk in chunks]) for name in chunks[0].cells}
        faults = {line: fault for chunk in chunks for line, fault in chunk.faults.items()}
        return cls(cells, np.concatenate([chunk.lines for chunk in chunks]), faults)


@dataclass
class Request:
    """One table's columns, wanted from one file. Readers leave what they noticed in the fields from `notes` on."""

    table: str
    reading: Reading
    names: Sequence[str] = ()
    """The model's own names, which tell the right code page."""
    notes: dict[str, None] = field(default_factory=dict)
    separator: str | None = None
    bytes_read: int = 0
    unused: list[str] = field(default_factory=list)
    """The file's columns that no setting reads."""

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        """Where several of the file's columns make one of ours, the second is `start+`, and so on."""
        keys = [header_key(cell.lstrip("#")) for cell in header]
        theirs = {ours: [header_key(n.lstrip("#")) for n in names] for ours, names in self.reading.columns.items()}
        found: dict[str, int] = {}
        for ours in COLUMNS[self.table]:
            if ours in theirs and set(theirs[ours]) <= set(keys):
                found |= {ours + "+" * at: keys.index(key) for at, key in enumerate(theirs[ours])}
            elif ours in keys and not any(ours in names for names in theirs.values()):
                found[ours] = keys.index(ours)
        return found

    def missing(self, header: Sequence[str]) -> list[str]:
        have = {*self.positions(header), *self.reading.constants}
        have |= {name for (table, name), other in STAND_INS.items() if table == self.table and other in have}
        return [name for name in dict.fromkeys((*REQUIRED[self.table], *self.reading.columns)) if name not in have]

    def fits(self, header: Sequence[str]) -> bool:
        return bool(self.positions(header)) and not self.missing(header)

    def columns(self, header: Sequence[str], line: int | None) -> dict[str, int]:
        """Where each of our columns stands in a header, or else a refusal that says what is missing."""
        section = f"sources.{self.table}"
        if len(header) > limits.COLUMNS:
            raise FileRefused(f"it has over {limits.COLUMNS:,} columns. Export the ones that are needed.", line)
        if not self.fits(header):
            missing = self.missing(header) or REQUIRED[self.table]
            theirs = " and ".join(quoted(name) for ours in missing for name in self.reading.columns.get(ours, [ours]))
            raise FileRefused(
                f"the column {theirs} is missing "
                f"(found: {listed(map(quoted, filter(None, header)), 12)}). Name the file's own column under "
                f"{section}.columns, as in {{{missing[0]}: NAME}}, or give a value under {section}.constants.",
                line,
            )
        found, keys = self.positions(header), [header_key(cell) for cell in header]
        for position in found.values():
            if keys.count(keys[position]) > 1:
                raise FileRefused(f"two columns are called {quoted(header[position])}. Rename one.", line)
        self.unused = [name for at, name in enumerate(header) if name and at not in found.values()]
        return found

    def likeliest(self, rows: Iterable[tuple[int, list[str]]]) -> tuple[int, list[str]]:
        """The first row that is a full header, or else the one most like a header."""
        best, most = (1, [""]), (-1, 0)
        for line, cells in rows:
            if self.fits(cells):
                return line, cells
            if (score := (len(self.positions(cells)), sum(map(bool, cells)))) > most:
                best, most = (line, cells), score
        return best


class Collector:
    """Gathers rows of cells into a chunk, and passes over those that are no data."""

    def __init__(self, header: Sequence[str], columns: dict[str, int]) -> None:
        self.header, self.columns = list(header), columns
        self._needed = 1 + max((at for name, at in columns.items() if name not in ("end", "duration")), default=0)
        self._rows: list[Sequence[str]] = []
        self._lines: list[int] = []
        self._faults: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, line: int, cells: list[str], fault: str | None = None) -> None:
        width = len(self.header)
        if not "".join(cells).strip("-=+:| \t\xa0\x1a\0") or self._is_remark(cells):
            return
        if not fault and (len(cells) < self._needed or "".join(cells[width:]).strip()):
            fault = (
                f"the row has {len(cells)} cells and the header {width}. "
                "Complete the row, or put quotes around cells that hold the separator."
            )
        if TOTAL.fullmatch(cells[0].strip()) and 0 not in (self.columns.get("state"), self.columns.get("component")):
            fault = "the row is a total, and no record. Remove it."
        if fault:
            self._faults[line] = fault
        self._rows.append(cells + [""] * (width - len(cells)))
        self._lines.append(line)

    def _is_remark(self, cells: list[str]) -> bool:
        first = cells[0].strip().lstrip("\ufeff")
        if first == self.header[0]:
            return [cell.strip() for cell in cells[1:]] == self.header[1:]
        return bool(_DECORATION.match(first)) or (first.startswith("#") and len(cells) < self._needed)

    def take(self) -> Chunk:
        cells = {name: pa.array([row[at] for row in self._rows], pa.string()) for name, at in self.columns.items()}
        chunk = Chunk(cells, np.array(self._lines, dtype=np.int64), self._faults)
        self._rows, self._lines, self._faults = [], [], {}
        return chunk
