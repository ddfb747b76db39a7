"""The history of each followed unit, cut into stretches at its events and at long gaps in the log.

A stretch is a row: the event that opens it, with `who` for its unit and `row` for its index among the events.
"""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.events.timeline import DEGRADED, FAILED, INSTALLED, REMOVED, REPLACED, Timeline
from sojourn.records.register import DAWN

OPENING, RESUMING = -1, -2
"""The events that stand for the start of a unit's observation window, and for the end of a long gap."""
_LONG_GAP = 0.1
"""Of the mean time between renewals. A shorter gap hides too little of a life to matter."""
_COLUMNS = ["who", "position", "time", "event", "level", "point", "back_point", "restored", "row"]


def stretches_of(events: pd.DataFrame, units: pd.DataFrame, timeline: Timeline, best_level: int) -> pd.DataFrame:
    """With the level `held` through each, and the level `reached` by the event that ends it, which is `following`."""
    opening = timeline.of_positions("opening", units["position"])
    openings = units[["position"]].assign(
        who=units.index, time=DAWN, event=OPENING, level=0, point=opening, back_point=opening, restored=DAWN, row=-1
    )
    stretches = _in_order(pd.concat([openings, events[_COLUMNS]]))
    stretches["held"] = _level_held(stretches, timeline, best_level)
    resumptions = _resumptions(events, units, timeline)
    if len(resumptions):
        stretches = _cut_at(resumptions, stretches)
    following = stretches["following"]
    reached = np.select([following == FAILED, following == DEGRADED], [0, of_next(stretches["level"])], best_level)
    return stretches.assign(reached=reached)


def time_spent(stretches: pd.DataFrame, timeline: Timeline, has_spare: Array) -> Array:
    """Microseconds at risk, shape (stretches, states), from the part's restoration to the next event or the close.

    In a state that `has_spare`, another unit runs during the repair, so that time is at risk too.
    """
    closing = timeline.of_positions("closing", stretches["position"])
    ends = np.where(stretches["following"] == OPENING, closing, of_next(stretches["point"]))
    lost = timeline.elapsed[stretches["point"]]
    begun = np.where(has_spare, lost, np.maximum(lost, timeline.elapsed[stretches["back_point"]]))
    return np.maximum(timeline.elapsed[ends] - begun, 0)


def of_next(column: pd.Series) -> Array:
    """The value in the next row. The last row takes the first's, which is an opening as after any other unit."""
    return np.roll(column.to_numpy(), -1)


def _in_order(stretches: pd.DataFrame) -> pd.DataFrame:
    keys = ["who", "time", "event", "level"]
    stretches = stretches.sort_values(keys, ascending=[True, True, True, False], ignore_index=True)
    return stretches.assign(following=of_next(stretches["event"]))


def _level_held(stretches: pd.DataFrame, timeline: Timeline, best_level: int) -> Array:
    """The level in each stretch, or 0 for no unit. A failed unit is renewed at once, unless it is installed later."""
    event, following = stretches["event"], stretches["following"]
    awaits_installation = event.isin([OPENING, FAILED]) & (following == INSTALLED)
    # With no known start, a failure can't open the window: the time before it, free of failures, is unknown.
    renewed_yet = (event >= REPLACED).groupby(stretches["who"]).cummax()
    observed = timeline.of_positions("start_known", stretches["position"]) | renewed_yet
    level = stretches["level"].where(event == DEGRADED, best_level)
    level = level.mask((event == REMOVED) | awaits_installation | ~observed, 0)
    life = (event != DEGRADED).cumsum()
    return level.groupby(life).cummin().to_numpy()


def _resumptions(events: pd.DataFrame, units: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """A row for each unit and each long gap within its observation window."""
    if timeline.gaps.empty:
        return timeline.gaps
    windows = timeline.positions.loc[units["position"], ["asset", "since", "until"]].reset_index(names="position")
    observed = ((windows["until"] - windows["since"]).clip(lower=0) * units["count"].astype(float)).sum()
    between_renewals = observed / (events["event"].isin([FAILED, REMOVED, REPLACED]).sum() + units["count"].sum())
    long_gaps = timeline.gaps[timeline.gaps["length"] > _LONG_GAP * between_renewals]
    found = windows.assign(who=units.index).merge(long_gaps, on="asset")
    found = found[(found["since"] < found["time"]) & (found["time"] < found["until"])]
    return found[["who", "position", "time", "point"]]


def _cut_at(resumptions: pd.DataFrame, stretches: pd.DataFrame) -> pd.DataFrame:
    """After a gap a unit is as it was before it, but for its age."""
    carried = ["held", "back_point", "restored"]
    added = resumptions.assign(event=RESUMING, level=0, row=-1, following=0, **dict.fromkeys(carried, 0))
    stretches = _in_order(pd.concat([stretches, added]))
    source = np.maximum.accumulate(np.where(stretches["event"] == RESUMING, 0, stretches.index))
    return stretches.assign(**{name: stretches[name].to_numpy()[source] for name in carried})
