"""The tables that evidence is gathered from, and what they held just before a past instant."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sojourn.model.schema import Model
from sojourn.records.log.batches import Visits, visits_in
from sojourn.records.log.links import VISIT, cut_off
from sojourn.records.log.rows import take
from sojourn.records.log.totals import LogTotals
from sojourn.records.register import Register
from sojourn.units import MICROSECONDS

_VISITS_A_ROW = 10
"""A dated life or an event costs about as much to go through as this many visits."""


@dataclass(frozen=True, eq=False)
class Tables:
    log: LogTotals
    visits: Visits
    lives: pd.DataFrame
    """From `settle_lives`, each with its `place` in the table."""
    events: pd.DataFrame
    """From `distinct_events`."""
    register: Register

    @property
    def size(self) -> float:
        """The work of gathering their past, in visits."""
        return float(self.log.visits.sum()) + _VISITS_A_ROW * (len(self.lives) + len(self.events))

    @property
    def undated(self) -> set[str]:
        """The components that have lifetimes with no dates. No past holds those rows."""
        rows = self.lives[self.lives["since"].isna()] if "since" in self.lives else self.lives
        return set(rows["component"].unique()) if len(rows) else set()

    def before(self, model: Model, instant: int) -> "Tables":
        """The register stays whole, and so does a log with no dates."""
        past = replace(self, lives=_lives(model, self.lives, instant), events=_events(self.events, instant))
        if self.log.start is None:
            return past
        batches = [_visits(batch.visits(), instant) for batch in self.visits()]
        log = LogTotals.empty(len(self.log.time))
        for batch in batches:
            log = log.plus(batch) if len(batch) else log
        going_on = self.log.going_on[self.log.going_on["start"] < instant].assign(end=instant)
        log = replace(log, names=self.log.names, going_on=going_on)
        return replace(past, log=log, visits=visits_in(batches))


def _visits(batch: pd.DataFrame, instant: int) -> pd.DataFrame:
    visits = {name: batch[name].to_numpy() for name in VISIT}
    visits = take(visits, visits["start"] < instant)
    return pd.DataFrame(cut_off(visits, visits["end"] >= instant, np.array(instant)), copy=False)


def _events(events: pd.DataFrame, instant: int) -> pd.DataFrame:
    if events.empty:
        return events
    known = events[events["time"] < instant]
    return known.assign(restored=known["restored"].mask(known["restored"] >= np.datetime64(instant, "us")))


def _lives(model: Model, lives: pd.DataFrame, instant: int) -> pd.DataFrame:
    if "since" not in lives:
        return lives[:0]
    then = np.datetime64(instant, "us")
    begun = lives[lives["since"] < then]
    ran_on = begun["until"] >= then
    ahead = (begun["until"] - then).where(ran_on, pd.Timedelta(0)) / pd.Timedelta(microseconds=1)
    cut = begun.assign(
        time=begun["time"] - ahead / MICROSECONDS[model.time_unit],
        failed=begun["failed"].mask(ran_on, 0.0),
        until=begun["until"].mask(ran_on, then),
    )
    if "after" in cut:
        cut["after"] = cut["after"].mask(ran_on)
    return cut[cut["entry"] <= cut["time"]]
