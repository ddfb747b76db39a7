"""Spreadsheets. A row's line is its number on the sheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import timedelta
from fnmatch import fnmatchcase
from typing import IO, Any
from xml.parsers.expat import ExpatError

from sojourn.data_contracts.readers.chunks import HEADER_LINES, Chunk, FileRefused, Request
from sojourn.data_contracts.readers.collector import Collector
from sojourn.data_contracts.readers.workbook_files import prepared
from sojourn.errors import listed, quoted

Rows = list[list[Any]]


def read(file: IO[bytes], request: Request) -> Iterator[Chunk]:
    sheets = _load(file, request)
    if request.most_rows:
        request.sheet = max(sheets, key=lambda name: sum(len(row) - row.count("") for row in sheets[name]))
        sheets = {request.sheet: sheets[request.sheet]}
    headers = {
        name: request.likeliest(
            (number, [as_text(cell).strip() for cell in row]) for number, row in enumerate(rows[:HEADER_LINES], 1)
        )
        for name, rows in sheets.items()
    }
    fitting = [name for name, (_, header) in headers.items() if sheets[name] and request.fits(header)]
    if len(fitting) > 1 and not request.reading.sheet:
        setting = f"sources.{request.table}.sheet"
        raise FileRefused(f'the sheets {listed(fitting)} all hold such a table. Set {setting} to one name, or to "*".')
    for name in fitting or list(sheets)[:1]:
        line, header = headers[name]
        collector = Collector(header, request.columns(header, line), headless=line == 0)
        for number, row in enumerate(sheets[name][line:], line + 1):
            collector.add(number, [as_text(cell) for cell in row])
            if len(collector) >= request.chunk_rows(len(header)):
                yield collector.take()
        yield collector.take()


def _load(file: IO[bytes], request: Request) -> dict[str, Rows]:
    """The sheets that the `sheet` setting allows."""
    from python_calamine import CalamineError, CalamineWorkbook

    pattern = request.reading.sheet or "*"
    try:
        with prepared(file) as ready:
            book = CalamineWorkbook.from_filelike(ready.file)
        request.sheets = list(book.sheet_names)
        names = [name for name in request.sheets if name == pattern or fnmatchcase(name.lower(), pattern.lower())]
        if not names:
            raise FileRefused(
                f"no sheet is called {quoted(pattern)} (found: {listed(request.sheets)}). "
                f"Correct sources.{request.table}.sheet."
            )
        sheets: dict[str, Rows] = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ExpatError,
        EOFError,
        RuntimeError,
        ValueError,
        OSError,
    ) as error:
        if isinstance(error, FileRefused):
            raise
        raise FileRefused(f"it is damaged, half written or no xlsx workbook ({error}). Save it again.") from None
    for cell in ready.errors:
        if cell.sheet in sheets:
            sheets[cell.sheet][cell.row][cell.column] = cell.text
    return sheets


def as_text(value: Any) -> str:
    """A typed cell, spelt so that it can't be read in two ways."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} seconds"
    return "" if value is None else str(value)
