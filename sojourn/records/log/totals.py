"""All that the estimates need of an operation log, in a size that doesn't grow with its rows."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.notices import Notice
from sojourn.records.log.links import GAP, WHOLE
from sojourn.records.log.rows import PIECE, no_rows, run_ends, run_starts, stacked, take

SAMPLE_SIZE = 2000
"""Finished visits kept for each transition, for fits and tests. A hash picks them, so row order can't matter."""
ARRAYS = ("counts", "sums", "squares", "time", "visits", "gapped", "whole", "timeless")


def no_stays() -> pd.DataFrame:
    return pd.DataFrame(no_rows(PIECE))


@dataclass(frozen=True)
class LogTotals:
    """Times are in microseconds. Matrices run from state (row) to state (column), over finished visits."""

    counts: Array
    sums: Array
    squares: Array
    time: Array
    """Total time in each state, shape (states,), unfinished visits included."""
    visits: Array
    gapped: Array
    """Visits that end in a gap."""
    whole: Array
    """Visits with no next state whose length is known all the same."""
    timeless: Array
    """Visits of which only the start is seen."""
    first: pd.DataFrame
    """Each asset's first visit: asset, start, state."""
    sample: pd.DataFrame
    """asset, start, length, pair (= from · states + to), lot."""
    end: int | None = None
    tally: Counter[str] = field(default_factory=Counter)
    dated: bool = True
    """False for tables of visits with no dates. Their visits are laid end to end from 0, which is no date."""
    notes: tuple[Notice, ...] = ()
    last: pd.DataFrame = field(default_factory=no_stays)
    """Each asset's last visit: asset, start, end, state."""
    going_on: pd.DataFrame = field(default_factory=no_stays)
    """Likewise the outages with no end that are no visits, as their end may have been lost."""
    names: tuple[str, ...] = ()
    """The assets' names."""

    @classmethod
    def empty(cls, states: int, dated: bool = True) -> "LogTotals":
        first = pd.DataFrame({"asset": np.empty(0, "uint64"), "start": np.empty(0, int), "state": np.empty(0, "int16")})
        sample = first[["asset", "start"]].assign(length=0, pair=0, lot=np.uint64(0))
        counts, sums, squares = np.zeros((3, states, states))
        time, visits, gapped, whole, timeless = np.zeros((5, states))
        return cls(counts, sums, squares, time, visits, gapped, whole, timeless, first, sample, dated=dated)

    @property
    def start(self) -> int | None:
        return int(self.first["start"].min()) if len(self.first) and self.dated else None

    def plus(self, visits: pd.DataFrame, tally: Counter[str] | None = None) -> "LogTotals":
        """With visits that, for each asset, come after those counted so far."""
        size = len(self.time)
        state, following, ending = (visits[name].to_numpy() for name in ("state", "following", "ending"))
        length = visits["end"].to_numpy() - visits["start"].to_numpy()
        finished = np.flatnonzero(following >= 0)
        pair, lengths = state[finished].astype(int) * size + following[finished], length[finished].astype(float)
        counts, sums, squares = (
            np.bincount(pair, weights, size * size).reshape(size, size) for weights in (None, lengths, lengths**2)
        )
        is_first = run_starts(visits["asset"].to_numpy())
        firsts = visits.take(np.flatnonzero(is_first))[list(self.first)]
        lasts = visits.take(np.flatnonzero(run_ends(is_first)))[list(self.last)]
        return replace(
            self,
            counts=self.counts + counts,
            sums=self.sums + sums,
            squares=self.squares + squares,
            time=self.time + np.bincount(state, length, size),
            visits=self.visits + np.bincount(state, minlength=size),
            gapped=self.gapped + np.bincount(state[ending == GAP], minlength=size),
            whole=self.whole + np.bincount(state[ending == WHOLE], minlength=size),
            timeless=self.timeless + np.bincount(state[length == 0], minlength=size),
            first=pd.concat([self.first, firsts]).drop_duplicates("asset", ignore_index=True),
            last=pd.concat([self.last, lasts]).drop_duplicates("asset", keep="last", ignore_index=True),
            sample=self._sample_with(visits, finished, pair, self.counts + counts),
            end=self._end_with(visits),
            tally=self.tally + (tally or Counter()),
        )

    def _sample_with(self, visits: pd.DataFrame, finished: Array, pair: Array, counts: Array) -> pd.DataFrame:
        """Each finished visit draws a lot, and the smallest lots of each transition are kept."""
        asset, start, end = (visits[name].to_numpy() for name in ("asset", "start", "end"))
        lot = pd.util.hash_array(asset ^ start.astype("uint64"))[finished]
        # Only lots below this share of the range can be among the smallest, which spares sorting the rest.
        share = 2 * SAMPLE_SIZE / np.maximum(counts.ravel(), 1)
        near = np.flatnonzero(lot <= (share * 2.0**64)[pair])
        rows = finished[near]
        drawn = {"asset": asset[rows], "start": start[rows], "length": end[rows] - start[rows]}
        drawn |= {"pair": pair[near], "lot": lot[near]}
        sample = stacked({name: self.sample[name].to_numpy() for name in self.sample}, drawn)
        by_lot = np.argsort(sample["lot"], kind="stable")
        order = by_lot[np.argsort(sample["pair"][by_lot].astype(np.min_scalar_type(counts.size)), kind="stable")]
        pairs = sample["pair"][order]
        return pd.DataFrame(take(sample, order[np.arange(len(pairs)) - np.searchsorted(pairs, pairs) < SAMPLE_SIZE]))

    def _end_with(self, visits: pd.DataFrame) -> int | None:
        if visits.empty or not self.dated:
            return self.end
        latest = int(visits["end"].max())
        return latest if self.end is None else max(latest, self.end)

    def fates(self) -> Counter[str]:
        """The rows that are accepted, duplicates or ignored. Those that clash are none of these."""
        tally = self.tally
        no_time = tally["zero_length"] + tally["passing"]
        return Counter(
            accepted=tally["rows"] - tally["duplicates"] - no_time - tally["clashes"],
            duplicates=tally["duplicates"],
            ignored=tally["ignored"] + no_time,
        )

    def rule_counts(self) -> dict[str, int]:
        """How often each rule for odd rows applied."""
        rules = ("overlaps", "zero_length", "open_ends", "clashes", "gaps", "passing", "unwatched")
        return {rule: self.tally[rule] for rule in rules}

    def notices(self) -> list[Notice]:
        return list(self.notes)
