"""A file's first rows in all its columns, for judging what it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from data_contracts.sojourn_readers import read_chunks
from data_contracts.sojourn_readers.chunks import Chunk, FileRefused, Request
from data_contracts.sojourn_readers.streams import Opener
from sojourn.model.sources import Reading


@dataclass(frozen=True)
class Sample:
    cells: dict[str, pa.Array]
    """Text, by the file's own column names. With no header those are 1, 2, 3 …"""
    has_header: bool
    whole: bool
    """Whether these are all the file's rows."""


@dataclass
class _AnyColumns(Request):
    """Asks for every column, under the widest row of words."""

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        return {name: at for at, name in enumerate(header) if re.search(r"[^\W\d]", name) and not name[0].isdigit()}

    def fits(self, header: Sequence[str]) -> bool:
        return False

    def columns(self, header: Sequence[str], line: int | None) -> dict[str, int]:
        if not self.positions(header):
            raise FileRefused("it has no row of column names. Add one.")
        return self.positions(header)


def read_sample(opener: Opener, reading: Reading, most_rows: int) -> Sample:
    """Of `reading`, only the settings about the file's form count. Raises FileRefused."""
    chunks, whole = [], True
    for chunk in read_chunks(opener, _AnyColumns("operations", reading)):
        chunks.append(chunk)
        if sum(len(chunk.lines) for chunk in chunks) > most_rows:
            whole = False
            break
    if not any(len(chunk.lines) for chunk in chunks):
        raise FileRefused("it has a header and no rows.")
    cells = {
        name: values[:most_rows].cast(pa.string()).fill_null("") for name, values in Chunk.joined(chunks).cells.items()
    }
    return Sample(cells, has_header=True, whole=whole)
