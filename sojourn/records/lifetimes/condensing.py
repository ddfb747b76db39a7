"""Keeps a very long lifetime table small: lives that differ in nothing but a sliver of their ages become one row.

The row has their number as its `count`, and their mean ages. So failures and time at risk stay exact.
"""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model

MOST_ROWS = 1_000_000  # So many still fit in memory with ease.
RESOLUTION = 1e-4
"""Ages that agree to this relative difference are merged."""
_AGES = ["time", "entry"]
_OF_THE_FIRST = ["line", "recorded"]


class Condenser:
    """Takes typed rows piece by piece. Up to MOST_ROWS they stay as they are."""

    def __init__(self, model: Model) -> None:
        source = model.sources.lifetimes
        readings = (source, *source.files.values())
        self._is_allowed = not (source.cumulative or any(reading.inspections or reading.modes for reading in readings))
        self._settled: list[pd.DataFrame] = []
        self._plain: list[pd.DataFrame] = []
        self._new_rows = 0
        self.merged_rows = 0
        """The number of rows that merging has saved."""

    def add(self, rows: pd.DataFrame) -> None:
        self._plain.append(rows)
        self._new_rows += len(rows)
        if self._is_allowed and self._new_rows > MOST_ROWS:
            self._condense()

    def rows(self) -> pd.DataFrame | None:
        parts = [*self._settled, *self._plain]
        return pd.concat(parts, ignore_index=True) if parts else None

    def _condense(self) -> None:
        rows = pd.concat(self._plain, ignore_index=True)
        is_plain = (rows["post"] == "") & rows[["installed", "failures", "after"]].isna().all(axis=1)
        merged = _merged(rows[is_plain])
        self.merged_rows += int(is_plain.sum()) - len(merged)
        self._settled.append(rows[~is_plain])
        self._plain, self._new_rows = [merged], 0


def _merged(rows: pd.DataFrame) -> pd.DataFrame:
    keys = rows.drop(columns=[*_AGES, *_OF_THE_FIRST, "count"]).assign(**{name: _step(rows[name]) for name in _AGES})
    varying = [name for name in keys if name in _AGES or keys[name].nunique(dropna=False) > 1]
    group = keys.groupby(varying, sort=False, observed=True, dropna=False).ngroup().to_numpy()
    count = rows["count"].to_numpy(float)
    totals = np.bincount(group, count)
    ages = {name: np.bincount(group, count * rows[name].to_numpy()) / totals for name in _AGES}
    return rows[~pd.Series(group).duplicated().to_numpy()].assign(count=totals, **ages)


def _step(ages: pd.Series) -> Array:
    return np.floor(np.log(np.maximum(ages.to_numpy(), 1e-300)) / RESOLUTION).astype(np.int32)
