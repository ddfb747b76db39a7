"""A file's first rows in all its columns, for judging what it holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from sojourn import limits
from sojourn.data_contracts.readers import read_chunks
from sojourn.data_contracts.readers.chunks import Chunk, FileRefused, Request, distinct_names, numbered
from sojourn.data_contracts.readers.header_guess import guess_header
from sojourn.data_contracts.readers.streams import Opener
from sojourn.file_names import name_columns
from sojourn.model.sources import Reading
from sojourn.text import header_key

_THEIRS = "theirs:"
"""Keeps readers from taking one of the file's names for one of ours."""


@dataclass(frozen=True)
class Sample:
    cells: dict[str, pa.Array]
    """Text, by the file's own column names. With no header those are 1, 2, 3 …

    A column with no name is `column 3`, and two of one name are `time (1)` and `time (2)`, as in system.yaml.
    """
    has_header: bool
    whole: bool
    """Whether these are all the file's rows."""
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    from_name: list[str] = field(default_factory=list)
    """Those of the columns that the file's name and folders hold."""


@dataclass
class _AnyColumns(Request):
    """Asks for every column, under the row that looks most like a header."""

    header: Sequence[str] = ()
    has_header: bool = True

    def fits(self, header: Sequence[str]) -> bool:
        return False

    def likeliest(self, rows: Iterable[tuple[int, list[str]]]) -> tuple[int, list[str]]:
        by_line = dict(sorted(rows))
        line = guess_header(by_line) if self.reading.header else 0
        return line, by_line[line] if line else numbered(max(map(len, by_line.values()), default=1))

    def columns(self, header: Sequence[str], line: int | None) -> dict[str, int]:
        if not 0 < len(header) <= limits.COLUMNS:
            raise FileRefused(f"it has no columns, or over {limits.COLUMNS:,}. Export the ones that are needed.", line)
        self.header, self.has_header = header, line != 0
        return {_THEIRS + name: index for index, name in enumerate(distinct_names(header))}


def read_sample(opener: Opener, reading: Reading, most_rows: int, name: str = "") -> Sample:
    """Of `reading`, only the settings about the file's form count. Raises FileRefused."""
    request = _AnyColumns("operations", reading, most_rows=most_rows + 1)
    chunks, rows = [], 0
    for chunk in read_chunks(opener, request):
        chunks.append(chunk)
        if (rows := rows + len(chunk.lines)) > most_rows:
            break
    if not rows:
        raise FileRefused("it has a header and no rows.", empty=True)
    cells = {}
    for index, (theirs, values) in enumerate(Chunk.joined(chunks).cells.items()):
        texts = pc.utf8_trim_whitespace(values[:most_rows])
        is_row_name = index == 0 and (request.row_names or _all_match(texts, r"^\d+$"))
        if request.header[index] or not (is_row_name or _all_match(texts, "^$")):
            cells[theirs.removeprefix(_THEIRS)] = texts
    known = set(map(header_key, cells))
    from_name = {
        key: text for key, text in (name_columns(name, reading.path) or {}).items() if header_key(key) not in known
    }
    cells |= {key: pa.repeat(text, min(rows, most_rows)) for key, text in from_name.items()}
    return Sample(cells, request.has_header, rows <= most_rows, request.sheet, request.sheets, list(from_name))


def _all_match(texts: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(texts, pattern)).as_py())
