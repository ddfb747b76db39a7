"""Tells from its rows what kind of export a rewritten list of work orders or outages is.

A full export has all the rows, so what it drops has been cancelled. A rolling one has a window of them, so what lies
before its start has only rolled out. An export of changes has the new and the edited rows, and drops nothing.
docs/corrections.md gives the rules, and the setting `export` overrules them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.storage.current_rows import standing_rows
from sojourn.storage.holdings import ALWAYS, Holding, outside
from sojourn.storage.landed import DATE_COLUMN, Landed, hashes, instants
from sojourn.storage.ledger import Version
from sojourn.storage.rewrites import Cover
from sojourn.units import iso

_FEW_ROWS = 2
"""So many may be cancelled at once, wherever they stand. More are a pattern."""
_LEAST_UNCHANGED = 1 / 3
"""Of its rows in the time that is held already. An export of changes has none, and a window of days has about half."""
_LEAST_NAMED_AGAIN = 2 / 3
"""Of the rows held. An export of changes seldom edits so many at once, and a small full export may edit all."""
_MOST_OF_ABSENT_ASSETS = 1 / 3
"""Of the rows held. A file that lacks the assets of more is taken to be about the other assets only."""
_MOST_DROPPED_QUIETLY = 1 / 4
"""Of the rows held. An export that drops more may have been cut short."""
_SLOWEST_WINDOW, _PLAINLY_NO_WINDOW = 2, 10
"""A window's end moves about as far as its start. One that moves so many times as far is probably, and then plainly,
a full export's. A window that has only just filled up looks the same at first."""
_CONTENTS = {
    "events": ["asset", "component", "unit", "time", "event", "restored"],
    "operations": ["asset", "state", "start", "end"],
}


def is_told_from_rows(model: Model, version: Version) -> bool:
    """Only in a list does a row that is absent say something: that nothing happened then."""
    source = getattr(model.sources, version.table)
    is_list = version.table == "events" or (version.table == "operations" and source.between_rows is not None)
    return is_list and source.for_file(version.name).export is None


def outline(holding: Holding, since: int = -ALWAYS) -> pd.DataFrame:
    """Of its rows that no later version replaces: `time`, `version`, and hashes of `asset` and `content`.

    `identity` is a hash of the row's id where it `has_id`, and else of its content.
    """
    table = holding.version.table
    columns = _CONTENTS[table] + (["id"] if holding.landed.has_ids else [])
    rows = standing_rows(holding, columns, since)
    content = pd.util.hash_pandas_object(rows[_CONTENTS[table]], index=False).to_numpy()
    has_id = (rows["id"] != "").to_numpy() if "id" in rows else np.zeros(len(rows), dtype=bool)
    return pd.DataFrame(
        {
            "time": instants(rows[DATE_COLUMN[table]]),
            "version": holding.version.number,
            "asset": hashes(rows["asset"]),
            "content": content,
            "identity": np.where(has_id, hashes(rows["id"]), content) if "id" in rows else content,
            "has_id": has_id,
        }
    )


def _is_among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Marks the rows of one outline that the other has, edited or not."""
    return rows["identity"].isin(others["identity"]) | rows["content"].isin(others["content"])


@dataclass(frozen=True)
class _Comparison:
    """Two outlines, of a new version and of the earlier rows from its start on."""

    new: pd.DataFrame
    held: pd.DataFrame
    held_from: int
    """The instant of the first row that earlier versions hold."""
    span: tuple[int, int]
    """Of the new version. It starts at the first held row that it repeats, so that one mistyped year can't widen it."""

    @classmethod
    def of(cls, new: pd.DataFrame, held: pd.DataFrame, held_from: int) -> "_Comparison":
        first, last = int(new["time"].min()), int(new["time"].max())
        repeated = held["time"][(held["time"] >= first) & _is_among(held, new)]
        first = min(int(repeated.min()), last) if len(repeated) else first
        return cls(new, held[held["time"] >= first], held_from, (first, last))

    @property
    def inside(self) -> pd.DataFrame:
        """The held rows within the new version's span."""
        return self.held[self.held["time"] <= self.span[1]]

    @property
    def again(self) -> pd.DataFrame:
        """The new rows in the time that is held already, and those that have been moved out of it."""
        is_in_held_time = self.new["time"].between(self.held_from, self.held["time"].max())
        return self.new[is_in_held_time | _is_among(self.new, self.held)]

    @property
    def unchanged(self) -> int:
        return int(self.new["content"].isin(self.held["content"]).sum())

    def restates(self, held: pd.DataFrame) -> bool:
        """Whether the new version gives these rows anew: it repeats as many as it lacks, or names most."""
        lacking = held["identity"][~_is_among(held, self.new)].nunique()
        repeats_many = self.unchanged >= max(1, lacking, _LEAST_UNCHANGED * len(self.again))
        identities = self.held["identity"].drop_duplicates()
        return bool(repeats_many or identities.isin(self.new["identity"]).mean() >= _LEAST_NAMED_AGAIN)

    def may_be_changes(self) -> bool:
        """It starts late in the time that is held, and repeats too few of the rows there to be a window.

        An export of changes also repeats a row whose edit was in a column that isn't read.
        """
        starts_late = self.span[0] - self.held_from > self.held["time"].max() - self.span[0]
        return bool(starts_late) and self.unchanged < max(_FEW_ROWS + 1, self.inside["identity"].nunique() / 2)

    def is_of_some_assets(self) -> bool:
        """As when each asset's export is delivered in turn under one name."""
        of_its_assets = self.held["asset"].isin(self.new["asset"])
        of_the_last_version = self.held["version"] == self.held["version"].max()
        absent = (~of_its_assets & (self.held["time"] <= self.span[1])).sum()
        is_many = absent > max(_FEW_ROWS, _MOST_OF_ABSENT_ASSETS * len(self.inside))
        return bool(is_many or not of_its_assets[of_the_last_version].any())

    def cover(self) -> Cover:
        of_its_assets = self.inside[self.inside["asset"].isin(self.new["asset"])]
        if not self.restates(of_its_assets) or self.may_be_changes():
            return Cover(by_asset=not self.new["has_id"].any())  # Ids alone tell which orders it corrects.
        if self.is_of_some_assets() or not self.restates(self.inside):
            return Cover(by_asset=True)
        is_of_earlier_time = (self.new["time"] < self.held_from).sum() > _FEW_ROWS
        first, last = self.span
        return Cover((first, ALWAYS if self.restates(self.held) and not is_of_earlier_time else last))


def judge_export(
    holding: Holding, new: pd.DataFrame, held: pd.DataFrame, held_from: int
) -> tuple[Cover, Notice | None]:
    """What a version with the outline `new` replaces of the earlier ones, whose rows begin at `held_from`."""
    comparison = _Comparison.of(new, held, held_from)
    if comparison.held.empty:
        return Cover(by_asset=True), None
    cover = comparison.cover()
    lacking = comparison.held[~_is_among(comparison.held, new)]
    stays = outside(cover.spans(holding.landed), lacking["asset"].to_numpy(), lacking["time"].to_numpy())
    notice = _still_counted(holding.version, comparison, lacking[stays])
    return cover, notice or _dropped(holding.version, int((~stays).sum()), len(comparison.held))


def _still_counted(version: Version, comparison: _Comparison, rows: pd.DataFrame) -> Notice | None:
    """`rows` are held, and lie within or after the span of a version that lacks them and doesn't replace them."""
    if not comparison.unchanged:  # Nothing says that it is meant to be whole, or about the same assets.
        is_of_its_assets = rows["asset"].isin(comparison.new["asset"]).any()
        rows = rows[(rows["time"] <= comparison.span[1]) & is_of_its_assets]
    if rows.empty:
        return None
    has_edits = comparison.new["identity"].isin(comparison.held["identity"]).any()
    is_plainly_changes = (has_edits or len(rows) <= _FEW_ROWS) and (
        not comparison.unchanged or comparison.may_be_changes()
    )
    cause = (
        f"{version.path} lacks rows that its earlier versions had (count: {rows['identity'].nunique():,}; the first is "
        f"of {iso(rows['time'].min())[:10]}). It doesn't look like a whole export of that time, so they still count."
    )
    remedy = _set_export(version, "If they were cancelled", "full") + " If it holds only some rows, set it to changes."
    severity = Severity.INFO if is_plainly_changes else Severity.DECISION
    return Notice("export-lacks-rows", severity, version.path, cause, remedy)


def _dropped(version: Version, dropped: int, held: int) -> Notice | None:
    if not dropped:
        return None
    cause = f"{version.path} no longer has {dropped:,} of the {held:,} rows of its time, so they have stopped counting."
    if dropped <= max(_FEW_ROWS, _MOST_DROPPED_QUIETLY * held):
        return Notice("export-dropped-rows", Severity.INFO, version.path, cause)
    remedy = "If the export was cut short, deliver it again, or use `sojourn retract --newest` on it."
    return Notice("export-dropped-rows", Severity.WARNING, version.path, cause, remedy)


def judge_first_rows(older: Sequence[Holding], newest: Holding, start: int) -> tuple[bool, Notice | None]:
    """Whether the rows of older versions before the `start` of an export that is otherwise whole were cancelled.

    They weren't if its start moves on with its end, as a window's does, or if many went at once, as in a purge. Each
    run asks this anew, so a window that has only begun to roll gets its first rows back.
    """
    losses = _losses_before(start, older, newest)
    if not (oldest := next(losses, None)):
        return False, None
    version, end_moved = newest.version, newest.landed.last_instant - oldest.version.last_instant
    opening = f"{version.path} now starts at {iso(start)[:10]}, and its earlier versions had rows before that."
    has_grown = newest.landed.rows > oldest.version.rows
    is_window = end_moved > 0 and not (has_grown and end_moved > _SLOWEST_WINDOW * (start - oldest.first))
    # Of a window's many losses, only enough are read to tell that they are more than a few.
    counts = [loss.rows for loss in (oldest, *islice(losses, _FEW_ROWS if is_window else None))]
    are_single = max(counts) <= _FEW_ROWS
    if not is_window and sum(counts) <= newest.landed.rows and (are_single or end_moved <= 0):
        cause = f"{opening} They are taken as cancelled, and no longer count (count: {sum(counts):,})."
        remedy = _set_export(version, "If they have only rolled out of it", "rolling")
        may_be_filling_up = 0 < end_moved <= _PLAINLY_NO_WINDOW * (start - oldest.first)
        severity = Severity.INFO if are_single and not may_be_filling_up else Severity.WARNING
        return True, Notice("first-rows-dropped", severity, version.path, cause, remedy)
    cause = f"{opening} They are taken to have rolled out of it, and still count."
    remedy = _set_export(version, "If they were cancelled", "full")
    severity = Severity.INFO if is_window and sum(counts) > _FEW_ROWS else Severity.WARNING
    return False, Notice("export-rolls", severity, version.path, cause, remedy)


class _Loss(NamedTuple):
    """The first rows of one version, which the next no longer had."""

    rows: int
    first: int
    version: Landed


def _losses_before(start: int, older: Sequence[Holding], newest: Holding) -> Iterator[_Loss]:
    """Oldest first. An order that has only been moved is no loss."""
    reaching_back = [holding for holding in older if holding.spans and holding.extent.first < start]
    reaching_back.sort(key=lambda holding: holding.extent)
    ids = outline(newest)["identity"] if reaching_back else []
    for holding in reaching_back:
        rows = outline(holding)
        if len(times := rows["time"][(rows["time"] < start) & ~rows["identity"].isin(ids)]):
            yield _Loss(len(times), int(times.min()), holding.landed)


def _set_export(version: Version, case: str, kind: str) -> str:
    return f"{case}, set sources.{version.table}.export to {kind}."
