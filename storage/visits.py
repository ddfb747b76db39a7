"""Folds the stored log into visits, one window of time after another, and keeps each window's result.

A window's key covers all that went into it and into the windows before it. So new rows at the end cost one window,
a correction costs the windows from its date on, and memory depends on the size of a window alone.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.records import visits
from sojourn.records.log_review import reviewed
from sojourn.records.log_rows import LogRules
from sojourn.records.log_totals import ARRAYS, LogTotals
from sojourn.records.log_watch import LogWatch
from sojourn.records.register import Register
from sojourn.records.visit_tables import Batch, table_totals, table_visits
from sojourn.storage import landed as landed_files
from sojourn.storage.files import atomic, code_digest, digest
from sojourn.storage.holdings import Holding
from sojourn.storage.log_rows import dated_rows, undated_rows
from sojourn.storage.overlap import ahead

WINDOW_ROWS = 400_000
CLASH = (
    "another row gives this asset a different state at the same instant. Correct or ignore one of them, rank the "
    "states under sources.operations.priority, or check that sources.operations.columns maps the asset and the "
    "time of day."
)
_ALWAYS = 2**62
_WHERE = "inbox/operations"
_CARRIED_ROWS = ("live", "pending", "spells", "waiting")
_CARRIED_VALUES = ("first_start", "last_start", "last_instant", "has_ends")


@dataclass(frozen=True)
class StoredLog:
    totals: LogTotals
    clashes: Array
    windows: list[Path]
    unsaved: Callable[[], Iterable[pd.DataFrame]]
    """The visits that are in no window: those at the end of the watch, or those of tables with no dates."""

    @property
    def fates(self) -> Counter[str]:
        """The rows that are accepted, duplicates or ignored."""
        return self.totals.fates()

    def batches(self) -> Iterator[pd.DataFrame]:
        for window in self.windows:
            yield _read_frame(window, "visits")
        yield from self.unsaved()


@dataclass(frozen=True)
class _Window:
    """The rows that start in (after, until]."""

    folder: Path
    after: int
    until: int
    holdings: list[Holding]


@dataclass(frozen=True)
class _SoFar:
    """The state of the fold after a window."""

    totals: LogTotals
    carry: visits.Carry
    clashes: Array


def fold_log(
    model: Model,
    holdings: list[Holding],
    register: Register,
    folder: Path,
    cutoff: int | None,
    advance: Callable[[float], None],
) -> StoredLog:
    """`advance` is told the share of the work that is done."""
    dated = [holding for holding in holdings if holding.landed.dated]
    if tables := [holding for holding in holdings if holding.newest and not holding.landed.dated]:
        return _tables_of_visits(model, tables, dated)

    rules, watch = LogRules.of(model), LogWatch.of(model, register)
    windows = list(_windows(dated, cutoff, folder, digest(code_digest(), [*model.states], asdict(rules), watch.key())))
    done = next((at for at, window in enumerate(windows) if not window.folder.exists()), len(windows))
    so_far = _SoFar(LogTotals.empty(len(model.states)), visits.Carry(), np.empty(0, np.int64))
    if done:
        so_far = _load(windows[done - 1].folder)
    due = windows[done:]
    for at, folded in enumerate(ahead(_fold_each(model, due, so_far.carry, rules, watch))):
        totals = so_far.totals.plus(folded.visits, folded.tally)
        so_far = _SoFar(totals, folded.carry, np.append(so_far.clashes, folded.clashes))
        if not due[at].folder.exists():
            _save(due[at].folder, folded.visits, so_far)
        advance((at + 1) / len(due))

    goes_on = cutoff is not None and any(holding.groups_in(cutoff, _ALWAYS) for holding in dated)
    tail = visits.close(so_far.carry, rules, watch, cutoff, goes_on)
    known_assets = len(watch.known_assets(so_far.carry.named))
    if goes_on and watch.fleet_size:  # The rows after the cutoff may name the rest.
        known_assets = max(known_assets, watch.fleet_size)
    totals = reviewed(model, so_far.totals.plus(tail.visits, tail.tally), known_assets, _WHERE)
    return StoredLog(totals, so_far.clashes, [window.folder for window in windows], lambda: [tail.visits])


def _tables_of_visits(model: Model, tables: list[Holding], dated: list[Holding]) -> StoredLog:
    """With no dates to tell what a rewritten table covers, only its newest version counts."""
    rewritten = {table.version.name for table in tables}
    if others := [one for one in dated if one.landed.spans and one.version.name not in rewritten]:
        raise UserError(
            f"{tables[0].version.path} has durations and no start, and {others[0].version.path} has dated rows. They "
            "can't be joined, as nothing tells whether they hold the same visits. Map `start` under "
            "sources.operations.columns, or take one kind out with `sojourn retract`."
        )

    def batches() -> Iterator[Batch]:
        by_name = sorted(tables, key=lambda table: table.version.name)
        return table_visits(undated_rows(model, table) for table in by_name if (table.folder / "rows.parquet").exists())

    totals = table_totals(model, batches(), _WHERE)
    return StoredLog(totals, np.empty(0, np.int64), [], lambda: (batch.visits for batch in batches()))


def _fold_each(
    model: Model, windows: list[_Window], carry: visits.Carry, rules: LogRules, watch: LogWatch
) -> Iterator[visits.Folded]:
    for window in windows:
        parts = [dated_rows(model, holding, window.after, window.until) for holding in window.holdings]
        folded = visits.fold(pd.concat(parts, ignore_index=True), carry, rules, watch)
        carry = folded.carry
        yield folded


def _windows(holdings: list[Holding], cutoff: int | None, folder: Path, key: str) -> Iterator[_Window]:
    for after, until in _cuts(holdings, cutoff):
        inside = [holding for holding in holdings if holding.groups_in(after, until)]
        contents = [(one.version.number, one.folder.name, _replaced_within(one, after, until)) for one in inside]
        key = digest(key, until, contents)
        yield _Window(folder / key, after, until, inside)


def _replaced_within(holding: Holding, after: int, until: int) -> list[tuple[str, int, int]]:
    spans = holding.replaced
    return [
        (name, max(first, after), min(last, until)) for name, first, last in spans if after < last and first <= until
    ]


def _cuts(holdings: list[Holding], cutoff: int | None) -> Iterator[tuple[int, int]]:
    """Each as (after, until]. They are cut from the oldest row on, so new rows leave the earlier cuts in place."""
    marks = sorted(date for h in holdings for date in h.landed.marks if h.extent[0] <= date <= h.extent[1])
    end = _ALWAYS if cutoff is None else cutoff
    after, held = -_ALWAYS, 0
    for date in marks:
        held += landed_files.MARK_ROWS  # A short run counts in full, as each file also costs time to open.
        if held >= WINDOW_ROWS and after < date < end:
            yield after, date
            after, held = date, 0
    if any(holding.groups_in(after, end) for holding in holdings):
        yield after, end


def _save(target: Path, new_visits: pd.DataFrame, so_far: _SoFar) -> None:
    totals, carry = so_far.totals, so_far.carry
    arrays = {name: getattr(totals, name) for name in ARRAYS} | {"clashes": so_far.clashes, "named": carry.named}
    arrays |= {f"{kind}.{name}": values for kind in _CARRIED_ROWS for name, values in getattr(carry, kind).items()}
    numbers = {"end": totals.end, "tally": totals.tally} | {name: getattr(carry, name) for name in _CARRIED_VALUES}
    with atomic(target) as folder:
        folder.mkdir()
        for name, frame in {"visits": new_visits, "first": totals.first, "sample": totals.sample}.items():
            table = pa.Table.from_pandas(frame, preserve_index=False)
            pq.write_table(table, folder / f"{name}.parquet", use_dictionary=False, write_statistics=False)
        np.savez(folder / "totals.npz", allow_pickle=False, **arrays)
        (folder / "tally.json").write_text(json.dumps(numbers))


def _load(folder: Path) -> _SoFar:
    numbers = json.loads((folder / "tally.json").read_text())
    with np.load(folder / "totals.npz") as arrays:
        totals = LogTotals(
            **{name: arrays[name] for name in ARRAYS},
            first=_read_frame(folder, "first"),
            sample=_read_frame(folder, "sample"),
            end=numbers["end"],
            tally=Counter(numbers["tally"]),
        )
        carry = visits.Carry(named=arrays["named"], **{name: numbers[name] for name in _CARRIED_VALUES})
        for kind in _CARRIED_ROWS:
            rows = getattr(carry, kind)
            rows.update({name: arrays[f"{kind}.{name}"] for name in rows})
        return _SoFar(totals, carry, arrays["clashes"])


def _read_frame(folder: Path, name: str) -> pd.DataFrame:
    return pq.ParquetFile(folder / f"{name}.parquet").read().to_pandas()
