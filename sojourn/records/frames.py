"""The tables in memory as evidence."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.days import day_ends, has_no_time, restored_that_day, settle_days
from sojourn.records.evidence import Evidence, distinct_events, gather
from sojourn.records.fates import row_counts
from sojourn.records.frame import Frame, TypedColumns
from sojourn.records.lives import Form, form_of, settle_lives
from sojourn.records.log_frame import fold_frame
from sojourn.records.register import Register, through_the_day
from sojourn.records.rules.assets import WATCH_IN_ORDER
from sojourn.summary.data import Data


def gather_frames(
    model: Model, operations: Any, lifetimes: Any, events: Any, assets: Any = None
) -> tuple[Evidence, Data]:
    """With the number of rows of each fate. A bad row is an error here."""
    listing = Frame(model, "assets", assets)
    register = _register(listing)
    log = fold_frame(model, operations, register)
    lives = settle_lives(model, _lifetimes(Frame(model, "lifetimes", lifetimes)))
    dated = _events(Frame(model, "events", events))
    distinct = distinct_events(dated)
    evidence = gather(model, log.totals, log.batches, lives.rows, distinct, register)
    evidence.notices.extend(lives.notices)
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
        accepted=len(lives.rows) + len(register.rows) + len(distinct) - len(evidence.set_aside),
        duplicates=len(dated) - len(distinct) + len(listing.rows) - len(register.rows),
        ignored=len(evidence.set_aside) + lives.unwatched,
    )
    return evidence, Data(**row_counts(fates))


def _lifetimes(table: Frame) -> pd.DataFrame:
    form = form_of(table.given)
    # There is no as-of date in memory, so `recorded` is not read.
    columns = _outcomes(table, form) | {"recorded": table.no_dates()}
    if form.dated:
        columns |= _dated_lives(table, form)
    else:
        columns |= {"installed": table.no_dates(), "ended": table.no_dates()}
    return table.checked(columns)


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
