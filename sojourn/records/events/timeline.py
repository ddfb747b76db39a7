"""Events, positions and gaps as points on each asset's clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.sources import EVENTS
from sojourn.records.log.batches import VisitBatch, Visits, columns_of
from sojourn.records.log.exposure import read_clock
from sojourn.records.log.rows import Columns
from sojourn.records.register import DAWN
from sojourn.units import MICROSECONDS

DEGRADED, FAILED, REMOVED, REPLACED, INSTALLED = range(len(EVENTS))
FROM_LOG = -1
"""The origin of a failure that the log shows."""
_PAUSE = 3 * MICROSECONDS["days"]
"""A gap up to this long is a night or a weekend."""


@dataclass(frozen=True)
class ObservedFleet:
    """The positions, each within the observation window, and the visits that tell their assets' states."""

    states: list[str]
    assets: Array
    positions: pd.DataFrame
    visits: Visits
    logged: bool


@dataclass(frozen=True)
class Timeline:
    """With no log there is one nameless state, which lasts throughout."""

    states: list[str]
    logged: bool
    positions: pd.DataFrame
    """Each also has `start_known`, the instants `since` and `until` between which its asset was observed, and the
    points `opening` and `closing`."""
    gaps: pd.DataFrame
    """Those longer than a pause: `asset`, `length`, and the `time` and `point` at which the log goes on."""
    elapsed: Array
    """Shape (points, states): the microseconds that the point's asset had spent in the state."""
    last_in: Array
    """Shape (points, states): the latest instant up to the point at which its asset was in the state."""

    def of_positions(self, column: str, positions: Any) -> Array:
        return self.positions[column].to_numpy()[positions]


class _Points:
    """The moments at which the clock is to be read."""

    def __init__(self) -> None:
        self.assets: list[Array] = []
        self.moments: list[Array] = []

    def add(self, assets: Any, moments: Any) -> Array:
        first = sum(map(len, self.assets))
        self.assets.append(np.asarray(assets, dtype="uint64"))
        self.moments.append(np.asarray(moments, dtype="int64"))
        return first + np.arange(len(assets))


def timed(events: pd.DataFrame, fleet: ObservedFleet) -> tuple[pd.DataFrame, Timeline]:
    """Gives each event the states `before` and `after` it, or −1, and three points: its own `point`, the `day_point`
    at the end of its day, and the `back_point` at which its part was restored. These two are else its own."""
    positions, points = fleet.positions, _Points()
    assets, moments = events["asset"].to_numpy(), events["time"].to_numpy()
    start, end = (positions[name].to_numpy()[events["position"]] for name in ("start", "end"))
    point = points.add(assets, moments.clip(start, end))

    def later_point(column: str) -> Array:
        later, found = events[column].to_numpy() > moments, point.copy()
        found[later] = points.add(assets[later], events[column].to_numpy().clip(start, end)[later])
        return found

    events = events.assign(point=point, day_point=later_point("day_end"), back_point=later_point("restored"))
    stretches = _logged_stretches(fleet.visits())
    spans = stretches.groupby("asset").agg({"start": "min", "end": "max"})
    span_of_position = spans.index.get_indexer(positions["asset"])
    positions = positions.assign(
        opening=points.add(positions["asset"], positions["start"]),
        closing=points.add(positions["asset"], positions["end"]),
        start_known=(positions["start"] != DAWN) | fleet.logged,
        since=np.maximum(positions["start"], np.append(spans["start"], DAWN)[span_of_position]),
        until=np.minimum(positions["end"], np.append(spans["end"], DAWN)[span_of_position]),
    )
    lengths = stretches["start"] - stretches["end"].shift(fill_value=0)
    gaps = stretches.assign(time=stretches["start"], length=lengths)[stretches["asset"].duplicated()]
    gaps = gaps[["asset", "length", "time"]].assign(point=points.add(gaps["asset"], gaps["time"]))

    clock = read_clock(np.concatenate(points.assets), np.concatenate(points.moments), fleet.visits(), len(fleet.states))
    inside = (start <= moments) & (moments <= end) & (start < end)
    events = events.assign(
        after_opening=inside & (moments > start),
        before=np.where(inside & (moments > start), clock.before[point], -1),
        after=np.where(inside, clock.after[point], -1),
    )
    return events, Timeline(fleet.states, fleet.logged, positions, gaps, clock.elapsed, clock.last_in)


def _logged_stretches(batches: Iterable[VisitBatch]) -> pd.DataFrame:
    """`asset`, `start` and `end` of each stretch of the log in which no gap is longer than a pause."""
    stretches = pd.concat([pd.DataFrame(batch.worked_out(_stretches)) for batch in batches])
    return joined_up(stretches.sort_values(["asset", "start"], kind="stable"), _PAUSE)


def _stretches(visits: pd.DataFrame) -> Columns:
    return columns_of(joined_up(visits[["asset", "start", "end"]], _PAUSE))


def joined_up(spans: pd.DataFrame, slack: float) -> pd.DataFrame:
    """Joins an asset's spans, which are in order, where they lie within `slack`. Other columns are the last one's."""
    asset, start, end = (spans[name].to_numpy() for name in ("asset", "start", "end"))
    is_first = np.ones(len(spans), dtype=bool)
    is_first[1:] = (asset[1:] != asset[:-1]) | (start[1:] - end[:-1] > slack)
    return spans[np.roll(is_first, -1)].assign(start=start[is_first]).reset_index(drop=True)
