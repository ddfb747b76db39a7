"""What the joining of the events with the log gives, gathered one component after another."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.notices import Notice
from sojourn.records.events.timeline import FROM_LOG
from sojourn.records.register import DAWN


@dataclass(frozen=True)
class Period:
    """From `start` to `end`, in microseconds since 1970 (UTC)."""

    start: int
    end: int


@dataclass
class Joined:
    """Its frames name assets by their hashes, and hold times as microseconds. `present` finishes them."""

    lifetimes: list[pd.DataFrame] = field(default_factory=list)
    failures: list[pd.DataFrame] = field(default_factory=list)
    repairs: list[pd.DataFrame] = field(default_factory=list)
    units: list[pd.DataFrame] = field(default_factory=list)
    ages: list[pd.DataFrame] = field(default_factory=list)
    exposure: list[pd.DataFrame] = field(default_factory=list)
    windows: list[pd.DataFrame] = field(default_factory=list)
    periods: dict[str, Period] = field(default_factory=dict)
    set_aside: dict[int, str] = field(default_factory=dict)
    """The reason for each event, by its origin, that could not be counted."""
    notices: list[Notice] = field(default_factory=list)
    late: Counter[str] = field(default_factory=Counter)
    """By component, the failures that were moved back to a state that had ended."""
    shared: Counter[str] = field(default_factory=Counter)
    """By component, the failures that were shared among the states of their day."""
    paired: Counter[str] = field(default_factory=Counter)
    """By component, the failures that are both an event and an entry into a `fails_on` state."""
    numbered: int = 0

    def new_numbers(self, size: int) -> Array:
        """`size` identifiers for the columns `life` and `pool`, which no earlier call gave."""
        self.numbered += size
        return np.arange(self.numbered - size, self.numbered)

    def forget_dates(self) -> None:
        """Drops the made-up dates of what was gathered from a log of durations."""
        self.failures.clear()
        self.periods.clear()
        self.repairs = [rows.assign(started=DAWN) for rows in self.repairs]
        self.units = [rows.assign(down_since=DAWN) for rows in self.units]

    def put_aside(self, events: pd.DataFrame, reason: str) -> None:
        self.set_aside.update(dict.fromkeys(events["origin"][events["origin"] != FROM_LOG].tolist(), reason))
