"""The three tables in our own columns, and what the estimates take from them."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sojourn.errors import UserError, listed, quoted
from sojourn.estimation import visits
from sojourn.estimation.events import Visits, join_events
from sojourn.estimation.log_totals import LogTotals
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS, REQUIRED
from sojourn.units import MICROSECONDS, instant, span_microseconds

DEFAULTS: dict[str, dict[str, Any]] = {
    "operations": {"asset": ""},
    "lifetimes": {"state": "", "level": 1, "failed": True, "entry": 0.0, "count": 1.0, "post": ""},
    "events": {"asset": "", "unit": "", "event": "failed", "level": 0},
}
"""What a column holds when a table doesn't have it."""
EVENT_KEY = ["asset", "component", "unit", "time", "event", "level"]
COUNTS = ("accepted", "duplicates", "ignored", "quarantined")
_LIFETIMES = {"component": str, "state": str, "level": int, "time": float, "failed": bool, "entry": float}
_LIFETIMES |= {"count": float, "post": str}


@dataclass(frozen=True)
class Evidence:
    log: LogTotals
    lifetimes: pd.DataFrame
    """From tables and from events. `aged` tells whether a row's time is a true age."""
    start: int | None
    end: int | None
    """Of the dated records."""
    set_aside: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def months(self) -> float | None:
        return None if self.start is None or self.end is None else 12 * (self.end - self.start) / MICROSECONDS["years"]


def max_gap(model: Model) -> int | None:
    text = model.sources.operations.max_gap
    return span_microseconds(text) if text else None


def gather(
    model: Model, log: LogTotals, batches: Visits, tabled: pd.DataFrame, events: pd.DataFrame, cutoff: int | None = None
) -> Evidence:
    tabled = tabled.reindex(columns=list(_LIFETIMES)).astype(_LIFETIMES).assign(aged=True)
    events = events if len(events) else pd.DataFrame(columns=[*EVENT_KEY, "origin"]).astype({"time": int, "level": int})
    joined = join_events(model, events.astype({"origin": int}), log, batches, set(tabled["component"]), cutoff)
    lifetimes = pd.concat([tabled, *joined.lifetimes], ignore_index=True) if joined.lifetimes else tabled
    start, end = log.start, log.end
    if len(events) and start is None:
        opening = model.sources.events.observed.start
        start = instant(opening, model.sources.timezone("events")) if opening else int(events["time"].min())
        end = int(events["time"].max())
    return Evidence(log, lifetimes, start, end, joined.set_aside, joined.warnings)


def gather_frames(model: Model, operations: Any, lifetimes: Any, events: Any) -> tuple[Evidence, dict[str, int]]:
    """From tables in memory, with the number of rows of each fate. A bad row is an error here."""
    rows = _operations(model, _Table(model, "operations", operations))
    folded = visits.fold(rows, visits.nothing_open(), max_gap(model))
    batches = [folded.visits, visits.close(folded.still_open)]
    log = LogTotals.empty(len(model.states)).plus(batches[0], folded.tally).plus(batches[1])
    log.check_exclusive(len(rows), "operations")
    tabled, dated = (
        _lifetimes(model, _Table(model, "lifetimes", lifetimes)),
        _events(model, _Table(model, "events", events)),
    )
    distinct = dated.drop_duplicates(EVENT_KEY)
    evidence = gather(model, log, lambda: batches, tabled, distinct)
    for reason, count in Counter(evidence.set_aside.values()).items():
        positions = [origin for origin, why in evidence.set_aside.items() if why == reason]
        evidence.warnings.append(f"{count:,} events are not counted, as {reason}: positions {listed(positions, 5)}.")
    others = {
        "duplicates": log.tally["duplicates"] + len(dated) - len(distinct),
        "ignored": log.tally["zero_length"] + len(evidence.set_aside),
        "quarantined": log.tally["clashes"],
    }
    return evidence, {"accepted": len(rows) + len(tabled) + len(dated) - sum(others.values()), **others}


class _Table:
    def __init__(self, model: Model, name: str, values: Any) -> None:
        self.name, self.zone = name, model.sources.timezone(name)
        self.rows = pd.DataFrame(columns=REQUIRED[name]) if values is None or not len(values) else pd.DataFrame(values)
        if missing := [column for column in REQUIRED[name] if column not in self.rows]:
            raise UserError(f"{name} has no column {listed(missing)}. It has {listed(self.rows.columns)}.")
        self.rows = self.rows.assign(**{key: value for key, value in DEFAULTS[name].items() if key not in self.rows})

    def require(self, good: Any, column: str, rule: str) -> None:
        if not np.all(good):
            at = int(np.argmin(good))
            raise UserError(
                f"{self.name}, row {self.rows.index[at]}: {column} {quoted(self.rows[column].iloc[at])} {rule}."
            )

    def names(self, column: str, known: Any = None) -> pd.Series:
        values = self.rows[column].astype(str).fillna("")
        if known is not None:
            self.require(values.isin(list(known)), column, f"must be one of {listed(filter(None, known))}")
        return values

    def numbers(self, column: str, low: float, high: float = 1e300, whole: bool = False) -> pd.Series:
        values = pd.to_numeric(self.rows[column], errors="coerce").astype(float)
        if column in DEFAULTS[self.name] and column != "failed":
            values = values.mask(self.rows[column].isna(), DEFAULTS[self.name][column])
        rule = f"must be a {'whole ' * whole}number from {low:g}{f' to {high:g}' * (high < 1e300)}"
        self.require(values.between(low, high) & ((values.round() == values) | (not whole)), column, rule)
        return values

    def instants(self, column: str, optional: bool = False) -> Any:
        given = self.rows[column]
        try:
            times = pd.to_datetime(given, format="ISO8601", errors="coerce")
        except ValueError:  # The offsets differ, as they do across a clock change.
            times = pd.to_datetime(given, format="ISO8601", errors="coerce", utc=True)
        if times.dt.tz is None:
            times = times.dt.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")
        self.require(times.notna() | (given.isna() & optional), column, "must be a timestamp, unambiguous in its zone")
        return times.dt.tz_convert(None).to_numpy("datetime64[us]").astype("int64")


def _operations(model: Model, table: _Table) -> pd.DataFrame:
    start = table.instants("start")
    end = np.full(len(start), visits.NO_END)
    if "end" in table.rows:
        end = table.instants("end", optional=True)
        table.require((end == visits.NO_END) | (end >= start), "end", "must not be before the start")
    elif "duration" in table.rows:
        unit = MICROSECONDS[model.sojourn_unit]
        if table.rows["duration"].dtype.kind == "m":
            table.rows["duration"] = table.rows["duration"] / pd.Timedelta(microseconds=unit)
        end = start + np.round(table.numbers("duration", 0, 1e16 / unit).to_numpy() * unit).astype("int64")
    codes, assets = pd.factorize(table.names("asset"))
    state = pd.Index(list(model.states)).get_indexer(table.names("state", model.states))
    columns = {"asset": visits.asset_hashes(assets.to_numpy())[codes], "start": start, "end": end, "state": state}
    return pd.DataFrame(columns).assign(origin=np.arange(len(start)))


def _lifetimes(model: Model, table: _Table) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "component": table.names("component", model.components),
            "state": table.names("state", ["", *model.states]),
            "level": table.numbers("level", 1, model.reliability_states, whole=True),
            "time": table.numbers("time", 0),
            "failed": table.numbers("failed", 0, 1, whole=True),
            "entry": table.numbers("entry", 0),
            "count": table.numbers("count", 1, whole=True),
            "post": table.names("post"),
        }
    )
    table.require(rows["entry"] <= rows["time"], "entry", "must not be above time")
    return rows


def _events(model: Model, table: _Table) -> pd.DataFrame:
    event = table.names("event", EVENTS)
    degraded = event == "degraded"
    table.rows["level"] = table.rows["level"].where(degraded, 0)
    level = table.numbers("level", 0, model.reliability_states - 1, whole=True).astype(int)
    table.require(~degraded | (level > 0), "level", "must be the level that the degraded part reached, 1 or more")
    names = {"asset": table.names("asset"), "component": table.names("component", model.components)}
    rows = pd.DataFrame({**names, "unit": table.names("unit"), "event": event, "level": level})
    return rows.assign(time=table.instants("time"), origin=np.arange(len(rows))).reset_index(drop=True)
