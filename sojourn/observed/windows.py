"""Observation windows by asset and component, cut wherever the register changes the number of units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.observed.dated import DatedFleet
from sojourn.observed.recurrences import Recurrences
from sojourn.records.events.fleet import positions_of
from sojourn.records.present import Present

_ANY = "\0"
"""Stands for a component that the register never names."""


@dataclass(frozen=True)
class Windows:
    """In the order of asset and start."""

    asset: Array
    start: Array
    end: Array

    def holding(self, seen: Recurrences) -> Recurrences:
        """The failures of `seen` that fall in these windows, with each window in place of an asset."""
        firsts = np.searchsorted(self.asset, np.arange(len(seen.start) + 1))
        window = firsts[seen.asset]
        several = np.flatnonzero((np.diff(firsts) > 1)[seen.asset])
        # Complex numbers sort by their real part first, so this searches by asset and then by time.
        places = seen.asset[several] + 1j * seen.time[several]
        window[several] = np.searchsorted(self.asset + 1j * self.start, places, side="right") - 1
        held = np.append(self.asset, -1)[window] == seen.asset
        held &= (np.append(self.start, 0)[window] <= seen.time) & (seen.time <= np.append(self.end, 0)[window])
        return Recurrences(self.start, self.end, window, seen.time).only(held)

    def whole(self) -> "Windows":
        """One for each asset, from its first start to its last end."""
        first = np.diff(self.asset, prepend=-1) != 0
        return Windows(self.asset[first], self.start[first], self.end[np.roll(first, -1)])


class FleetWindows:
    def __init__(self, fleet: DatedFleet, present: Present) -> None:
        self.fleet, self.periods, rows = fleet, present.periods, present.register.rows
        asset = pd.Index(fleet.names).get_indexer(rows["asset"])
        if len(fleet.names) == 1 == rows["asset"].nunique():
            asset[:] = 0
        rows = rows.assign(asset=asset)[asset >= 0]
        self.named = rows.groupby("component").indices
        self.rows, self.general = rows, rows[rows["component"] == ""]
        self.usual = self._listed(_ANY, self.general)

    def of_assets(self) -> Windows:
        assets, seen = np.flatnonzero(self.fleet.has_window), self.fleet.seen
        return Windows(assets, seen.start[assets], seen.end[assets])

    def of_component(self, name: str, fitted: Array) -> Windows:
        """`fitted` tells for each asset whether it has the component."""
        windows, seen = self.usual, self.fleet.seen
        if name in self.named:
            windows = self._listed(name, pd.concat([self.general, self.rows.take(self.named[name])]))
        start = np.maximum(windows.start, seen.start[windows.asset])
        end = np.minimum(windows.end, seen.end[windows.asset])
        if period := self.periods.get(name):
            start = np.maximum(start, self.fleet.clock(period.start))
            end = np.minimum(end, self.fleet.clock(period.end))
        kept = fitted[windows.asset] & (start < end)
        return Windows(windows.asset[kept], start[kept], end[kept])

    def _listed(self, name: str, rows: pd.DataFrame) -> Windows:
        positions = positions_of({name: 1}, np.arange(len(self.fleet.names)), rows)
        start, end = (self.fleet.clock(positions[edge].to_numpy()) for edge in ("start", "end"))
        return Windows(positions["asset"].to_numpy(int), start, end)
