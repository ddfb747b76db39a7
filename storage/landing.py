"""Writes a file's judged rows as `landed` describes them.

A new part begins at each bookmark of the reader. When the file has grown, the parts before its last bookmark are taken
over as they are, and the reading goes on from there.
"""

import json
import math
import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.model.sources import TIMELINES
from sojourn.records.log.rows import NO_END, FileOrder
from sojourn.storage.checksums import is_intact
from sojourn.storage.files import read_json
from sojourn.storage.landed import DATE_COLUMN, FILTERED_IDS, IGNORED, MARK_ROWS, QUARANTINED, Landed, instants, packing

_GROUP_ROWS = 16 * MARK_ROWS
_NAMES = pa.dictionary(pa.int32(), pa.string())
_CHECKPOINT = "checkpoint.json"


@dataclass(frozen=True)
class Checkpoint:
    """All that had been landed when the reader gave a bookmark."""

    folder: Path
    bookmark: dict[str, Any]
    landed: Landed
    order: FileOrder

    @classmethod
    def load(cls, folder: Path) -> "Checkpoint | None":
        if not (kept := read_json(folder / _CHECKPOINT)) or not is_intact(folder):
            return None
        return cls(folder, kept["bookmark"], Landed.of(kept["landed"]), FileOrder(**kept["order"]))


class Landing:
    """`key` stands for the file and all that decides how it is read."""

    def __init__(self, folder: Path, table: str, key: str, start: Checkpoint | None = None) -> None:
        self._folder, self._table, self._key = folder, table, key
        self.landed, self._order = (start.landed, start.order) if start else (Landed(), FileOrder())
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._first_line = 0
        self._checkpoint: str | None = None
        self._start = start
        if start:
            for name in (*start.landed.parts, *start.landed.quarantines):
                _take_over(start.folder / name, folder / name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_part()
        self.landed.directions = self._order.directions()

    def mark(self, line: int) -> None:
        """Notes what has landed up to this line of the file, where the reader has a bookmark."""
        self._end_part()
        self._first_line = line
        self._checkpoint = json.dumps({"landed": vars(self.landed), "order": vars(self._order)}, default=asdict)

    def keep_checkpoint(self, bookmark: dict[str, Any]) -> None:
        """Saves the last `mark` with the reader's bookmark, so that a file that grows is read on from there."""
        if self._checkpoint:
            (self._folder / _CHECKPOINT).write_text(json.dumps(json.loads(self._checkpoint) | {"bookmark": bookmark}))

    def add(self, rows: pd.DataFrame) -> None:
        """Rows of a log are sorted by time within each chunk, so that a stretch of time is in few row groups."""
        landed, table = self.landed, self._table
        if table == "operations" and "length" in rows:
            landed.dated = False
            rows = rows.assign(start=rows["start"].where(np.zeros(len(rows), dtype=bool))).drop(columns="end")
        failed, dates = rows["reason"].notna().to_numpy(), rows[DATE_COLUMN[table]]
        landed.rows += len(rows)
        landed.has_ids |= table == "events" and bool((rows["id"] != "").any())
        if failed.any():
            self._quarantine(rows[failed], dates[failed])
        fate = np.where(failed, np.int8(QUARANTINED), rows["ignored"].to_numpy(np.int8))
        rows = rows.drop(columns=["reason", "text", "ignored"]).assign(fate=fate)
        if table in TIMELINES and landed.dated:
            placed = (dates.notna() & rows["asset"].notna()).to_numpy()
            landed.undated_ignored += int((fate[~placed] == IGNORED).sum())
            rows = rows if placed.all() else rows[placed]
            if table == "operations":
                _note_order(self._order, rows)
            if not rows[DATE_COLUMN[table]].is_monotonic_increasing:
                rows = rows.take(np.argsort(instants(rows[DATE_COLUMN[table]])))
            _note_dates(landed, rows, table)
        if len(rows):
            name = self._write("rows", rows)
            landed.parts[name] = landed.parts.get(name, 0) + math.ceil(len(rows) / _GROUP_ROWS)

    def add_filtered(self, rows: pd.DataFrame) -> None:
        """The `line` and `id` of all the rows that `where` has left out since the start."""
        if self._start and (earlier := self._start.folder / FILTERED_IDS).exists():
            rows = pd.concat([pd.read_parquet(earlier, filters=[("line", "<", self._start.bookmark["line"])]), rows])
        if len(rows):
            self.landed.has_ids = True
            rows.to_parquet(self._folder / FILTERED_IDS, index=False)

    def _quarantine(self, rows: pd.DataFrame, dates: pd.Series) -> None:
        asset = rows["asset"].astype(str) if "asset" in rows else pd.Series("", rows.index, str)
        rows = rows.drop(columns="ignored").astype({"reason": str, "text": str}).assign(asset=asset, date=dates)
        if (name := self._write("quarantine", rows)) not in self.landed.quarantines:
            self.landed.quarantines.append(name)

    def _write(self, kind: str, rows: pd.DataFrame) -> str:
        name = f"{kind}-{self._key}-{self._first_line}.parquet"
        data = pa.Table.from_pandas(rows, preserve_index=False, nthreads=1)
        named = [field.name for field in data.schema if pa.types.is_dictionary(field.type)]
        types = [(field.name, _NAMES if field.name in named else field.type) for field in data.schema]
        data = data.cast(pa.schema(types))
        if name not in self._writers:
            options = {"use_dictionary": named, "write_statistics": False, **packing(data.schema)}
            self._writers[name] = pq.ParquetWriter(self._folder / name, data.schema, **options)
        self._writers[name].write_table(data, _GROUP_ROWS)
        return name

    def _end_part(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()


def _take_over(source: Path, target: Path) -> None:
    try:
        os.link(source.resolve(), target)
    except OSError:
        shutil.copyfile(source, target)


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
