"""How long each repair took. Its end is the event's `restored`, or else the unit's next event if that is an
installation, or else the end of the stay in a `fails_on` state."""

import numpy as np
import pandas as pd

from sojourn.records.events.timeline import FAILED, INSTALLED, Timeline
from sojourn.records.register import DAWN, DUSK

_NEARLY_ALL = 0.9  # Where fewer repairs have an end, a missing one is no sign that the repair goes on.
_TELLING_REPAIRS = 5  # Fewer don't show how long a repair can take.
_STILL_OPEN = 3
"""Times the longest repair on record. A failure that has had no end for longer has only lost it."""


def with_open_repairs(events: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Adds `installed`, the time of an installation that follows, and puts `restored` off where a repair goes on.

    It goes on where the records give the end of nearly every repair, and a unit's last event is a recent failure with
    none.
    """
    followed = events[events["who"] >= 0].sort_values(["who", "time", "event"])
    following = followed.groupby("who")[["event", "time"]].shift(-1, fill_value=-1).reindex(events.index, fill_value=-1)
    events = events.assign(installed=following["time"].where(following["event"] == INSTALLED, DAWN))

    failed, back = events["event"] == FAILED, np.maximum(events["restored"], events["installed"])
    ended = failed & (back > DAWN)
    if ended.sum() < _TELLING_REPAIRS:
        return events
    waited = timeline.of_positions("until", events["position"]) - events["time"]
    recent = waited <= _STILL_OPEN * (back - events["time"])[ended].max()
    goes_on = failed & ~ended & recent & (following["event"] < 0) & ~events["stay_finished"]
    if ended.sum() < _NEARLY_ALL * (failed & ~goes_on).sum():
        return events
    return events.assign(
        restored=events["restored"].mask(goes_on, DUSK),
        back_point=events["back_point"].mask(goes_on, timeline.of_positions("closing", events["position"])),
    )


def repairs_of(failures: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """One row for each failure whose repair is on record. One that outlasts the observation window is cut off there."""
    ends = {"restored": failures["restored"], "installed": failures["installed"], "fails_on": failures["stay_end"]}
    known = [end.to_numpy() > DAWN for end in ends.values()]
    source, end = np.select(known, list(ends), ""), np.select(known, list(ends.values()), DAWN)
    until = timeline.of_positions("until", failures["position"])
    repairs = failures[["component", "asset"]].assign(
        started=failures["time"],
        length=np.maximum(np.minimum(end, until) - failures["time"], 0),
        finished=(end <= until) & ((source != "fails_on") | failures["stay_finished"]),
        source=np.where(end == DUSK, "open", source),
    )
    return repairs[source != ""]
