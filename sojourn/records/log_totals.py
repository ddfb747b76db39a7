"""All that the estimates need of an operation log, in a size that doesn't grow with its rows."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError

SAMPLE_SIZE = 2000
"""Finished visits kept for each transition, for fits and tests. A hash picks them, so row order can't matter."""
MOST_OVERLAPPING = 0.2
_FEW = 10


@dataclass(frozen=True)
class LogTotals:
    """Times are in microseconds. Matrices run from state (row) to state (column), over finished visits."""

    counts: Array
    sums: Array
    squares: Array
    time: Array
    """In each state, unfinished visits included."""
    visits: Array
    first: pd.DataFrame
    """Each asset's first visit: asset, start, state."""
    sample: pd.DataFrame
    """asset, start, length, pair (= from · states + to), lot."""
    end: int | None = None
    tally: Counter[str] = field(default_factory=Counter)

    @classmethod
    def empty(cls, states: int) -> "LogTotals":
        first = pd.DataFrame({"asset": np.empty(0, "uint64"), "start": np.empty(0, int), "state": np.empty(0, "int16")})
        sample = first[["asset", "start"]].assign(length=0, pair=0, lot=np.uint64(0))
        counts, sums, squares = np.zeros((3, states, states))
        return cls(counts, sums, squares, np.zeros(states), np.zeros(states), first, sample)

    @property
    def start(self) -> int | None:
        return int(self.first["start"].min()) if len(self.first) else None

    def plus(self, visits: pd.DataFrame, tally: Counter[str] | None = None) -> "LogTotals":
        """With visits that, for each asset, come after those counted so far."""
        size = len(self.time)
        asset, start, end, state, following = (
            visits[name].to_numpy() for name in ("asset", "start", "end", "state", "following")
        )
        length, done = end - start, np.flatnonzero(following >= 0)
        pair, lengths = state[done].astype(int) * size + following[done], length[done].astype(float)
        counts, sums, squares = (
            np.bincount(pair, weights, size * size).reshape(size, size) for weights in (None, lengths, lengths**2)
        )
        heads = np.flatnonzero(np.append(True, asset[1:] != asset[:-1])[: len(asset)])
        first = pd.concat([self.first, visits.iloc[heads][list(self.first)]]).drop_duplicates("asset")

        lot = pd.util.hash_array(asset[done] ^ start[done].astype("uint64"))
        # Only lots below this share of the range can be among the smallest, which spares sorting the rest.
        share = 2 * SAMPLE_SIZE / np.maximum((self.counts + counts).ravel(), 1)
        near = lot <= share[pair] * 2.0**64
        picked = done[near]
        drawn = {"asset": asset[picked], "start": start[picked], "length": length[picked], "pair": pair[near]}
        sample = pd.concat([self.sample, pd.DataFrame(drawn).assign(lot=lot[near])]).sort_values(["pair", "lot"])
        return LogTotals(
            self.counts + counts,
            self.sums + sums,
            self.squares + squares,
            self.time + np.bincount(state, length, size),
            self.visits + np.bincount(state, minlength=size),
            first.reset_index(drop=True),
            sample.groupby("pair").head(SAMPLE_SIZE).reset_index(drop=True),
            int(end.max(initial=self.end or np.iinfo(int).min)) if len(end) else self.end,
            self.tally + (tally or Counter()),
        )

    def check_exclusive(self, rows: int, where: str) -> None:
        deep, cut = self.tally["deep_overlaps"], self.tally["seconds_cut"] * 1e6
        overlapping, time = deep + self.tally["clashes"], max(self.time.sum(), 1.0)
        if deep > _FEW and max(overlapping / rows, cut / time) > MOST_OVERLAPPING:
            raise UserError(
                f"{where}: {overlapping:,} of {rows:,} rows overlap a row of another state on the same asset, and "
                f"would cut off {cut / (cut + time):.0%} of the time, so these are not exclusive states. If they are "
                "alarms, keep one kind with sources.operations.ignore or load them as events. If several assets are "
                "mixed, map `asset` under sources.operations.columns."
            )

    def rule_counts(self) -> dict[str, int]:
        """How often each rule for odd rows applied."""
        return {rule: self.tally[rule] for rule in ("overlaps", "zero_length", "open_ends", "clashes", "gaps")}

    def warnings(self) -> list[str]:
        texts = {
            "overlaps": "Where rows of the log overlap, the later one holds from its start",
            "clashes": "Rows that give one asset different states at one instant are quarantined, and leave a gap",
            "zero_length": "Rows of the log that end when they start are ignored",
        }
        return [f"{text} (count: {self.tally[rule]:,})." for rule, text in texts.items() if self.tally[rule]]
