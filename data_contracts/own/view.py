"""The columns that a team's expectations see."""

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.data_contracts.own.arguments import Seen
from sojourn.data_contracts.own.catalogue import Kind
from sojourn.data_contracts.own.rounding import in_whole_steps
from sojourn.data_contracts.own.terms import columns_of
from sojourn.data_contracts.readers.chunks import CHECKED
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.values import by_value, is_missing, numbers
from sojourn.errors import quoted
from sojourn.notices import Severity
from sojourn.units import MICROSECONDS


def view_of(cells: Cells, rows: pd.DataFrame) -> pd.DataFrame:
    """Under their labels. An empty cell is null, and one that should be a number and isn't is a fault."""
    view = {}
    for column in columns_of(cells.source.terms):
        values = _ours(cells, rows, column) if column.is_ours else _theirs(cells, column)
        view[column.label] = pd.Series(in_whole_steps(values, column.unit), values.index) if column.unit else values
        if values.isna().all() and not {column.name, CHECKED + column.name} & cells.chunk.cells.keys():
            remedy = f"Add it to the export, or change contracts.{cells.source.table}."
            cells.source.request.note("contract-column-absent", Severity.WARNING, absence(column), remedy)
    return pd.DataFrame(view)


def absence(column: Seen) -> str:
    return f"it has no column {quoted(column.name)}, so the contract sees empty cells there."


def _theirs(cells: Cells, column: Seen) -> pd.Series:
    name = CHECKED + column.name
    texts = cells.chunk.cells.get(name, pa.repeat("", cells.size))
    if column.kind is Kind.TEXT:
        return _texts(texts)
    values = numbers.numbers(texts, lambda: cells.source.checked_decimal)
    problem = f"is not a number, as contracts.{cells.source.table} expects. Correct it in the file."
    for row in np.flatnonzero(np.isnan(values) & ~by_value(texts, is_missing, bool)).tolist():
        cells.faults.setdefault(row, f"{column.name} {quoted(texts[row].as_py())} {problem}")
    return pd.Series(values)


def _texts(cells: pa.Array) -> pd.Series:
    return pd.Series(by_value(cells, lambda text: None if is_missing(text) else text.strip(), object), dtype=object)


def _ours(cells: Cells, rows: pd.DataFrame, column: Seen) -> pd.Series:
    """Without the placeholders that typed rows hold for what isn't known."""
    is_undated_log = "length" in rows
    match cells.source.table, column.name:
        case "operations", "duration":
            length = rows["length"] if is_undated_log else (rows["end"] - rows["start"]) / pd.Timedelta(1, "us")
            return length / MICROSECONDS[cells.source.model.sojourn_unit]
        case "operations", "start" | "end" if is_undated_log:
            return pd.Series(np.full(cells.size, "NaT", "M8[us]"))
        case "operations", "next" if "next" not in rows:
            return pd.Series([None] * cells.size, dtype=object)
        case "lifetimes", "component" if cells.source.reading.modes:
            return pd.Series([None] * cells.size, dtype=object)
        case "lifetimes", "time":
            return rows["time"].mask(rows["installed"].notna() & rows["ended"].isna())
        case "lifetimes", "censored":
            return 1 - rows["failed"]
        case "events", "level":
            return rows["level"].where(rows["event"] == "degraded")
    values = rows[column.name]
    if column.as_written and column.name in cells.chunk.cells:
        return _texts(cells.chunk.cells[column.name]).where(values.notna() & (values != ""), None)
    return values.astype(object).where(values.notna() & (values != ""), None) if column.kind is Kind.TEXT else values
