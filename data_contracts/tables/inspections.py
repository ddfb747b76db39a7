"""Reads the ages of a lifetime table whose failures may have been found at inspections."""

import numpy as np
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.values import by_value, outcomes
from sojourn.records.lifetimes.forms import Form
from sojourn.records.lifetimes.inspections import mismatch, with_open_limits


def refuse_mismatch(cells: Cells, form: Form) -> None:
    source, columns = cells.source, set(cells.chunk.cells)
    if cause := mismatch(source.reading.inspections, columns, are_counts=form.outcome == "failures"):
        raise FileRefused(cause)
    if source.model.sources.lifetimes.cumulative and (source.reading.inspections or "after" in columns):
        raise FileRefused(
            "its failures lie between two ages, so `cumulative` can't tell when the next life began. Give each part's "
            "own ages, and remove sources.lifetimes.cumulative."
        )


def read_ages(cells: Cells, form: Form, failed: Array | None, entry: Array) -> dict[str, Array]:
    """`after`, `time` and `failed`, which is given if a column tells it."""
    has_limits = "after" in cells.chunk.cells
    after = cells.lengths("after", may_be_open=True)
    time = np.full(cells.size, np.nan) if form.dated else cells.lengths("time", may_be_open=has_limits)
    columns = with_open_limits(after, time, failed)
    came_earlier = np.full(cells.size, cells.source.reading.inspections is not None)
    if has_limits and form.outcome:
        marks = cells.chunk.cells[form.outcome].cast(pa.string()).fill_null("")
        came_earlier |= by_value(marks, outcomes.is_left_censored, bool)
    return columns | {"after": np.where(np.isnan(after) & came_earlier, entry, after)}
