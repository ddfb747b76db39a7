"""The tables in memory as evidence."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.notices import Notice, Severity
from sojourn.records.columns import COUNTS
from sojourn.records.evidence import Evidence, distinct_events, gather
from sojourn.records.frame import Frame
from sojourn.records.lives import Form, form_of, settle_lives
from sojourn.records.log_frame import fold_frame
from sojourn.records.register import Register, through_the_day


def gather_frames(
    model: Model, operations: Any, lifetimes: Any, events: Any, assets: Any = None
) -> tuple[Evidence, dict[str, int]]:
    """With the number of rows of each fate. A bad row is an error here."""
    listing = Frame(model, "assets", assets)
    register = _register(model, listing)
    log = fold_frame(model, operations, register)
    lives = settle_lives(model, _lifetimes(model, Frame(model, "lifetimes", lifetimes)))
    dated = _events(model, Frame(model, "events", events))
    distinct = distinct_events(dated)
    evidence = gather(model, log.totals, log.batches, lives.rows, distinct, register)
    evidence.warnings.extend(lives.warnings)
    for reason, count in Counter(evidence.set_aside.values()).items():
        positions = [origin for origin, why in evidence.set_aside.items() if why == reason]
        evidence.warnings.append(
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
    return evidence, {name: fates[name] for name in COUNTS}


def _lifetimes(model: Model, table: Frame) -> pd.DataFrame:
    form = form_of(table.given)
    rows = pd.DataFrame(
        {
            "component": table.names("component", model.components),
            "state": table.names("state", ["", *model.states]),
            "level": table.numbers("level", 1, model.reliability_states, whole=True),
            "entry": table.numbers("entry", 0),
            "count": table.numbers("count", 1, whole=True),
            "post": table.names("post"),
        }
    )
    rows["failures"] = table.numbers("failures", 0, whole=True) if form.outcome == "failures" else np.nan
    if form.outcome == "failures":
        rows["failed"] = (rows["failures"] > 0).astype(float)
    elif form.outcome == "censored":
        rows["failed"] = 1 - table.numbers("censored", 0, 1, whole=True)
    else:
        rows["failed"] = table.numbers("failed", 0, 1, whole=True)
    if form.dated:
        return _with_dates(table, form, rows).reset_index(drop=True)
    rows["time"] = table.numbers("time", 0)
    table.require(rows["entry"] <= rows["time"], "entry", "must not be above time")
    table.require(~(rows["failures"] > 0) | (rows["time"] > rows["entry"]), "time", "must be above 0 for failures")
    return rows.assign(installed=pd.NaT).reset_index(drop=True)


def _with_dates(table: Frame, form: Form, rows: pd.DataFrame) -> pd.DataFrame:
    if "ended" not in table.given:
        raise UserError("lifetimes has `installed`, and neither `ended` nor `time`. Add one of them.")
    if form.outcome == "failures":
        raise UserError("lifetimes has `failures`, which needs the total exposure as `time`, and not dates.")
    installed = table.instants("installed").view("M8[us]")
    ended = table.instants("ended", optional=True).view("M8[us]")
    running = np.isnat(ended)
    table.require(running | (ended >= installed), "ended", "must not be before installed")
    if form.outcome:
        table.require(~running | (rows["failed"] == 0), "ended", "must be a date, as the part failed")
    return rows.assign(installed=installed, ended=ended, failed=rows["failed"].mask(running, 0.0))


def _register(model: Model, table: Frame) -> Register:
    rows = pd.DataFrame({"asset": table.names("asset"), "component": table.names("component", ["", *model.components])})
    table.require(rows["asset"] != "", "asset", "must be filled in")
    rows["count"] = np.nan
    if "count" in table.given:
        rows["count"] = table.numbers("count", 0, 1e9, whole=True).where(table.rows["count"].notna())
    for name in ("from", "to"):
        dates = table.instants(name, optional=True) if name in table.given else np.full(len(rows), "NaT", "M8[us]")
        rows[name] = dates.view("M8[us]")
    if "to" in table.given:
        table.require(~(rows["to"] < rows["from"]), "to", "must not be before from")
        written = None if pd.api.types.is_datetime64_any_dtype(table.rows["to"]) else table.rows["to"].to_numpy()
        rows["to"] = through_the_day(rows["to"].to_numpy(), written, table.zone)
    return Register.of(rows)


def _events(model: Model, table: Frame) -> pd.DataFrame:
    event = table.names("event", EVENTS)
    degraded = event == "degraded"
    table.rows["level"] = table.rows["level"].where(degraded, 0)
    level = table.numbers("level", 0, model.reliability_states - 1, whole=True).astype(int)
    table.require(~degraded | (level > 0), "level", "must be the level that the degraded part reached, 1 or more")
    names = {"asset": table.names("asset"), "component": table.names("component", model.components)}
    rows = pd.DataFrame({**names, "unit": table.names("unit"), "id": table.names("id"), "event": event, "level": level})
    return rows.assign(time=table.instants("time"), origin=np.arange(len(rows))).reset_index(drop=True)
