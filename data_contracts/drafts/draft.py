"""The settings for one group of files as they take shape, and the steps that all tables share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import Column, Kind
from sojourn.data_contracts.columns.sheet import Sheet
from sojourn.data_contracts.columns.unused import suspects
from sojourn.data_contracts.drafts.choices import Choices
from sojourn.data_contracts.drafts.files import Group
from sojourn.errors import UserError, listed, quoted
from sojourn.model.window import future_after, today
from sojourn.units import MICROSECONDS, ORIGINS, USES

_UNITS = ("hours", "days", "years", "minutes", "seconds")
_FEWEST_TO_JUDGE_A_FLEET = 10
_NEGLIGIBLE_SHARE = 0.1
_LEAST_IN_THE_PAST = 0.5
_FEWEST_UNIX_SECONDS, _MOST_UNIX_SECONDS = 3e8, 7e9  # 1979 to 2191.
_FEWEST_SPREADSHEET_DAYS, _MOST_SPREADSHEET_DAYS = 2e4, 8e4  # 1954 to 2119.
_MOST_SPELLINGS = 1.1  # Values for each asset. A few assets have their name or site written in two ways.
MOST_OFFERED = 8  # Columns in one question, so that it fits the screen.


@dataclass
class Draft:
    table: str
    group: Group
    choices: Choices
    columns: dict[str, Column] = field(default_factory=dict)
    """By our name."""
    constants: dict[str, str] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)
    """The other keys under `sources.TABLE`."""
    remarks: dict[str, str] = field(default_factory=dict)
    """By key: why the setting is as it is."""
    states: list[str] = field(default_factory=list)
    components: list[str] = field(default_factory=list)
    levels: int = 1

    @property
    def sheet(self) -> Sheet:
        return self.group.sheet

    def key(self, setting: str) -> str:
        return f"sources.{self.table}.{setting}"

    def set(self, setting: str, value: object, remark: str | None = None) -> None:
        self.settings[setting] = value
        if remark:
            self.remarks[setting] = remark

    def take(self, ours: str, column: Column) -> Column:
        self.columns[ours] = column
        self.sheet.taken.add(column)
        return column

    def take_own_name(self, ours: str, kind: Kind | None = None) -> Column | None:
        """The column that already has our name, which a run would read in any case."""
        found = self.sheet.free(kind, lambda column: words.is_one_of(column.name, (ours,)))
        return self.take(ours, found[0]) if found else None

    def take_one_of(self, ours: str, meaning: str, candidates: Sequence[Column], *, certain: bool = True) -> Column:
        """The likeliest comes first. It is taken unasked only if it is `certain` and has no rival."""
        if not candidates:
            raise self.refusal(f"none of its columns ({listed(map(_name, self.sheet.columns), 12)}) holds {meaning}")
        if certain and len(candidates) == 1:
            return self.take(ours, candidates[0])
        text = f"Which column of {self.group.title} holds {meaning}?"
        return self.take(ours, self.choices.pick(self.key(f"columns.{ours}"), text, _by_name(candidates)))

    def take_if_any(self, ours: str, meaning: str, found: Sequence[Column], *, certain: bool = True) -> Column | None:
        """For a column that a table can do without: the one with our name, or else one of the candidates."""
        if named := self.take_own_name(ours):
            return named
        return self.take_one_of(ours, meaning, found, certain=certain) if found else None

    def refusal(self, cause: str) -> UserError:
        return UserError(
            f"{self.group.files[0].path}: read as {self.table}, {cause}. If it is another table, give --table. "
            "Otherwise start from `sojourn init DIR`, and map its columns in system.yaml."
        )

    def take_asset(self) -> None:
        if self.take_own_name("asset"):
            return
        named = self.sheet.free(test=roles.is_named_as_asset)
        named.sort(key=lambda column: (words.ends_with(column.name, words.NAMING), -len(column.values)))
        rivals = [column for column in named[1:] if not _is_settled_by(column, named[0])]
        if named:
            self.take_one_of("asset", "the asset", [named[0], *rivals])
        elif likely := self.sheet.free(test=roles.looks_like_asset):
            numbered = words.ends_with(likely[0].name, words.IDENTIFYING)
            self.take_one_of("asset", "the asset", likely, certain=numbered)

    def take_asset_from_file_names(self, times: Array) -> None:
        """Files with no asset column that cover the same time can't all be of one asset."""
        if "asset" in self.columns or len(self.group.files) < 2:
            return
        spans = pd.Series(times).groupby(self.group.file_of_row).agg(["min", "max"]).sort_values("min")
        end_of_earlier_files = spans["max"].cummax().shift()
        if (spans["min"] < end_of_earlier_files).any():
            self.set("path", self.group.pattern("{asset}"), "These files cover the same time")
            self.choices.confirm(
                self.key("path"),
                f"{self.group.title} cover the same time and have no asset column. Is each file one asset, named as "
                f"in {self.settings['path']}? If they are overlapping exports of one asset, remove `path`.",
            )

    def asset_of_row(self) -> Array:
        if "asset" in self.columns:
            return self.columns["asset"].codes
        return self.group.file_of_row if "path" in self.settings else np.zeros(self.sheet.size, dtype=int)

    def settle_fleet(self, asset_of_fault: Array) -> None:
        """A list of faults names only the assets that had one. Chao's estimate tells whether many had none."""
        rows_of_each = np.bincount(asset_of_fault)
        seen, once, twice = (int(rows.sum()) for rows in (rows_of_each > 0, rows_of_each == 1, rows_of_each == 2))
        unseen = once * (once - 1) / (2 * (twice + 1))
        if seen >= _FEWEST_TO_JUDGE_A_FLEET and unseen > _NEGLIGIBLE_SHARE * seen:
            text = (
                f"{self.group.title} names {seen:,} assets, {once:,} of them only once, so others may never appear "
                "in it. How many assets were observed?"
            )
            size = self.choices.enter(self.key("assets"), text, str(seen), lambda n: n.isdigit() and int(n) >= seen)
            self.set("assets", int(size))

    def settle_unit(self, column: Column) -> str:
        unit, units = words.unit_in(column.name), list(_UNITS)
        if self.table == "lifetimes":
            unit = unit or words.use_in(column.name)
            units = [*USES, *units] if column.says(words.USAGE) else [*units, *USES]
        if unit is None and column.kind in ("length", "clock"):
            unit = "hours"  # The cells spell out their own.
        if unit is None:
            text = f"In what unit is {_name(column)} in {self.group.title}?"
            unit = self.choices.pick(self.key("time_unit"), text, {unit: unit for unit in units})
        self.set("time_unit", unit)
        return unit

    def settle_dates(self) -> None:
        """Call it once the columns of times are taken, and before their instants are used for a setting."""
        dated = [column for column in self.columns.values() if column.kind == "date"]
        shown = sorted(self.sheet.date_orders.keys() - {"either"})
        if not dated or not self.sheet.date_orders:
            return
        if len(shown) == 1:
            order = shown[0]
        else:
            example = next(iter(self.sheet.date_orders.values()))
            text = f"Does {quoted(example)} in {self.group.title} have the day or the month first?"
            order = self.choices.pick(self.key("dates"), text, {order: order for order in ("day-first", "month-first")})
        self.sheet.settled_order = order
        self.set("dates", order)

    def settle_numeric_times(self, column: Column) -> None:
        low, high = np.nanmin(column.numbers), np.nanmax(column.numbers)
        if _FEWEST_UNIX_SECONDS < low <= high < _MOST_UNIX_SECONDS:
            self.set("dates", "unix", "Seconds since 1970")
            return
        styles = {"time elapsed from 0": "elapsed"}
        if _FEWEST_SPREADSHEET_DAYS < low <= high < _MOST_SPREADSHEET_DAYS:
            styles = {"a spreadsheet's days": "excel", **styles}
        text = f"What do the numbers in {_name(column)} of {self.group.title} count?"
        self.set("dates", self.choices.pick(self.key("dates"), text, styles) if len(styles) > 1 else "elapsed")
        if self.settings["dates"] == "elapsed":
            self.settle_unit(column)

    def microseconds(self, column: Column) -> Array:
        """The column's times on one scale, whether they are dates or numbers."""
        if column.kind == "date":
            return self.sheet.instants(column)
        origin, unit = ORIGINS[str(self.settings["dates"])]
        return origin + column.numbers * MICROSECONDS[unit or str(self.settings["time_unit"])]

    def settle_unused(self, start: Column | None) -> None:
        """Each column that a run would warn of becomes a choice."""
        have = {*self.columns, *self.constants}
        if self.settings.keys() & {"path", "asset_columns"}:
            have.add("asset")
        unused: list[str] = []
        while suspect := next(suspects(self.sheet, self.table, have, start), None):
            self.sheet.taken.add(suspect.column)
            unused += suspect.column.parts
            self.choices.confirm(
                self.key("unused"),
                f"{_name(suspect.column)} in {self.group.title} looks like {suspect.role.words}. The draft leaves it "
                f"out, so {suspect.role.otherwise}. Is that right?",
            )
        if unused:
            self.set("unused", unused)


def day_of(microseconds: float) -> str:
    return str(np.datetime64(int(microseconds), "us"))[:10]


def last_day_of(instants: Array) -> str:
    """Passes over dates in the future, which a run quarantines, unless most are so, as in a simulation."""
    dated = instants[~np.isnan(instants)]
    past = dated[dated <= future_after(today())]
    return day_of((past if len(past) >= _LEAST_IN_THE_PAST * len(dated) else dated).max())


def _name(column: Column) -> str:
    return quoted(column.name)


def _by_name(columns: Iterable[Column]) -> dict[str, Column]:
    return {_name(column): column for column in columns}


def _is_settled_by(column: Column, asset: Column) -> bool:
    """Whether it only describes the asset, as its name or its site does. Then it is no rival."""
    pairs = len(set(zip(asset.codes.tolist(), column.codes.tolist(), strict=True)))
    return pairs <= _MOST_SPELLINGS * len(np.unique(asset.codes))
