"""What the estimates take from the tables."""

from dataclasses import dataclass, field

import pandas as pd

from sojourn.model.schema import Model
from sojourn.records.events import Visits, join_events
from sojourn.records.log_totals import LogTotals
from sojourn.records.register import Register
from sojourn.units import MICROSECONDS, instant

EVENT_KEY = ["asset", "component", "unit", "time", "event", "level"]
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


def gather(
    model: Model,
    log: LogTotals,
    batches: Visits,
    tabled: pd.DataFrame,
    events: pd.DataFrame,
    register: Register,
    cutoff: int | None = None,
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
