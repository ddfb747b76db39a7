"""Cuts the stored log into windows of time, and keeps the visits and the totals that each was folded into.

A window's key covers all that went into it and into the windows before it. So new rows at the end cost one window,
a correction costs the windows from its date on, and memory depends on the size of a window alone.
"""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.arrays import Array
from sojourn.records.log import visits
from sojourn.records.log.totals import ARRAYS, LogTotals
from sojourn.storage import landed as landed_files
from sojourn.storage.checksums import seal
from sojourn.storage.files import atomic, digest, remove
from sojourn.storage.holdings import ALWAYS, Holding

WINDOW_ROWS = 400_000  # Bounds the memory of one fold, and the work that a late row undoes.
_CARRIED_ROWS = ("live", "pending", "spells", "waiting")
_CARRIED_VALUES = ("first_start", "last_start", "last_instant", "has_ends")


@dataclass(frozen=True)
class Window:
    """The rows that start in (after, until]."""

    folder: Path
    after: int
    until: int
    holdings: list[Holding]


@dataclass(frozen=True)
class SoFar:
    """The state of the fold after a window."""

    totals: LogTotals
    carry: visits.Carry
    clashes: Array


def windows_of(holdings: list[Holding], cutoff: int | None, folder: Path, key: str) -> Iterator[Window]:
    """The log in windows of time, each cached under `folder`. `key` digests all that the fold needs but the rows."""
    directions = {holding.number: digest(holding.landed.directions) for holding in holdings}
    for after, until in _cuts(holdings, cutoff):
        inside = [holding for holding in holdings if holding.groups_in(after, until)]
        contents = [
            (file.number, file.rows.parts_with(file.groups_in(after, until)), _replaced_within(file, after, until))
            for file in inside
        ]
        key = digest(key, until, contents, [directions[holding.number] for holding in inside])
        yield Window(folder / key, after, until, inside)


def _replaced_within(holding: Holding, after: int, until: int) -> list[tuple[str | None, int, int]]:
    spans = holding.replaced
    return [
        (name, max(first, after), min(last, until)) for name, first, last in spans if after < last and first <= until
    ]


def _cuts(holdings: list[Holding], cutoff: int | None) -> Iterator[tuple[int, int]]:
    """The windows' instants as (after, until]. They run from the oldest row on, so new rows move no earlier cut."""
    marks = sorted(date for h in holdings for date in h.landed.marks if h.extent.first <= date <= h.extent.last)
    end = ALWAYS if cutoff is None else cutoff
    after, held = -ALWAYS, 0
    for date in marks:
        held += landed_files.MARK_ROWS  # A short run counts in full, as each file also costs time to open.
        if held >= WINDOW_ROWS and after < date < end:
            yield after, date
            after, held = date, 0
    if any(holding.groups_in(after, end) for holding in holdings):
        yield after, end


def save_window(target: Path, new_visits: pd.DataFrame, so_far: SoFar) -> None:
    totals, carry = so_far.totals, so_far.carry
    arrays = {name: getattr(totals, name) for name in ARRAYS} | {"clashes": so_far.clashes, "named": carry.named}
    arrays |= {f"{kind}.{name}": values for kind in _CARRIED_ROWS for name, values in getattr(carry, kind).items()}
    numbers = {"end": totals.end, "tally": totals.tally} | {name: getattr(carry, name) for name in _CARRIED_VALUES}
    remove(target)
    with atomic(target) as folder:
        folder.mkdir()
        frames = {"visits": new_visits, "first": totals.first, "last": totals.last, "sample": totals.sample}
        for name, frame in frames.items():
            table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
            bounded = ["end"] if name == "visits" else False
            options = {"use_dictionary": False, "write_statistics": bounded, **landed_files.packing(table.schema)}
            pq.write_table(table, folder / f"{name}.parquet", **options)
        np.savez(folder / "totals.npz", allow_pickle=False, **arrays)
        (folder / "tally.json").write_text(json.dumps(numbers))
        seal(folder)


def load_window(folder: Path) -> SoFar:
    numbers = json.loads((folder / "tally.json").read_text())
    with np.load(folder / "totals.npz") as arrays:
        totals = LogTotals(
            **{name: arrays[name] for name in ARRAYS},
            first=_read_frame(folder, "first"),
            last=_read_frame(folder, "last"),
            sample=_read_frame(folder, "sample"),
            end=numbers["end"],
            tally=Counter(numbers["tally"]),
        )
        carry = visits.Carry(named=arrays["named"], **{name: numbers[name] for name in _CARRIED_VALUES})
        for kind in _CARRIED_ROWS:
            rows = getattr(carry, kind)
            rows.update({name: arrays[f"{kind}.{name}"] for name in rows})
        return SoFar(totals, carry, arrays["clashes"])


def read_visits(folder: Path) -> pd.DataFrame:
    return _read_frame(folder, "visits")


def ends_before(folder: Path, instant: int) -> bool:
    """Whether all the window's visits end before the instant, as far as the file's footer tells."""
    footer = pq.read_metadata(folder / "visits.parquet")
    end = footer.schema.names.index("end")
    known = [footer.row_group(group).column(end).statistics for group in range(footer.num_row_groups)]
    return all(bounds is not None and bounds.has_min_max and bounds.max < instant for bounds in known)


def _read_frame(folder: Path, name: str) -> pd.DataFrame:
    return pq.ParquetFile(folder / f"{name}.parquet").read().to_pandas()
