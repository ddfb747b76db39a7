"""The rows of an operation log as arrays, the rules that they are read by, and the steps that all stages share.

Rows have `asset` (a hash), `start`, `end`, `state` (a position among the model's states, or a code below), `origin`
(the caller's handle on the row, rising along a file), `file`, and `direction`: 1 where the file has the asset's rows
oldest first, −1 for newest first, and 0 for neither.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.units import span_microseconds

IGNORED = -1
UNKNOWN = -2
"""A quarantined row. It leaves a gap wherever no other row holds."""
NO_DATA = -3
"""A row whose value is listed under `unknown`. It leaves a gap, and interrupts other rows as a state does."""
NO_END = np.iinfo(np.int64).min
FOREVER = np.iinfo(np.int64).max
MINUTE = 60_000_000

Columns = dict[str, Array]
PIECE = {"asset": "uint64", "start": "int64", "end": "int64", "state": "int16"}
ROW = {**PIECE, "origin": "int64", "file": "int32", "direction": "int8"}


@dataclass(frozen=True)
class LogRules:
    """States are positions among the model's, and times are microseconds."""

    max_gap: int | None = None
    between: int | None = None
    priority: tuple[int, ...] = ()
    paired: bool = False
    still_open: bool = False

    @classmethod
    def of(cls, model: Model) -> "LogRules":
        source, states = model.sources.operations, list(model.states)
        return cls(
            max_gap=span_microseconds(source.max_gap) if source.max_gap else None,
            between=None if source.between_rows is None else states.index(source.between_rows),
            priority=tuple(states.index(state) for state in source.priority),
            paired=source.paired,
            still_open=source.still_open,
        )

    @property
    def slack(self) -> int:
        """The longest space after a row that still belongs to it."""
        return MINUTE if self.max_gap is None else self.max_gap

    def ranks(self, states: Array) -> Array:
        """Where rows overlap, the highest rank holds."""
        ranks = (states != UNKNOWN).astype(np.int64)
        for rank, state in enumerate(reversed(self.priority), 2):
            ranks[states == state] = rank
        return ranks


def no_rows(types: dict[str, str]) -> Columns:
    return {name: np.empty(0, kind) for name, kind in types.items()}


def take(rows: Columns, which: Array) -> Columns:
    if which.dtype == bool and which.all():
        return dict(rows)
    if which.dtype == bool:
        return {name: values[which] for name, values in rows.items()}
    return {name: values.take(which, axis=0) for name, values in rows.items()}


def stacked(first: Columns, second: Columns) -> Columns:
    return {name: np.concatenate([values, second[name]]) for name, values in first.items()}


def in_order(rows: Columns) -> Columns:
    """By asset and then by start. Every later stage keeps this order."""
    by_start = np.argsort(rows["start"], kind="stable")
    codes, assets = pd.factorize(rows["asset"], sort=True)
    narrow = codes.astype(np.min_scalar_type(len(assets)))  # Narrow integers sort in linear time.
    return take(rows, by_start[np.argsort(narrow[by_start], kind="stable")])


def preceded(earlier: Columns, rows: Columns) -> Columns:
    """Each asset's `earlier` rows, and then its `rows`."""
    places = np.searchsorted(rows["asset"], earlier["asset"])
    return {name: np.insert(rows[name], places, values) for name, values in earlier.items()}


def run_starts(*columns: Array) -> Array:
    """Where a row differs from the one before it."""
    differs = np.ones(len(columns[0]), dtype=bool)
    differs[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return differs


def run_ends(starts: Array) -> Array:
    return np.roll(starts, -1)


def last_of_run(starts: Array) -> Array:
    """For each row, the position of the last row of its run."""
    heads = np.flatnonzero(starts)
    sizes = np.diff(heads, append=len(starts))
    return np.repeat(heads + sizes - 1, sizes)


def count_in_run(flags: Array, starts: Array) -> Array:
    """For each row, how many rows of its run are flagged."""
    run = np.cumsum(starts) - 1
    return np.bincount(run, flags)[run]


def running_max(values: Array, starts: Array) -> Array:
    return pd.Series(values).groupby(np.cumsum(starts), sort=False).cummax().to_numpy()


def max_before(values: Array, starts: Array) -> Array:
    """The highest value among the earlier rows of each run, or NO_END."""
    return np.where(starts, NO_END, np.roll(running_max(values, starts), 1))


def by_state(name: str, states: Array) -> dict[str, int]:
    """Entries for a tally, such as `timeless:2`."""
    counts = np.bincount(states[states >= 0])
    return {f"{name}:{state}": int(counts[state]) for state in np.flatnonzero(counts)}


def count_rows(state: Array, lasts_no_time: Array) -> Counter[str]:
    """A tally of the rows that count, are ignored, or last no time."""
    timeless = state[(state >= 0) & lasts_no_time]
    ignored = (state == IGNORED) | (state == NO_DATA)
    tally = Counter(rows=int((state >= 0).sum()), ignored=int(ignored.sum()), zero_length=len(timeless))
    tally.update(by_state("timeless", timeless))
    return tally


@dataclass
class FileOrder:
    """Whether a file has each asset's rows in time order, learnt a chunk at a time."""

    latest: dict[str, int] = field(default_factory=dict)
    rising: list[str] = field(default_factory=list)
    falling: list[str] = field(default_factory=list)

    def see(self, names: Array, codes: Array, starts: Array) -> None:
        """Rows in the file's order. `codes` are positions among the assets' `names`."""
        grouped = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
        codes, starts = codes[grouped], starts[grouped]
        firsts = run_starts(codes)
        own_names = names[codes[firsts]].tolist()
        before = np.roll(starts, 1)
        before[firsts] = [
            self.latest.get(name, start) for name, start in zip(own_names, starts[firsts].tolist(), strict=True)
        ]
        self.rising = list({*self.rising, *names[pd.unique(codes[starts > before])].tolist()})
        self.falling = list({*self.falling, *names[pd.unique(codes[starts < before])].tolist()})
        self.latest.update(zip(own_names, starts[run_ends(firsts)].tolist(), strict=True))

    def directions(self) -> dict[str, int]:
        """An asset whose rows all lie at one instant goes the way of the others."""
        rising, falling = set(self.rising), set(self.falling)
        usual, moving = bool(rising) - bool(falling), rising | falling
        return {name: (name in rising) - (name in falling) if name in moving else usual for name in self.latest}
