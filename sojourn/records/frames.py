"""The tables in memory as evidence."""

from collections import Counter
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.model.sources import Reading
from sojourn.notices import Notice, Severity
from sojourn.records.events.days import day_ends, has_no_time, restored_that_day, settle_days
from sojourn.records.evidence import Evidence, distinct_events, gather
from sojourn.records.fates import row_counts
from sojourn.records.frame import Frame
from sojourn.records.lifetimes.forms import settle_lives
from sojourn.records.lifetimes.parser import parse_lifetimes
from sojourn.records.log.frame import fold_frame
from sojourn.records.register import Register, through_the_day
from sojourn.records.rules.assets import WINDOW_IN_ORDER
from sojourn.summary.data import Data


def gather_frames(
    model: Model, operations: Any, lifetimes: Any, events: Any, assets: Any = None
) -> tuple[Evidence, Data]:
    """The evidence in these tables, and the number of rows of each fate. A bad row is an error here."""
    listing = Frame(model, "assets", assets)
    register = _register(listing)
    log = fold_frame(model, operations, register)
    life_table = LifetimeFrame(model, lifetimes)
    columns = parse_lifetimes(life_table)
    # A dated life that ended before its entry was never observed, so in memory it is ignored, and no error.
    is_early = ~np.isnat(np.asarray(columns["ended"])) & np.less(columns["time"], columns["entry"])
    columns["time"] = np.where(is_early, columns["entry"], columns["time"])
    lives = settle_lives(model, life_table.checked(columns))
    dated = _events(Frame(model, "events", events))
    distinct = distinct_events(dated)
    evidence = gather(model, log.totals, log.batches, lives.rows, distinct, register)
    evidence.notices.extend(life_table.notices + lives.notices)
    given = {"operations": operations, "lifetimes": lifetimes, "events": events, "assets": assets}
    evidence.notices.extend(
        _contract_not_applied(name)
        for name, rows in given.items()
        if rows is not None and getattr(model.contracts, name)
    )
    for reason, count in Counter(evidence.set_aside.values()).items():
        positions = [origin for origin, why in evidence.set_aside.items() if why == reason]
        cause = f"{count:,} events are not counted, as {reason}: positions {listed(positions, 5)}."
        evidence.notices.append(Notice("events-not-counted", Severity.WARNING, "events", cause))
    fates = log.fates + Counter(
        accepted=lives.accepted + len(register.rows) + len(distinct) - len(evidence.set_aside),
        duplicates=len(dated) - len(distinct) + len(listing.rows) - len(register.rows),
        ignored=len(evidence.set_aside) + lives.unobserved,
    )
    return evidence, Data(**row_counts(fates))


def _contract_not_applied(table: str) -> Notice:
    return Notice(
        "contract-not-applied",
        Severity.WARNING,
        f"contracts.{table}",
        f"contracts.{table} judges a project's files, and was not applied to the table in memory, so all rows count.",
        "Leave out the rows that would fail it, or run the project.",
    )


class LifetimeFrame(Frame):
    """The `Columns` of `parse_lifetimes`. The caller chose the columns' names, so each counts as mapped."""

    def __init__(self, model: Model, values: Any) -> None:
        super().__init__(model, "lifetimes", values)
        source = model.sources.lifetimes
        self.size = len(self)
        self.reading = Reading.model_construct(
            columns={name: [name] for name in self.given},
            inspections=source.inspections if self.size else None,
            modes=source.modes if "mode" in self.given else {},
        )
        self.notices: list[Notice] = []
        self.rows = self.rows.drop(columns="recorded", errors="ignore")  # There is no as-of date in memory.
        if "time" not in self.given:
            self.read_from["time"] = "ended"

    def empty(self, column: str) -> Array:
        return self.rows[column].isna().to_numpy()

    def varies(self, column: str) -> bool:
        return self.names(column).nunique() > 1

    def lengths(self, column: str, *, may_be_open: bool) -> Array:
        values, open_limit = self.numbers(column), -np.inf if column == "after" else np.inf
        return (values.replace(open_limit, np.nan) if may_be_open else values).to_numpy()

    def outcomes(self, column: str) -> Array:
        self.read_from["failed"] = column
        flags = self.numbers(column).to_numpy()
        return 1 - flags if column == "censored" else flags

    def suggests_failure(self, column: str) -> Array:
        values = pd.to_numeric(self.rows[column], errors="coerce").astype(float).to_numpy()
        return values == 0 if column == "censored" else values > 0

    def left_censored(self, column: str) -> Array:
        return np.zeros(self.size, dtype=bool)

    def modes(self) -> tuple[pd.Series, Array]:
        """`mode` holds a component of `modes`, or one of its values in full. It is empty for a survivor."""
        modes, given = self.reading.modes, self.names("mode")
        known = {rule.text: name for name, rules in modes.items() for rule in rules} | {name: name for name in modes}
        return given.map(known).fillna(""), (given == "").to_numpy()

    def reject(self, column: str, where: Array, problem: str, remedy: str) -> None:
        self.require(~where, column, problem)

    def refuse(self, cause: str, remedy: str = "") -> NoReturn:
        raise UserError(f"{self.name}: {cause}")

    def note(self, code: str, severity: Severity, cause: str, remedy: str) -> None:
        in_memory = "Give only the columns that should be read."
        self.notices.append(Notice(code, severity, self.name, f"{self.name}: {cause}", in_memory))


def _register(table: Frame) -> Register:
    asset, start, end = table.names("asset"), table.dates("from"), table.dates("to")
    if "to" in table.given:
        table.obey(WINDOW_IN_ORDER, pd.DataFrame({"from": start, "to": end}))
        written = None if pd.api.types.is_datetime64_any_dtype(table.rows["to"]) else table.rows["to"].to_numpy()
        end = through_the_day(end, written, table.zone)
    return Register.of(table.checked({"asset": asset.mask(asset == ""), "from": start, "to": end}))


def _events(table: Frame) -> pd.DataFrame:
    degraded = table.names("event") == "degraded"
    table.rows["level"] = table.rows["level"].where(degraded, 0) if "level" in table.given else 0
    level = table.numbers("level")
    table.require(~degraded | (level > 0), "level", "must be the level that the degraded part reached, 1 or more")
    time = table.dates("time")
    restored = restored_that_day(table.dates("restored"), time, table.zone)
    rows = table.checked({"level": level, "time": time, "restored": restored})
    ends = day_ends(time, table.zone)
    written = table.rows["time"]
    is_typed = pd.api.types.is_datetime64_any_dtype(written)
    bare = False if is_typed else has_no_time(written.to_numpy(), ~np.isnat(ends))
    rows = settle_days(rows.assign(day_end=ends, bare_date=bare))
    return rows.astype({"level": int, "time": np.int64}).assign(origin=np.arange(len(rows)))
