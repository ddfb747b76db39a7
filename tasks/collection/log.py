"""Folds the stored log into visits, one window of time after another, from the first window that isn't kept."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.overlap import ahead
from sojourn.records.log import visits
from sojourn.records.log.batches import VisitBatch, in_memory
from sojourn.records.log.review import reviewed
from sojourn.records.log.rows import LogRules
from sojourn.records.log.totals import LogTotals
from sojourn.records.log.visit_tables import Batch, table_totals, table_visits
from sojourn.records.log.windows import ObservationWindows
from sojourn.records.register import Register
from sojourn.storage.checksums import is_intact
from sojourn.storage.files import code_digest, digest
from sojourn.storage.holdings import ALWAYS, Holding
from sojourn.storage.kept_batches import KeptBatch
from sojourn.storage.log_rows import dated_rows, undated_rows
from sojourn.storage.visits import SoFar, Window, ends_before, load_window, read_visits, save_window, windows_of

CLASH = (
    "another row gives this asset a different state at the same instant. Correct or ignore one of them, rank the "
    "states under sources.operations.priority, or check that sources.operations.columns maps the asset and the "
    "time of day."
)
_WHERE = "inbox/operations"


@dataclass(frozen=True)
class StoredLog:
    totals: LogTotals
    clashes: Array
    windows: list[Path]
    unsaved: Callable[[], Iterable[pd.DataFrame]]
    """The visits that are in no window: those at the end of the observation, or those of tables with no dates."""

    @property
    def fates(self) -> Counter[str]:
        """The rows that are accepted, duplicates or ignored."""
        return self.totals.fates()

    def batches(self, since: int | None = None) -> Iterator[VisitBatch]:
        for window in self.windows:
            if since is None or not ends_before(window, since):
                yield self._kept.get(window) or VisitBatch(partial(read_visits, window))
        yield from map(in_memory, self.unsaved())

    def forget_unused(self) -> None:
        """Call it once the events are joined."""
        for batch in self._kept.values():
            batch.forget_unused()

    @cached_property
    def _kept(self) -> dict[Path, KeptBatch]:
        """The last window changes with every new row, so nothing is kept in it."""
        return {window: KeptBatch(window) for window in self.windows[:-1]}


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

    rules, observed = LogRules.of(model), ObservationWindows.of(model, register)
    key = digest(code_digest(), [*model.states], asdict(rules), observed.key())
    windows = list(windows_of(dated, cutoff, folder, key))
    so_far = _fold_windows(model, windows, rules, observed, advance)

    goes_on = cutoff is not None and any(holding.groups_in(cutoff, ALWAYS) for holding in dated)
    tail = visits.close(so_far.carry, rules, observed, cutoff, goes_on)
    known_assets = len(observed.known_assets(so_far.carry.named))
    if goes_on and observed.fleet_size:  # The rows after the cutoff may name the rest.
        known_assets = max(known_assets, observed.fleet_size)
    totals = reviewed(model, so_far.totals.plus(tail.visits, tail.tally), known_assets, _WHERE)
    totals = replace(totals, names=tuple({name for holding in dated for name in holding.spans}))
    if not goes_on:
        totals = replace(totals, going_on=visits.going_on(so_far.carry, rules, observed))
    return StoredLog(totals, so_far.clashes, [window.folder for window in windows], lambda: [tail.visits])


def _fold_windows(
    model: Model, windows: list[Window], rules: LogRules, observed: ObservationWindows, advance: Callable[[float], None]
) -> SoFar:
    """Takes up the fold after the windows that are kept, and keeps each of the others."""
    kept = list(takewhile(lambda window: is_intact(window.folder), windows))
    due = windows[len(kept) :]
    if kept:
        so_far = load_window(kept[-1].folder)
    else:
        so_far = SoFar(LogTotals.empty(len(model.states)), visits.Carry(), np.empty(0, np.int64))
    for index, folded in enumerate(ahead(_fold_each(model, due, so_far.carry, rules, observed))):
        totals = so_far.totals.plus(folded.visits, folded.tally)
        so_far = SoFar(totals, folded.carry, np.append(so_far.clashes, folded.clashes))
        if not is_intact(due[index].folder):
            save_window(due[index].folder, folded.visits, so_far)
        advance((index + 1) / len(due))
    return so_far


def _tables_of_visits(model: Model, tables: list[Holding], dated: list[Holding]) -> StoredLog:
    """With no dates to tell what a rewritten table covers, only its newest version counts."""
    rewritten = {table.version.name for table in tables}
    if others := [holding for holding in dated if holding.landed.spans and holding.version.name not in rewritten]:
        raise UserError(
            f"{tables[0].version.path} has durations and no start, and {others[0].version.path} has dated rows. They "
            "can't be joined, as nothing tells whether they hold the same visits. Map `start` under "
            "sources.operations.columns, or take one kind out with `sojourn retract`."
        )

    def batches() -> Iterator[Batch]:
        by_name = sorted(tables, key=lambda table: table.version.name)
        return table_visits(undated_rows(model, table) for table in by_name if table.rows)

    totals = table_totals(model, batches(), _WHERE)
    return StoredLog(totals, np.empty(0, np.int64), [], lambda: (batch.visits for batch in batches()))


def _fold_each(
    model: Model, windows: list[Window], carry: visits.Carry, rules: LogRules, observed: ObservationWindows
) -> Iterator[visits.Folded]:
    def rows_in(window: Window) -> pd.DataFrame:
        parts = [dated_rows(model, holding, window.after, window.until) for holding in window.holdings]
        return pd.concat(parts, ignore_index=True)

    for rows in ahead(map(rows_in, windows)):
        folded = visits.fold(rows, carry, rules, observed)
        carry = folded.carry
        yield folded
