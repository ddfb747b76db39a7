"""Tells a date that is mistyped from records that run on into the future, as simulated ones may."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.values.dates import UNREAD
from sojourn.units import MICROSECONDS

_DAY = round(MICROSECONDS["days"])
_LEAST_SHARE, _FEWEST_DAYS = 0.2, 10
"""Of the dates, and of the days that have any. Less is slips or planned work, which the quarantine can take."""
_LONGEST_STEP = 3
"""Times the second longest gap in the past. The longest may follow a stopgap date, such as 1900-01-01."""


def end_of_run(dates: Iterable[Array], future: int) -> int | None:
    """How far the instants go on past `future` with no leap, if a good part of them does. It is the end of a day."""
    counts = [pd.Series(instants[instants != UNREAD] // _DAY).value_counts() for instants in dates]
    per_day = pd.concat(counts).groupby(level=0).sum()
    days = per_day.index.to_numpy()
    first_ahead, gaps = int(np.searchsorted(days, future // _DAY)), np.diff(days)
    if first_ahead < _FEWEST_DAYS:
        return None
    longest_step = _LONGEST_STEP * np.sort(gaps[: first_ahead - 1])[-2]
    leaps = np.flatnonzero(gaps[first_ahead - 1 :] > longest_step)
    run = per_day.iloc[first_ahead : first_ahead + leaps[0] if len(leaps) else None]
    if len(run) < _FEWEST_DAYS or run.sum() < _LEAST_SHARE * per_day.sum():
        return None
    return (int(run.index[-1]) + 1) * _DAY
