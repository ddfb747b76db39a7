"""Readers for people's files. Each gives the wanted columns as text, in chunks, with the line of every row."""

import shutil
import tempfile
import zlib
from collections.abc import Iterator

import pyarrow as pa

from data_contracts.sojourn_readers import delimited, structured, workbook
from data_contracts.sojourn_readers.chunks import REMARKS, Chunk, FileRefused, Request
from data_contracts.sojourn_readers.streams import Opener, unpacked
from sojourn.text import marked_encoding


def read_chunks(opener: Opener, request: Request) -> Iterator[Chunk]:
    """The format is told by the content, so a file's name doesn't matter."""
    opener = unpacked(opener)
    with opener() as stream:
        head = stream.read(4096)
    if not head.strip():
        raise FileRefused("it is empty. Export it again.", empty=True)
    if head.startswith((b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with opener() as stream, tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            if not head.startswith(b"PAR1"):
                yield from workbook.read(copy, request)
                return
            try:
                yield from structured.read_parquet(copy, request)
            except (pa.ArrowException, OSError, zlib.error) as error:
                raise FileRefused(f"it is damaged or half written ({error}). Copy it again.") from None
        return
    text = head.decode(marked_encoding(head) or "latin-1", "ignore").replace("\r", "\n")
    if text.rstrip("\0").count("\0") > 2 or head.startswith(b"%PDF"):
        raise FileRefused("it is not a table. Use CSV, TSV, text, xlsx, Parquet or JSON Lines, gzipped or not.")
    if text.lstrip().startswith(("[{", "[\n")):
        raise FileRefused("it is one JSON list. Write it as JSON Lines, one object on each line.")
    first = next((line for line in map(str.strip, text.split("\n")) if line and not line.startswith(REMARKS)), "")
    yield from (structured.read_json_lines if first.startswith("{") else delimited.read)(opener, request)
