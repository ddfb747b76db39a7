"""The tables in memory as evidence."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.clock import lack_of_clock
from sojourn.records.events.days import day_ends, has_no_time, restored_that_day, settle_days
from sojourn.records.evidence import Evidence, distinct_events, gather
from sojourn.records.fates import row_counts
from sojourn.records.frame import Frame
from sojourn.records.lifetimes.forms import settle_lives
from sojourn.records.lifetimes.frame import LifetimeFrame
from sojourn.records.lifetimes.parser import parse_lifetimes
from sojourn.records.log.frame import fold_frame
from sojourn.records.register import Register, through_the_day
from sojourn.records.rules.assets import WINDOW_IN_ORDER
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
    life_table = LifetimeFrame(model, lifetimes)
    lives = settle_lives(model, life_table.checked(parse_lifetimes(life_table)))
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


def _require_clock(model: Model, name: str, rows: Any) -> None:
    if is_time(model.time_unit) or rows is None or not len(rows):
        return
    if cause := lack_of_clock(model, name, pd.DataFrame(rows).columns):
        raise UserError(f"{name}: {cause}")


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
