"""What the estimates take from the tables."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.model.window import stated_window
from sojourn.notices import Notice
from sojourn.records.events.joining import join_events
from sojourn.records.lifetimes.dated_lives import DatedLives, places_of
from sojourn.records.lifetimes.forms import spread_totals
from sojourn.records.lifetimes.rows import ON_ITS_OWN
from sojourn.records.log.batches import Visits
from sojourn.records.log.totals import LogTotals
from sojourn.records.past import Tables
from sojourn.records.present import FAILURES, REPAIRS, Naming, Present, no_rows
from sojourn.records.register import DAWN, Register
from sojourn.units import MICROSECONDS

EVENT_KEY = ["asset", "component", "unit", "time", "event", "level"]
_LIFETIMES = {"component": str, "state": str, "level": int, "time": float, "failed": bool, "entry": float}
_LIFETIMES |= {"count": float, "post": str, "failures": float, "after": float, "calendar": bool}


@dataclass(frozen=True)
class Evidence:
    log: LogTotals
    lifetimes: pd.DataFrame
    """From tables and from events. `lifetimes.rows` describes the columns."""
    start: int | None
    end: int | None
    """The span of the dated records, in microseconds since 1970 (UTC)."""
    set_aside: dict[int, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    failures: pd.DataFrame = field(default_factory=lambda: no_rows(FAILURES))
    """Each failure that counts, from events, `fails_on` and dated lives: `asset`, `component`, `unit` and `time`."""
    repairs: pd.DataFrame = field(default_factory=lambda: no_rows(REPAIRS))
    """`component`, `asset`, `started`, `length`, `finished`, and the `source` of its end: restored, installed,
    fails_on, or open for none yet."""
    present: Present = field(default_factory=Present)
    tables: Tables | None = field(default=None, repr=False, compare=False)
    """What it was gathered from."""

    def as_of(self, model: Model, instant: int) -> "Evidence":
        """From the records before that instant, with no lifetimes that lack dates."""
        assert self.tables
        return _gather(model, self.tables.before(model, instant), instant, goes_on=True)

    @property
    def months(self) -> float | None:
        return None if self.start is None or self.end is None else 12 * (self.end - self.start) / MICROSECONDS["years"]


def distinct_events(events: pd.DataFrame) -> pd.DataFrame:
    """Equal rows are one fact, unless each has its own `id`. The first of them stays, with the latest `restored`."""
    events = events.reset_index(drop=True)
    is_suspect = may_repeat(events)
    if not is_suspect.any():
        return events
    kept = _distinct(events[is_suspect])
    events.loc[kept.index, "restored"] = kept["restored"]
    return events[~is_suspect | events.index.isin(kept.index)].reset_index(drop=True)


def may_repeat(events: pd.DataFrame) -> Array:
    """Marks those that share their asset and time with another, which is quicker told than whether they are equal."""
    marks = pd.util.hash_array(events["time"].to_numpy(np.int64)) + pd.factorize(events["asset"])[0].astype(np.uint64)
    in_order = np.sort(marks)
    return pd.Series(marks).isin(in_order[1:][in_order[1:] == in_order[:-1]]).to_numpy()


def _distinct(events: pd.DataFrame) -> pd.DataFrame:
    if events["restored"].notna().any():
        events = events.assign(restored=events.groupby([*EVENT_KEY, "id"], observed=True)["restored"].transform("max"))
    unnumbered = events["id"] == ""
    if unnumbered.any() and not unnumbered.all():
        has_numbered_twin = (~unnumbered).groupby([events[name] for name in EVENT_KEY], observed=True).transform("any")
        events = events[~(unnumbered & has_numbered_twin)]
    return events.drop_duplicates([*EVENT_KEY, "id"])


def gather(
    model: Model,
    log: LogTotals,
    batches: Visits,
    tabled: pd.DataFrame,
    events: pd.DataFrame,
    register: Register,
    cutoff: int | None = None,
) -> Evidence:
    """`tabled` holds settled lives, and `events` distinct ones."""
    placed = tabled.assign(place=places_of(tabled))
    return _gather(model, Tables(log, batches, placed, events, register), cutoff, goes_on=False)


def _gather(model: Model, tables: Tables, cutoff: int | None, goes_on: bool) -> Evidence:
    log, tabled, events, register = tables.log, tables.lives, tables.events, tables.register
    by_dates = tabled["since"].notna() if "since" in tabled else False
    lifetimes = spread_totals(
        tabled.assign(calendar=by_dates).reindex(columns=list(_LIFETIMES)).astype(_LIFETIMES).reset_index(drop=True)
    )
    lifetimes = lifetimes.assign(**ON_ITS_OWN)
    later = {name: _instants(events, name) for name in ("day_end", "restored")}
    events = events.reindex(columns=[*EVENT_KEY, "origin"]).astype({"time": int, "level": int, "origin": int})
    events = events.assign(**later)
    joined = join_events(model, events, log, tables.visits, register, set(lifetimes["component"]), cutoff, goes_on)
    if joined.lifetimes:
        lifetimes = pd.concat([lifetimes, *joined.lifetimes], ignore_index=True)
    start, end = log.start, log.end
    if start is None:
        dates = [*_span_of_events(model, events, register), *_span_of_lives(tabled)]
        start, end = min(dates, default=None), max(dates, default=None)
    named = Naming(model, joined, log, [*events["asset"].unique(), *register.rows["asset"].unique()])
    failures, present = named.failures(), named.present(register)
    if dated := DatedLives.of(tabled):
        failures, present = dated.failures_added_to(failures), dated.added_to(present, model)
    return Evidence(
        log, lifetimes, start, end, joined.set_aside, joined.notices, failures, named.repairs(), present, tables
    )


def _instants(events: pd.DataFrame, column: str) -> Array:
    """Microseconds since 1970, and DAWN for an empty cell."""
    if events.empty:
        return np.empty(0, np.int64)
    return np.where(events[column].isna(), DAWN, events[column].to_numpy("M8[us]").view(np.int64))


def _span_of_events(model: Model, events: pd.DataFrame, register: Register) -> list[int]:
    if events.empty:
        return []
    opening = stated_window(model, "events").start
    if opening is None:
        opening = int(min([events["time"].min(), *register.rows["from"][register.rows["from"] != DAWN]]))
    return [opening, int(events["time"].max())]


def _span_of_lives(tabled: pd.DataFrame) -> list[int]:
    """The first and last instant of the lives that are given by dates, if any are."""
    if "since" not in tabled or tabled["since"].isna().all():
        return []
    dates = tabled[["since", "until"]].dropna().to_numpy("M8[us]").astype("int64")
    return [int(dates.min()), int(dates.max())]
