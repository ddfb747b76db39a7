"""One version of one file as validated Parquet: `landed.json`, and in parts, its rows and its quarantine.

The quarantine keeps each bad row's typed columns, with its `line`, `reason`, `text` and `date`.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.arrays import Array
from sojourn.notices import Notice
from sojourn.records.log.windows import asset_hashes
from sojourn.storage.files import read_json

ACCEPTED, IGNORED, QUARANTINED = range(3)
"""Values of the `fate` column. In a log, an ignored row that is also `unknown` leaves a gap."""
DATE_COLUMN = {"operations": "start", "lifetimes": "recorded", "events": "time", "assets": "from"}
MARK_ROWS = 2048
FILTERED_IDS = "filtered-ids.parquet"
"""The `line` and `id` of the events that `where` leaves out."""
_GROUPS_AT_ONCE = 16


@dataclass
class Landed:
    rows: int = 0
    undated_ignored: int = 0
    spans: dict[str, list[int]] = field(default_factory=dict)
    """The first and last instant that the file covers for each asset."""
    marks: list[int] = field(default_factory=list)
    """A coarse histogram of the dates: the last instant of each run of up to MARK_ROWS rows."""
    groups: list[tuple[int, int]] = field(default_factory=list)
    """The first and last instant of each Parquet row group, through all the parts."""
    parts: dict[str, int] = field(default_factory=dict)
    """The files of rows, with their numbers of row groups. A name always stands for the same rows."""
    quarantines: list[str] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """The file's columns that no setting reads."""
    refusal: str | None = None
    refusal_line: int | None = None
    empty: bool = False
    directions: dict[str, int] = field(default_factory=dict)
    """For each asset of a log: 1 if the file has its rows oldest first, −1 if newest first, and else 0."""
    dated: bool = True
    """False for a table of visits with no dates. It has no spans, marks or groups, and its rows keep their order."""
    first_future_date: int | None = None
    has_ids: bool = False
    fixed_columns: list[str] = field(default_factory=list)
    """Those of `asset`, `component`, `unit` and `event` that a setting or the file's name gives for all its rows."""
    selection: str = ""
    """A digest of their values, and of the settings that leave rows out."""

    @property
    def first_instant(self) -> int:
        return min(first for first, _ in self.spans.values())

    @property
    def last_instant(self) -> int:
        return max(last for _, last in self.spans.values())

    @classmethod
    def load(cls, folder: Path) -> "Landed | None":
        fields = read_json(folder / "landed.json")
        return cls.of(fields) if fields else None

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Landed":
        return replace(cls(**fields), notes=list(map(Notice.of, fields["notes"])))

    def save(self, folder: Path) -> None:
        (folder / "landed.json").write_text(json.dumps(vars(self), default=asdict))


class LandedRows:
    """Reads the parts as one table."""

    def __init__(self, folder: Path, landed: Landed) -> None:
        self._folder, self._parts = folder, landed.parts
        self._places = [(part, group) for part, groups in landed.parts.items() for group in range(groups)]

    def __bool__(self) -> bool:
        return bool(self._parts)

    def parts_with(self, groups: Sequence[int]) -> list[str]:
        return list(dict.fromkeys(self._places[group][0] for group in groups))

    def in_groups(self, groups: Sequence[int], columns: list[str] | None = None) -> Iterator[pa.Table]:
        """The rows of these Parquet row groups, `_GROUPS_AT_ONCE` groups at a time."""
        for part, places in groupby((self._places[group] for group in groups), lambda place: place[0]):
            file, row_groups = pq.ParquetFile(self._folder / part), [group for _, group in places]
            for first in range(0, len(row_groups), _GROUPS_AT_ONCE):
                yield file.read_row_groups(row_groups[first : first + _GROUPS_AT_ONCE], columns)

    def in_order(self, columns: list[str] | None = None) -> Iterator[pa.Table]:
        return self.in_groups(range(len(self._places)), columns)

    def whole(self, columns: list[str] | None = None) -> pd.DataFrame:
        return pa.concat_tables(self.in_order(columns)).to_pandas(self_destruct=True, split_blocks=True)


def packing(schema: pa.Schema) -> dict[str, object]:
    """Options for Parquet. Differences between instants take less room than compression leaves, in half the time."""
    whole = [column.name for column in schema if pa.types.is_integer(column.type) or pa.types.is_timestamp(column.type)]
    has_floats = any(pa.types.is_floating(column.type) for column in schema)
    encodings = dict.fromkeys(whole, "DELTA_BINARY_PACKED")
    return {"column_encoding": encodings, "compression": "snappy" if has_floats or not whole else "none"}


def instants(dates: pd.Series) -> Array:
    return dates.to_numpy("M8[us]").view(np.int64)


def hashes(names: pd.Series) -> Array:
    """An absent name gets a hash of its own, 0."""
    coded = names.astype("category").array
    return np.append(asset_hashes(coded.categories.to_numpy()), np.uint64(0))[coded.codes]
