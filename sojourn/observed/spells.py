"""The spells of each asset's watch: the stretches in which it had one number of a component's units on record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.observed.dated import DatedFleet
from sojourn.observed.recurrences import Recurrences
from sojourn.records.events.fleet import posts_of
from sojourn.records.present import Present

_ANY = "\0"
"""Stands for a component that the register never names."""


@dataclass(frozen=True)
class Spells:
    """In the order of asset and start."""

    asset: Array
    start: Array
    end: Array

    def holding(self, seen: Recurrences) -> Recurrences:
        """The failures, with a window for each spell."""
        firsts = np.searchsorted(self.asset, np.arange(len(seen.start) + 1))
        spell = firsts[seen.asset]
        several = np.flatnonzero((np.diff(firsts) > 1)[seen.asset])
        # Complex numbers sort by their real part first, so this searches by asset and then by time.
        places = seen.asset[several] + 1j * seen.time[several]
        spell[several] = np.searchsorted(self.asset + 1j * self.start, places, side="right") - 1
        held = np.append(self.asset, -1)[spell] == seen.asset
        held &= (np.append(self.start, 0)[spell] <= seen.time) & (seen.time <= np.append(self.end, 0)[spell])
        return Recurrences(self.start, self.end, spell, seen.time).only(held)

    def whole(self) -> "Spells":
        """One for each asset, from its first start to its last end."""
        first = np.diff(self.asset, prepend=-1) != 0
        return Spells(self.asset[first], self.start[first], self.end[np.roll(first, -1)])


class Watches:
    def __init__(self, fleet: DatedFleet, present: Present) -> None:
        self.fleet, self.periods, rows = fleet, present.periods, present.register.rows
        asset = pd.Index(fleet.names).get_indexer(rows["asset"])
        if len(fleet.names) == 1 == rows["asset"].nunique():
            asset[:] = 0
        rows = rows.assign(asset=asset)[asset >= 0]
        self.named = rows.groupby("component").indices
        self.rows, self.general = rows, rows[rows["component"] == ""]
        self.usual = self._listed(_ANY, self.general)

    def of_assets(self) -> Spells:
        assets, seen = np.flatnonzero(self.fleet.has_window), self.fleet.seen
        return Spells(assets, seen.start[assets], seen.end[assets])

    def of_component(self, name: str, fitted: Array) -> Spells:
        """`fitted` tells for each asset whether it has the component."""
        spells, seen = self.usual, self.fleet.seen
        if name in self.named:
            spells = self._listed(name, pd.concat([self.general, self.rows.take(self.named[name])]))
        start, end = np.maximum(spells.start, seen.start[spells.asset]), np.minimum(spells.end, seen.end[spells.asset])
        if period := self.periods.get(name):
            start, end = (
                np.maximum(start, self.fleet.clock(period.start)),
                np.minimum(end, self.fleet.clock(period.end)),
            )
        kept = fitted[spells.asset] & (start < end)
        return Spells(spells.asset[kept], start[kept], end[kept])

    def _listed(self, name: str, rows: pd.DataFrame) -> Spells:
        posts = posts_of({name: 1}, np.arange(len(self.fleet.names)), rows)
        start, end = (self.fleet.clock(posts[edge].to_numpy()) for edge in ("start", "end"))
        return Spells(posts["asset"].to_numpy(int), start, end)
