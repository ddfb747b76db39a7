"""Folds the stored log into visits, one window of time after another, and keeps each window's result.

A window's key covers all that went into it and into the windows before it. So new rows at the end cost one window,
a correction costs the windows from its date on, and memory depends on the size of a window alone.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records import visits
from sojourn.records.log_frame import max_gap
from sojourn.records.log_totals import LogTotals
from sojourn.records.register import Register
from storage import sojourn_landed
from storage.sojourn_files import atomic, code_digest, digest
from storage.sojourn_holdings import Holding
from storage.sojourn_landed import ACCEPTED, IGNORED, hashes, instants
from storage.sojourn_overlap import ahead

WINDOW_ROWS = 400_000
CLASH = (
    "another row gives this asset a different state at the same instant. Correct or ignore one of them, "
    "or check that sources.operations.columns maps the asset and the time of day."
)
_ALWAYS = 2**62
_MATRICES = ("counts", "sums", "squares", "time", "visits")


@dataclass(frozen=True)
class StoredLog:
    totals: LogTotals
    clashes: Array
    windows: list[Path]
    unfinished: pd.DataFrame

    @property
    def fates(self) -> Counter[str]:
        """The rows that are accepted, duplicates or ignored."""
        tally = self.totals.tally
        return Counter(
            accepted=tally["rows"] - tally["duplicates"] - tally["zero_length"] - tally["clashes"],
            duplicates=tally["duplicates"],
            ignored=tally["ignored"] + tally["zero_length"],
        )

    def batches(self) -> Iterator[pd.DataFrame]:
        for window in self.windows:
            yield pq.ParquetFile(window / "visits.parquet").read().to_pandas()
        yield self.unfinished


def fold_log(
    model: Model,
    holdings: list[Holding],
    register: Register,
    folder: Path,
    cutoff: int | None,
    advance: Callable[[float], None],
) -> StoredLog:
    """The tally gains `rows` and `ignored`. `advance` is told the share of the work that is done."""
    windows, key = [], digest(code_digest(), list(model.states), max_gap(model))
    for after, until in _windows(holdings, cutoff):
        inside = [h for h in holdings if h.groups_in(after, until)]
        cuts = [
            [(a, max(x, after), min(y, until)) for a, x, y in h.replaced if y > after and x <= until] for h in inside
        ]
        key = digest(key, until, [(h.version.number, h.folder.name) for h in inside], cuts)
        windows.append((folder / key, after, until, inside))

    done = next((at for at, window in enumerate(windows) if not window[0].exists()), len(windows))
    totals, still_open, clashes = LogTotals.empty(len(model.states)), visits.nothing_open(), np.empty(0, np.int64)
    if done:
        totals, still_open, clashes = _load(windows[done - 1][0])
    for at, (target, folded) in enumerate(ahead(_fold_each(model, windows[done:], still_open)), 1):
        totals, still_open = totals.plus(folded.visits, folded.tally), folded.still_open
        clashes = np.append(clashes, folded.clashes)
        if not target.exists():
            _save(target, folded.visits, totals, still_open, clashes)
        advance(at / (len(windows) - done))
    unfinished = visits.close(still_open, cutoff)
    totals = totals.plus(unfinished)
    tally = totals.tally
    totals.check_exclusive(tally["rows"] - tally["duplicates"] - tally["zero_length"], "inbox/operations")
    return StoredLog(totals, clashes, [window[0] for window in windows], unfinished)


def _fold_each(
    model: Model, windows: list[tuple[Path, int, int, list[Holding]]], still_open: pd.DataFrame
) -> Iterator[tuple[Path, visits.Folded]]:
    for target, after, until, inside in windows:
        rows = pd.concat([_read(model, holding, after, until) for holding in inside], ignore_index=True)
        folded = visits.fold(rows, still_open, max_gap(model))
        folded.tally.update(rows=int((rows["state"] >= 0).sum()), ignored=int((rows["state"] == visits.IGNORED).sum()))
        still_open = folded.still_open
        yield target, folded


def _windows(holdings: list[Holding], cutoff: int | None) -> Iterator[tuple[int, int]]:
    """Each as (after, until]. They are cut from the oldest row on, so new rows leave the earlier cuts in place."""
    marks = sorted(date for h in holdings for date in h.landed.marks if h.extent[0] <= date <= h.extent[1])
    end = _ALWAYS if cutoff is None else cutoff
    after, held = -_ALWAYS, 0
    for date in marks:
        held += sojourn_landed.MARK_ROWS  # A short run counts in full, as each file also costs time to open.
        if held >= WINDOW_ROWS and after < date < end:
            yield after, date
            after, held = date, 0
    if any(holding.groups_in(after, end) for holding in holdings):
        yield after, end


def _read(model: Model, holding: Holding, after: int, until: int) -> pd.DataFrame:
    groups = holding.groups_in(after, until)
    file, parts = pq.ParquetFile(holding.folder / "rows.parquet"), []
    for first in range(0, len(groups), 32):
        table = file.read_row_groups(groups[first : first + 32])
        starts = table["start"].cast(pa.int64()).to_numpy()
        parts.append(table.filter((starts > after) & (starts <= until)))
    rows = pa.concat_tables(parts).to_pandas()
    codes = np.append(pd.Index(list(model.states)).get_indexer(rows["state"].cat.categories), 0).astype(np.int16)
    fate = rows["fate"].to_numpy()
    others = np.where(fate == IGNORED, np.int16(visits.IGNORED), np.int16(visits.UNKNOWN))
    start, end = instants(rows["start"]), instants(rows["end"])
    columns = {
        "asset": hashes(rows["asset"]),
        "start": start,
        "end": np.where(end < start, visits.NO_END, end),
        "state": np.where(fate == ACCEPTED, codes[rows["state"].cat.codes], others),
        "origin": holding.origins(rows["line"].to_numpy()),
    }
    result = pd.DataFrame(columns, copy=False)
    return result[holding.still_counts(columns["asset"], start)] if holding.replaced else result


def _save(target: Path, new: pd.DataFrame, totals: LogTotals, still_open: pd.DataFrame, clashes: Array) -> None:
    frames = {"visits": new, "open": still_open, "first": totals.first, "sample": totals.sample}
    with atomic(target) as folder:
        folder.mkdir()
        for name, frame in frames.items():
            table = pa.Table.from_pandas(frame, preserve_index=False)
            pq.write_table(table, folder / f"{name}.parquet", use_dictionary=False, write_statistics=False)
        np.savez(folder / "totals.npz", clashes=clashes, **{name: getattr(totals, name) for name in _MATRICES})
        (folder / "tally.json").write_text(json.dumps([totals.end, totals.tally]))


def _load(folder: Path) -> tuple[LogTotals, pd.DataFrame, Array]:
    frames = {
        name: pq.ParquetFile(folder / f"{name}.parquet").read().to_pandas() for name in ("open", "first", "sample")
    }
    end, tally = json.loads((folder / "tally.json").read_text())
    with np.load(folder / "totals.npz") as arrays:
        matrices = {name: arrays[name] for name in _MATRICES}
        totals = LogTotals(**matrices, first=frames["first"], sample=frames["sample"], end=end, tally=Counter(tally))
        return totals, frames["open"], arrays["clashes"]
