"""Reads the landed rows that no later version of their file has replaced, a file at a time."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.storage.holdings import ALWAYS, Holding, Holdings
from sojourn.storage.landed import ACCEPTED, DATE_COLUMN, IGNORED, hashes, instants


def standing_rows(holding: Holding, columns: list[str] | None = None, since: int = -ALWAYS) -> pd.DataFrame:
    """The rows that no later version replaces, whatever their fate. Only row groups that may hold some are read."""
    if not holding.replaced and since == -ALWAYS:
        return holding.rows.whole(columns)
    date_column, (first, last) = DATE_COLUMN[holding.version.table], holding.extent
    parts = []
    for part in holding.rows.in_groups(holding.groups_in(since - 1, ALWAYS) or [0], columns):
        dates = part[date_column].cast(pa.int64()).to_numpy()
        parts.append(part.filter((dates >= max(since, first)) & (dates <= last)))
    rows = _with_used_names(pa.concat_tables(parts)).to_pandas()
    return rows[holding.still_counts(hashes(rows["asset"]), instants(rows[date_column]))]


def _with_used_names(rows: pa.Table) -> pa.Table:
    """A few rows would otherwise carry the ids and assets of their whole file."""
    is_coded = (pa.types.is_dictionary(field.type) for field in rows.schema)
    columns = [
        cells.cast(pa.string()).dictionary_encode() if coded else cells
        for cells, coded in zip(rows.columns, is_coded, strict=True)
    ]
    return pa.table(columns, names=rows.column_names)


def current_rows(
    holdings: Holdings, cutoff: int | None, counts: Counter[str]
) -> Iterator[tuple[Holding, pd.DataFrame]]:
    """The accepted rows of each file. The ignored ones are added to `counts`."""
    for holding in holdings.counted:
        if holding.rows:
            yield holding, _accepted(holding, standing_rows(holding), cutoff, counts)


def current_pieces(holding: Holding, cutoff: int | None, counts: Counter[str]) -> Iterator[pd.DataFrame]:
    """The accepted rows of one file that counts whole, a piece at a time."""
    for piece in holding.rows.in_order():
        yield _accepted(holding, piece.to_pandas(), cutoff, counts)


def _accepted(holding: Holding, rows: pd.DataFrame, cutoff: int | None, counts: Counter[str]) -> pd.DataFrame:
    dates = instants(rows[DATE_COLUMN[holding.version.table]])
    keep = np.ones(len(rows), dtype=bool) if cutoff is None else dates <= cutoff
    fate = rows.pop("fate").to_numpy()
    counts["ignored"] += int((keep & (fate == IGNORED)).sum())
    keep &= fate == ACCEPTED
    return rows if keep.all() else rows[keep]
