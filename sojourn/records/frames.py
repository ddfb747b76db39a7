"""The tables in memory as evidence."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.clock import lack_of_clock
from sojourn.records.events.days import day_ends, has_no_time, restored_that_day, settle_days
from sojourn.records.evidence import Evidence, distinct_events, gather
from sojourn.records.fates import row_counts
from sojourn.records.frame import Frame, TypedColumns
from sojourn.records.lifetimes.forms import Form, form_of, settle_lives
from sojourn.records.lifetimes.inspections import mismatch, with_open_limits
from sojourn.records.lifetimes.modes import NOT_FOR_COUNTS, mode_columns
from sojourn.records.lifetimes.modes import SETTING as MODES
from sojourn.records.log.frame import fold_frame
from sojourn.records.register import Register, through_the_day
from sojourn.records.rules.assets import WATCH_IN_ORDER
from sojourn.summary.data import Data
from sojourn.units import is_time


def gather_frames(
    model: Model, operations: Any, lifetimes: Any, events: Any, assets: Any = None
) -> tuple[Evidence, Data]:
    """With the number of rows of each fate. A bad row is an error here."""
    for name, rows in (("operations", operations), ("lifetimes", lifetimes), ("events", events)):
        _require_clock(model, name, rows)
    listing = Frame(model, "assets", assets)
    register = _register(listing)
    log = fold_frame(model, operations, register)
    lives = settle_lives(model, _lifetimes(Frame(model, "lifetimes", lifetimes)))
    dated = _events(Frame(model, "events", events))
    distinct = distinct_events(dated)
    evidence = gather(model, log.totals, log.batches, lives.rows, distinct, register)
    evidence.notices.extend(lives.notices)
    given = {"operations": operations, "lifetimes": lifetimes, "events": events, "assets": assets}
    evidence.notices.extend(
        _contract_not_applied(name)
        for name, rows in given.items()
        if rows is not None and getattr(model.contracts, name)
    )
    for reason, count in Counter(evidence.set_aside.values()).items():
        positions = [origin for origin, why in evidence.set_aside.items() if why == reason]
        evidence.notices.append(
            Notice(
                "events-not-counted",
                Severity.WARNING,
                "events",
                f"{count:,} events are not counted, as {reason}: positions {listed(positions, 5)}.",
            )
        )
    fates = log.fates + Counter(
        accepted=lives.accepted + len(register.rows) + len(distinct) - len(evidence.set_aside),
        duplicates=len(dated) - len(distinct) + len(listing.rows) - len(register.rows),
        ignored=len(evidence.set_aside) + lives.unwatched,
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


def _require_clock(model: Model, name: str, rows: Any) -> None:
    if is_time(model.time_unit) or rows is None or not len(rows):
        return
    if cause := lack_of_clock(model, name, pd.DataFrame(rows).columns):
        raise UserError(f"{name}: {cause}")


def _lifetimes(table: Frame) -> pd.DataFrame:
    form = form_of(table.given)
    # There is no as-of date in memory, so `recorded` is not read.
    columns = _outcomes(table, form) | {"recorded": table.no_dates()}
    if form.dated:
        columns |= _dated_lives(table, form)
    else:
        columns |= {"installed": table.no_dates(), "ended": table.no_dates()}
    columns |= _modes(table, form, columns["failed"])
    is_told = form.outcome is not None or "mode" in table.given and bool(table.model.sources.lifetimes.modes)
    columns |= _inspections(table, form, np.asarray(columns["failed"]) if is_told else None)
    return table.checked(columns)


def _inspections(table: Frame, form: Form, failed: Array | None) -> TypedColumns:
    kind = table.model.sources.lifetimes.inspections
    if len(table) and (cause := mismatch(kind, table.given, are_counts=form.outcome == "failures")):
        raise UserError(f"lifetimes: {cause}")
    after = table.numbers("after").replace(-np.inf, np.nan)
    columns: TypedColumns = {
        "after": after.fillna(table.numbers("entry")) if kind else after,
        "successive": np.full(len(table), kind == "successive"),
    }
    if "after" in table.given and not form.dated:
        time = table.numbers("time").replace(np.inf, np.nan)
        columns |= with_open_limits(after.to_numpy(), time.to_numpy(), failed)
    return columns


def _modes(table: Frame, form: Form, failed: Array | pd.Series | pd.Categorical) -> TypedColumns:
    """`mode` holds a component of `modes`, or one of its values in full. It is empty for a survivor."""
    modes = table.model.sources.lifetimes.modes if "mode" in table.given else {}
    columns: TypedColumns = {**mode_columns(modes, len(table))}
    if not modes:
        if "component" not in table.given:
            raise UserError(f"lifetimes has no column component, and `mode` stands in only with {MODES}.")
        return columns
    if form.outcome == "failures":
        raise UserError(f"lifetimes: {NOT_FOR_COUNTS}")
    kinds = table.names("component")
    table.require(kinds == kinds.iloc[0], "component", f"must be the same in all rows, as {MODES} are of one kind")
    known = {rule.text: name for name, rules in modes.items() for rule in rules} | {name: name for name in modes}
    given = table.names("mode")
    mode = given.map(known).fillna("")
    if form.outcome is None:
        failed = (given != "").astype(float)
    table.require((mode != "") | (np.asarray(failed) != 1), "mode", f"must be listed under {MODES}")
    return columns | {"mode": mode, "failed": failed}


def _outcomes(table: Frame, form: Form) -> TypedColumns:
    no_totals = np.full(len(table), np.nan)
    if form.outcome is None:
        return {"failed": np.ones(len(table)), "failures": no_totals}
    table.read_from["failed"] = form.outcome
    values = table.numbers(form.outcome)
    if form.outcome == "failures":
        return {"failed": values.clip(0, 1), "failures": values}
    return {"failed": 1 - values if form.outcome == "censored" else values, "failures": no_totals}


def _dated_lives(table: Frame, form: Form) -> TypedColumns:
    """`time` is the age at entry until `settle_lives` has held the dates against the watch."""
    if "ended" not in table.given:
        raise UserError("lifetimes has `installed`, and neither `ended` nor `time`. Add one of them.")
    if form.outcome == "failures":
        raise UserError("lifetimes has `failures`, which needs the total exposure as `time`, and not dates.")
    installed, ended = table.dates("installed"), table.dates("ended")
    table.require(~np.isnat(installed), "installed", "must be filled in")
    table.read_from["time"] = "entry"
    columns: TypedColumns = {"installed": installed, "ended": ended, "time": table.numbers("entry")}
    if form.outcome is None:
        columns["failed"] = np.where(np.isnat(ended), 0.0, 1.0)
    return columns


def _register(table: Frame) -> Register:
    asset, start, end = table.names("asset"), table.dates("from"), table.dates("to")
    if "to" in table.given:
        table.obey(WATCH_IN_ORDER, pd.DataFrame({"from": start, "to": end}))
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
