"""One version of one file as validated Parquet: `rows.parquet`, `quarantine.parquet` and `landed.json`.

The quarantine keeps each bad row's typed columns, with its `line`, `reason`, `text` and `date`.
"""

import json
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.arrays import Array
from sojourn.model.sources import TIMELINES
from sojourn.notices import Notice, Severity
from sojourn.records.log_rows import NO_END, FileOrder
from sojourn.records.log_watch import asset_hashes
from sojourn.storage.files import read_json
from sojourn.storage.overlap import ahead

ACCEPTED, IGNORED, QUARANTINED = range(3)
"""Values of the `fate` column. In a log, an ignored row that is also `unknown` leaves a gap."""
DATE_COLUMN = {"operations": "start", "lifetimes": "recorded", "events": "time", "assets": "from"}
MARK_ROWS = 2048
_GROUP_ROWS = 16 * MARK_ROWS
_NAMES = pa.dictionary(pa.int32(), pa.string())


@dataclass
class Landed:
    rows: int = 0
    undated_ignored: int = 0
    spans: dict[str, list[int]] = field(default_factory=dict)
    """The first and last instant that the file covers for each asset."""
    marks: list[int] = field(default_factory=list)
    """A coarse histogram of the dates: the last instant of each run of up to MARK_ROWS rows."""
    groups: list[tuple[int, int]] = field(default_factory=list)
    """The first and last instant of each Parquet row group."""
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

    @classmethod
    def load(cls, folder: Path) -> "Landed | None":
        fields = read_json(folder / "landed.json")
        if not fields:
            return None
        notes = [Notice(**note | {"severity": Severity(note["severity"])}) for note in fields.pop("notes")]
        return cls(**fields, notes=notes)

    def save(self, folder: Path) -> None:
        (folder / "landed.json").write_text(json.dumps(vars(self), default=asdict))


def write_rows(folder: Path, table: str, chunks: Iterable[pd.DataFrame]) -> Landed:
    """Rows of a log are sorted by time within each chunk, so that a stretch of time is in few row groups."""
    landed, writers, order = Landed(), {}, FileOrder()
    with ExitStack() as stack:

        def write(name: str, rows: pd.DataFrame) -> None:
            data = pa.Table.from_pandas(rows, preserve_index=False)
            named = [own.name for own in data.schema if pa.types.is_dictionary(own.type)]
            data = data.cast(pa.schema([(own.name, _NAMES if own.name in named else own.type) for own in data.schema]))
            if name not in writers:
                writers[name] = stack.enter_context(
                    pq.ParquetWriter(folder / name, data.schema, use_dictionary=named, write_statistics=False)
                )
            writers[name].write_table(data, _GROUP_ROWS)

        for rows in ahead(chunks):
            if table == "operations" and "length" in rows:
                landed.dated = False
                rows = rows.assign(start=rows["start"].where(np.zeros(len(rows), dtype=bool))).drop(columns="end")
            failed, dates = rows["reason"].notna().to_numpy(), rows[DATE_COLUMN[table]]
            landed.rows += len(rows)
            if failed.any():
                bad = rows[failed]
                asset = bad["asset"].astype(str) if "asset" in bad else pd.Series("", bad.index, str)
                write(
                    "quarantine.parquet",
                    bad.drop(columns="ignored")
                    .astype({"reason": str, "text": str})
                    .assign(asset=asset, date=dates[failed]),
                )
            fate = np.where(failed, np.int8(QUARANTINED), rows["ignored"].to_numpy(np.int8))
            rows = rows.drop(columns=["reason", "text", "ignored"]).assign(fate=fate)
            if table in TIMELINES and landed.dated:
                placed = (dates.notna() & rows["asset"].notna()).to_numpy()
                landed.undated_ignored += int((fate[~placed] == IGNORED).sum())
                rows = rows if placed.all() else rows[placed]
                if table == "operations":
                    _note_order(order, rows)
                if not rows[DATE_COLUMN[table]].is_monotonic_increasing:
                    rows = rows.take(np.argsort(instants(rows[DATE_COLUMN[table]])))
                _note_dates(landed, rows, table)
            if len(rows):
                write("rows.parquet", rows)
    landed.directions = order.directions()
    return landed


def instants(dates: pd.Series) -> Array:
    return dates.to_numpy("M8[us]").view(np.int64)


def hashes(names: pd.Series) -> Array:
    """An absent name gets a hash of its own, 0."""
    coded = names.astype("category").array
    return np.append(asset_hashes(coded.categories.to_numpy()), np.uint64(0))[coded.codes]


def _note_order(order: FileOrder, rows: pd.DataFrame) -> None:
    sound = rows["fate"].to_numpy() != QUARANTINED
    assets = rows["asset"].cat
    order.see(assets.categories.to_numpy(), assets.codes.to_numpy()[sound], instants(rows["start"])[sound])


def _note_dates(landed: Landed, rows: pd.DataFrame, table: str) -> None:
    dates = instants(rows[DATE_COLUMN[table]])
    for first in range(0, len(dates), MARK_ROWS):
        run = dates[first : first + MARK_ROWS]
        landed.marks.append(int(run[-1]))
        if first % _GROUP_ROWS == 0:
            landed.groups.append((int(run[0]), int(dates[first : first + _GROUP_ROWS][-1])))
    ends = dates
    if table == "operations":
        ends = instants(rows["end"])
        ends = np.where((ends != NO_END) & (ends > dates) & (rows["fate"] != QUARANTINED), ends - 1, dates)
    names, codes = rows["asset"].cat.categories, rows["asset"].cat.codes.to_numpy(np.int64)
    low, high = np.full(len(names), np.iinfo(np.int64).max), np.full(len(names), NO_END)
    np.minimum.at(low, codes, dates)
    np.maximum.at(high, codes, ends)
    for name, first, last in zip(names.tolist(), low.tolist(), high.tolist(), strict=True):
        if first <= last:
            known = landed.spans.get(name, [first, last])
            landed.spans[name] = [min(first, known[0]), max(last, known[1])]
