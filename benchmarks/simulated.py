"""Large simulated records for the oil piping."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from sojourn.arrays import Array

STATES = 7
DAY = 14
"""Rows of each asset in a day, at 100 minutes a visit."""
_START, _MEAN_VISIT = 1_100_000_000, 6000
_COMPONENTS = {"pipe_600": 0.6, "pipe_350": 0.23, "pipe_500": 0.14, "valve": 0.03}
"""With their shares of the failures."""
_BARE = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
_AT_ONCE = 500_000


def _asset_names(assets: int) -> pa.Array:
    return pa.array(f"asset{at:04}" for at in range(assets))


def _append(path: Path, columns: dict[str, pa.Array | Array]) -> None:
    with path.open("ab") as file:
        if not file.tell():
            file.write(f"{','.join(columns)}\n".encode())
        pyarrow.csv.write_csv(
            pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        )


def _components(random: np.random.Generator, size: int) -> pa.Array:
    return pa.array(list(_COMPONENTS)).take(random.choice(len(_COMPONENTS), size, p=list(_COMPONENTS.values())))


class Log:
    """Every row is a new visit, which is the most work that a row can make."""

    def __init__(self, assets: int) -> None:
        self.assets, self._random = assets, np.random.default_rng(0)
        self._clock, self._state = np.full(assets, _START), np.zeros(assets, dtype=int)

    def append_to(self, path: Path, rows_each: int) -> None:
        assets, states = _asset_names(self.assets), pa.array(f"z{at + 1}" for at in range(STATES))
        for done in range(0, rows_each, step := max(_AT_ONCE // self.assets, 1)):
            shape = min(step, rows_each - done), self.assets
            state = (self._state + self._random.integers(1, STATES, shape).cumsum(axis=0)) % STATES
            lengths = 1 + self._random.gamma(2, _MEAN_VISIT / 2, shape).astype(int)
            end = self._clock + lengths.cumsum(axis=0)
            self._clock, self._state = end[-1], state[-1]
            start_times, end_times = (pa.array(values.ravel(), pa.timestamp("s")) for values in (end - lengths, end))
            names = assets.take(np.tile(np.arange(self.assets), shape[0]))
            _append(path, {"asset": names, "state": states.take(state.ravel()), "start": start_times, "end": end_times})


def write_events(path: Path, size: int, assets: int, rows_each: range) -> None:
    """Failures that name no unit, spread evenly over about the time that those rows of the log take."""
    random, names = np.random.default_rng([1, rows_each.start]), _asset_names(assets)
    times = np.sort(random.integers(rows_each.start * _MEAN_VISIT, rows_each.stop * _MEAN_VISIT, size)) + _START
    for first in range(0, size, _AT_ONCE):
        own = times[first : first + _AT_ONCE]
        columns = {
            "asset": names.take(random.integers(assets, size=len(own))),
            "component": _components(random, len(own)),
            "time": pa.array(own, pa.timestamp("s")),
            "event": pa.repeat("failed", len(own)),
        }
        _append(path, columns)


def write_lifetimes(path: Path, size: int) -> None:
    """Exponential, with about 30% censored."""
    random = np.random.default_rng(2)
    for first in range(0, size, _AT_ONCE):
        lives = random.exponential(150, min(_AT_ONCE, size - first))
        times = np.minimum(lives, 180).round(4) + 1e-4
        _append(path, {"component": _components(random, len(lives)), "time": times, "failed": (lives < 180) * 1})
