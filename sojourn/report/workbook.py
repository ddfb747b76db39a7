"""Tables as an xlsx workbook. Text is always written as text, so no name can act as a formula or a link."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import xlsxwriter

_MOST_ROWS = 1_048_575  # Excel's limit for a sheet, less the header.


@dataclass(frozen=True)
class Sheet:
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    first_width: int | None = None
    """Of the first column, in characters."""


def write_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    with xlsxwriter.Workbook(str(path), {"constant_memory": True, "remove_timezone": True}) as book:
        bold, dated = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, content in sheets.items():
            header = content.header
            sheet = book.add_worksheet(name)
            width = 18 if len(header) > 3 else 45
            sheet.set_column(0, 0, content.first_width or width)
            sheet.set_column(1, len(header) - 1, width)
            sheet.freeze_panes(1, 0)
            sheet.write_row(0, 0, header, bold)
            for line, row in enumerate(content.rows, 1):
                if line == _MOST_ROWS:
                    sheet.write_string(line, 0, "The sheet is full. The Parquet table holds every row.")
                    break
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(line, column, value)
                    elif isinstance(value, datetime):
                        sheet.write_datetime(line, column, value, dated)
                    elif isinstance(value, int | float) and math.isfinite(value):
                        sheet.write(line, column, value)
