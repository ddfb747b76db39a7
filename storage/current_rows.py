"""Reads the landed rows of the lifetimes, the events and the register, a file at a time."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sojourn.storage.holdings import Holding, Holdings
from sojourn.storage.landed import ACCEPTED, DATE_COLUMN, IGNORED, hashes, instants


def current_rows(
    holdings: Holdings, table: str, cutoff: int | None, counts: Counter[str]
) -> Iterator[tuple[Holding, pd.DataFrame]]:
    """The accepted rows of each file that no later version replaces. The ignored ones are added to `counts`."""
    for holding in holdings.counted:
        if holding.rows:
            yield holding, _current(holding, holding.rows.whole(), table, cutoff, counts)


def current_pieces(holding: Holding, table: str, cutoff: int | None, counts: Counter[str]) -> Iterator[pd.DataFrame]:
    """The same of one file, a piece at a time."""
    for piece in holding.rows.in_order():
        yield _current(holding, piece.to_pandas(), table, cutoff, counts)


def _current(
    holding: Holding, rows: pd.DataFrame, table: str, cutoff: int | None, counts: Counter[str]
) -> pd.DataFrame:
    dates = instants(rows[DATE_COLUMN[table]])
    keep = np.ones(len(rows), dtype=bool) if cutoff is None else dates <= cutoff
    if holding.replaced:
        keep &= holding.still_counts(hashes(rows["asset"]), dates)
    fate = rows.pop("fate").to_numpy()
    counts["ignored"] += int((keep & (fate == IGNORED)).sum())
    keep &= fate == ACCEPTED
    return rows if keep.all() else rows[keep]
