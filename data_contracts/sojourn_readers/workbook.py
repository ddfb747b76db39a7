"""Spreadsheets. A row's line is its number on the sheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import timedelta
from fnmatch import fnmatchcase
from typing import IO, Any

from data_contracts.sojourn_readers.chunks import CHUNK_ROWS, HEADER_LINES, Chunk, Collector, FileRefused, Request
from sojourn import limits
from sojourn.errors import listed, quoted

_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")


def read(file: IO[bytes], request: Request) -> Iterator[Chunk]:
    from python_calamine import CalamineError, CalamineWorkbook

    pattern, setting = request.reading.sheet, f"sources.{request.table}.sheet"
    try:
        _check_size(file)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        names = [name for name in book.sheet_names if fnmatchcase(name.lower(), (pattern or "*").lower())]
        if not names:
            raise FileRefused(
                f"no sheet is called {quoted(pattern)} (found: {listed(book.sheet_names)}). Correct {setting}."
            )
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError, OSError) as error:
        raise FileRefused(f"it is damaged, half written or no xlsx workbook ({error}). Save it again.") from None
    headers = {
        name: request.likeliest(
            (at, [as_text(cell).strip() for cell in row]) for at, row in enumerate(rows[:HEADER_LINES], 1)
        )
        for name, rows in sheets.items()
    }
    fitting = [name for name in names if request.fits(headers[name][1])]
    if len(fitting) > 1 and not pattern:
        raise FileRefused(f'the sheets {listed(fitting)} all hold such a table. Set {setting} to one name, or to "*".')
    for name in fitting or names[:1]:
        line, header = headers[name]
        collector = Collector(header, request.columns(header, line))
        for at, row in enumerate(sheets[name][line:], line + 1):
            collector.add(at, [as_text(cell) for cell in row])
            if len(collector) >= CHUNK_ROWS:
                yield collector.take()
        yield collector.take()


def as_text(value: Any) -> str:
    """A typed cell, spelt so that it can't be read in two ways."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} seconds"
    return "" if value is None else str(value)


def _check_size(file: IO[bytes]) -> None:
    """A sheet is held in memory as a full rectangle, so its far corner counts, however few cells are filled."""
    if file.read(2) != b"PK":
        raise FileRefused("it is an old .xls or a password-protected workbook. Save it as a plain .xlsx.")
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise FileRefused("it is a zip archive and no xlsx workbook. Unpack it, or save it as .xlsx.")
        unpacked, packed = (sum(getattr(m, key) for m in archive.infolist()) for key in ("file_size", "compress_size"))
        if unpacked > min(limits.WORKBOOK_BYTES, max(limits.UNPACK_FREE_BYTES, limits.UNPACK_RATIO * packed)):
            raise FileRefused(f"it unpacks to {unpacked // limits.MB:,} MB, which is too large. Export it as CSV.")
        cells = 0
        for member in (name for name in archive.namelist() if "sheets/" in name):
            columns = rows = 0
            with archive.open(member) as sheet:
                tail = b""
                while piece := sheet.read(8 * limits.MB):
                    found = _CELL.findall(tail + piece)
                    for letters in {letters for letters, _ in found}:
                        columns = max(columns, sum((code - 64) * 26**at for at, code in enumerate(letters[::-1])))
                    rows, tail = max([rows, *(int(number) for _, number in found)]), piece[-30:]
            if (cells := cells + columns * rows) > limits.WORKBOOK_CELLS:
                raise FileRefused(f"its sheets span over {limits.WORKBOOK_CELLS:,} cells. Export the table as CSV.")
