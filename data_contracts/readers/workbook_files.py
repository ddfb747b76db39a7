"""What is done to a workbook's file before its cells are read: its size is checked, and its error cells are kept.

Calamine holds a sheet as a full rectangle, so the far corner counts however few cells are filled. It gives an error
such as #REF! as an empty cell, which would quietly take its column's default.
"""

import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from sojourn import limits
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.readers.packing import most_unpacked

XLS = b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s(?:[^<>]*\s)?t=["'])e(?=["'])""")
_ODS_ERROR = re.compile(rb"""<table:table-cell\s[^<>]*(?:value-type=["']error["']|\serror:)[^<>]*>""")
_ODS_VALUE = re.compile(rb"""\s(?:office|calcext):[a-z-]*value(?:-type)?=(?:"[^"]*"|'[^']*')""")


@dataclass(frozen=True)
class ErrorCell:
    sheet: str
    row: int
    column: int
    text: str


@dataclass(frozen=True)
class Prepared:
    file: IO[bytes]
    errors: list[ErrorCell] = field(default_factory=list)
    """Those that could not be turned into text within the file."""


@contextmanager
def prepared(file: IO[bytes]) -> Iterator[Prepared]:
    if file.read(len(XLS)) == XLS:
        errors = _xls_errors(file)
        file.seek(0)
        yield Prepared(file, errors)
        return
    with zipfile.ZipFile(file) as archive, tempfile.TemporaryFile() as copy:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        if size > min(limits.WORKBOOK_BYTES, most_unpacked(sum(member.compress_size for member in members))):
            raise _too_large(size)
        if "xl/workbook.bin" in archive.namelist():
            raise FileRefused("it is a binary .xlsb workbook. Save it as .xlsx.")
        if "xl/workbook.xml" in archive.namelist():
            sheets, as_text = [name for name in archive.namelist() if "sheets/" in name], _xlsx_errors_as_text
            _check_cells(sum(_xlsx_cells(archive, name) for name in sheets))
        else:
            sheets, as_text = ["content.xml"], _ods_errors_as_text
            _check_cells(_OdsExtent(archive).cells)
        has_errors = any(as_text(piece) != piece for name in sheets for piece in _whole_tags(archive, name))
        if has_errors:
            _rewrite(archive, copy, sheets, as_text)
        ready = copy if has_errors else file
        ready.seek(0)
        yield Prepared(ready)


def _too_large(size: int) -> FileRefused:
    return FileRefused(f"it unpacks to {size // limits.MB:,} MB, which is too large. Export it as CSV.")


def _check_cells(cells: int) -> None:
    if cells > limits.WORKBOOK_CELLS:
        raise FileRefused(f"its sheets span over {limits.WORKBOOK_CELLS:,} cells. Export the table as CSV.")


def _whole_tags(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member in pieces that never end within a tag."""
    rest = b""
    with archive.open(name) as member:
        while piece := member.read(8 * limits.MB):
            whole, bracket, rest = (rest + piece).rpartition(b"<")
            rest = bracket + rest
            yield whole
    yield rest


def _rewrite(archive: zipfile.ZipFile, copy: IO[bytes], sheets: list[str], change: Callable[[bytes], bytes]) -> None:
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in dict.fromkeys(archive.namelist()):
            with target.open(name, "w") as member:
                for piece in _whole_tags(archive, name):
                    member.write(change(piece) if name in sheets else piece)


def _xlsx_errors_as_text(xml: bytes) -> bytes:
    return _XLSX_ERROR.sub(rb"\1str", xml) if b't="e"' in xml or b"t='e'" in xml else xml


def _ods_errors_as_text(xml: bytes) -> bytes:
    """With no value of its own, a cell of text is read as what it shows."""

    def as_text(tag: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", tag[0]).replace(b"-cell", b'-cell office:value-type="string"', 1)

    return _ODS_ERROR.sub(as_text, xml) if b"error" in xml else xml


def _xlsx_cells(archive: zipfile.ZipFile, sheet: str) -> int:
    columns = rows = 0
    for piece in _whole_tags(archive, sheet):
        found = _CELL.findall(piece)
        for letters in {letters for letters, _ in found}:
            columns = max(columns, sum((code - 64) * 26**power for power, code in enumerate(letters[::-1])))
        rows = max([rows, *(int(number) for _, number in found)])
    return columns * rows


class _OdsExtent:
    """Counts the cells up to each sheet's last filled one. One tag may stand for any number of rows or cells."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.cells = self._earlier_sheets = self._row = self._column = self._width = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._open
        with archive.open("content.xml") as content:
            parser.ParseFile(content)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._earlier_sheets, self._row, self._width = self.cells, 0, 0
        elif tag == "table:table-row":
            self._row, self._column = self._row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self._width = max(self._width, self._column)
                self.cells = self._earlier_sheets + self._row * self._width


def _xls_errors(file: IO[bytes]) -> list[ErrorCell]:
    import xlrd

    if (size := file.seek(0, io.SEEK_END)) > limits.WORKBOOK_BYTES:
        raise _too_large(size)
    file.seek(0)
    errors, cells = [], 0
    try:
        book = xlrd.open_workbook(file_contents=file.read(), logfile=io.StringIO(), on_demand=True, ragged_rows=True)
        for name in book.sheet_names():
            sheet = book.sheet_by_name(name)
            cells += sheet.nrows * sheet.ncols
            for row in range(sheet.nrows):
                for column, kind in enumerate(sheet.row_types(row)):
                    if kind == xlrd.XL_CELL_ERROR:
                        text = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
                        errors.append(ErrorCell(name, row, column, text))
            book.unload_sheet(name)
    except Exception as error:  # xlrd meets damage with errors of every kind.
        raise FileRefused(f"it is damaged, has a password or is no workbook ({error}). Save it as .xlsx.") from None
    _check_cells(cells)
    return errors
