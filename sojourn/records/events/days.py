"""Events whose date has no time of day. `day_end` is the local midnight that closes such a day, and else empty."""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.register import local_times, through_the_day

_NEARLY_ALL = 0.9  # Real times of day don't fall at midnight so often.
_NO_DATE = np.datetime64("NaT", "us")


def day_ends(times: Array, zone: str) -> Array:
    """The next local midnight, in UTC, for each of `times` that is a local midnight. NaT for the others."""
    ends = np.full(len(times), _NO_DATE)
    local = local_times(times, zone)
    midnight = local == local.normalize()
    ends[midnight] = through_the_day(times[midnight], None, zone)
    return ends


def has_no_time(written: Array, at_midnight: Array) -> Array:
    """Whether each cell, as it is written, is a date alone."""
    bare = at_midnight.copy()
    bare[at_midnight] = [":" not in str(cell) for cell in written[at_midnight]]
    return bare


def settle_days(events: pd.DataFrame) -> pd.DataFrame:
    """Keeps a table's `day_end` where it has a `bare_date`, or everywhere if nearly all failures are at midnight."""
    at_midnight = events["day_end"].notna()[events["event"].isin(["failed", "degraded"])]
    if at_midnight.sum() < _NEARLY_ALL * len(at_midnight):
        events = events.assign(day_end=events["day_end"].where(events["bare_date"]))
    return events.drop(columns="bare_date")


def restored_that_day(restored: Array, times: Array, zone: str) -> Array:
    """A part that is back on the day of its failure, with no time given, is back at once and not before it failed."""
    early = restored < times
    early[early] = local_times(restored[early], zone) == local_times(times[early], zone).normalize()
    return np.where(early, times, restored)
