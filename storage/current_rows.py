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
            rows = holding.rows.whole()
            dates = instants(rows[DATE_COLUMN[table]])
            keep = np.ones(len(rows), dtype=bool) if cutoff is None else dates <= cutoff
            if holding.replaced:
                keep &= holding.still_counts(hashes(rows["asset"]), dates)
            counts["ignored"] += int((keep & (rows["fate"] == IGNORED)).sum())
            yield holding, rows[keep & (rows["fate"] == ACCEPTED)].drop(columns="fate")
