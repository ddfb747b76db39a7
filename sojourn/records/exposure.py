"""How long each asset had spent in each state by given moments, read off the visits one batch at a time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.register import DAWN


@dataclass(frozen=True)
class Clock:
    """One row for each moment."""

    elapsed: Array
    """Microseconds in each state before it."""
    last_in: Array
    """The latest instant up to it in each state, or DAWN."""
    before: Array
    """The state up to it, or −1."""
    after: Array
    """The state from it on, or −1."""


def read_clock(assets: Array, moments: Array, batches: Iterable[pd.DataFrame], states: int) -> Clock:
    size = len(moments)
    elapsed, last_in = np.zeros((size, states), dtype=np.int64), np.full((size, states), DAWN)
    clock = Clock(elapsed, last_in, np.full(size, -1), np.full(size, -1))
    points = pd.DataFrame({"asset": assets, "start": moments, "point": np.arange(size)}).sort_values("start")
    for visits in batches:
        if visits.empty:
            continue
        asset, start, end, state = (visits[name].to_numpy() for name in ("asset", "start", "end", "state"))
        rows = np.arange(len(visits))
        heads = np.maximum.accumulate(np.where(np.append(True, asset[1:] != asset[:-1]), rows, 0))
        by_time = visits[["asset", "start"]].assign(row=rows).sort_values("start", kind="stable")
        found = pd.merge_asof(points, by_time, on="start", by="asset").dropna(subset="row")
        point, row, moment = found["point"].to_numpy(), found["row"].to_numpy(int), found["start"].to_numpy()
        for code in np.unique(state):
            earlier = np.append(0, np.cumsum(np.where(state == code, end - start, 0)))
            clock.elapsed[point, code] += earlier[row] - earlier[heads[row]]
            latest = np.maximum.accumulate(np.where((state == code) & (end > start), rows, -1))
            latest = np.where(start[row] < moment, latest[row], np.append(-1, latest)[row])
            visited = latest >= heads[row]
            clock.last_in[point[visited], code] = np.minimum(end[latest], moment)[visited]
        clock.elapsed[point, state[row]] += np.minimum(moment, end[row]) - start[row]
        inside = moment < end[row]
        clock.after[point[inside]] = state[row[inside]]
        row = np.where((moment == start[row]) & (row > heads[row]), row - 1, row)
        inside = (start[row] < moment) & (moment <= end[row])
        clock.before[point[inside]] = state[row[inside]]
    return clock
