"""The failures, the repairs and the plant as it stands at the end of the records, under the assets' own names.

Lengths of time are in the model's `time_unit`. Dates are in UTC, and empty where there is none. The asset of tables
that name none is called "", and so is the state where there is no log. Those that `assets: N` adds are "unnamed 1" …
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.model.schema import Model
from sojourn.records.events.joined import Joined, Period
from sojourn.records.log.totals import LogTotals
from sojourn.records.log.windows import asset_hashes
from sojourn.records.register import DAWN, Register
from sojourn.units import MICROSECONDS

_MOST_UNNAMED = 2**32
"""An asset that nothing names has a small number in place of a hash."""
_DATE = "M8[us]"
FAILURES = {"asset": "str", "component": "str", "unit": "str", "time": _DATE}
REPAIRS = {"component": "str", "asset": "str", "started": _DATE, "length": "float", "finished": "bool", "source": "str"}
_ASSETS = {"asset": "str", "from": _DATE, "to": _DATE, "state": "str", "since": _DATE}
_UNITS = {"asset": "str", "component": "str", "unit": "str", "count": "float", "aged": "bool", "level": "int"}
_UNITS |= {"down_since": _DATE}
_EXPOSURE = {"asset": "str", "component": "str", "state": "str", "time": "float"}


def no_rows(columns: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(columns=list(columns)).astype(columns)


@dataclass(frozen=True)
class Present:
    assets: pd.DataFrame = field(default_factory=lambda: no_rows(_ASSETS))
    """`asset`, its window `from` and `to`, and its last `state` and `since` when. An outage with no end goes on."""
    units: pd.DataFrame = field(default_factory=lambda: no_rows(_UNITS))
    """Those in place: `asset`, `component`, `unit`, `count` (of like units with no event, or in a pool), `aged`
    (whether its age is known), `level` (0 if it is down) and `down_since`."""
    ages: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For each row of `units`, a column for each state: its time in it since it was new, or else first observed."""
    exposure: pd.DataFrame = field(default_factory=lambda: no_rows(_EXPOSURE))
    """`asset`, `component`, `state` and the `time` at risk of all its units."""
    periods: dict[str, Period] = field(default_factory=dict)
    """For each component whose failures are dated, when the records would show them."""
    register: Register = field(default_factory=Register.empty)
    retired: frozenset[str] = frozenset()
    """The assets that have left, by the register or as no life runs on them."""
    still_out: frozenset[str] = frozenset()
    """The assets whose last outage has no end, and so is no visit."""
    unnamed: frozenset[str] = frozenset()
    """The assets that `assets: N` adds."""
    positions: frozenset[str] = frozenset()
    """The assets that are known only as the `post` of dated lives."""
    lone_lives: frozenset[str] = frozenset()
    """The assets that are a running life with no position."""
    unrenewed: frozenset[str] = frozenset()
    """The components whose failed parts get no successor that the records can tell."""


class Naming:
    """Finishes the frames of `joined`."""

    def __init__(self, model: Model, joined: Joined, log: LogTotals, names: Iterable[str]) -> None:
        self.model, self.joined, self.log = model, joined, log
        known = np.array(sorted({*names, *log.names}), dtype=object)
        hashes = np.concatenate([rows["asset"].to_numpy("uint64") for rows in [log.first, *joined.windows]])
        numbers = np.unique(hashes[hashes < _MOST_UNNAMED])
        self._unnamed = [f"unnamed {place + 1}" for place in range(len(numbers))]
        self._hashes = pd.Index(np.append(asset_hashes(known), numbers))
        self._names = pd.array([*known, *self._unnamed, ""], dtype=str)
        self._unit = MICROSECONDS[model.time_unit]

    def failures(self) -> pd.DataFrame:
        return self._finished(self.joined.failures, FAILURES)

    def repairs(self) -> pd.DataFrame:
        return self._finished(self.joined.repairs, REPAIRS, length="length")

    def present(self, register: Register) -> Present:
        joined = self.joined
        totals = [
            rows.groupby(["asset", "component", "state"], as_index=False)["time"].sum() for rows in joined.exposure
        ]
        assets, listed = self._finished(self._windows(), _ASSETS), register.windows()
        end = assets["to"].max().value // 1000 if assets["to"].notna().any() else DAWN
        return Present(
            assets=assets,
            units=self._finished(joined.units, _UNITS),
            ages=pd.concat(joined.ages, ignore_index=True).fillna(0) / self._unit if joined.ages else pd.DataFrame(),
            exposure=self._finished(totals, _EXPOSURE, length="time"),
            periods=joined.periods,
            register=register,
            retired=frozenset(listed["asset"][listed["to"] < end]),
            still_out=frozenset(self._names.take(self._hashes.get_indexer(self.log.going_on["asset"]))),
            unnamed=frozenset(self._unnamed),
        )

    def _windows(self) -> list[pd.DataFrame]:
        log = self.log
        if log.start is None:
            return [rows.assign(state="", since=DAWN) for rows in self.joined.windows]
        last = pd.concat([log.last, log.going_on]).sort_values("start", kind="stable")
        last = last.drop_duplicates("asset", keep="last").rename(columns={"start": "since", "end": "to"})
        windows = last.merge(log.first[["asset", "start"]].rename(columns={"start": "from"}), on="asset")
        return [windows.assign(state=np.array(list(self.model.states))[windows["state"]])]

    def _finished(self, frames: list[pd.DataFrame], columns: dict[str, str], length: str | None = None) -> pd.DataFrame:
        if not frames:
            return no_rows(columns)
        rows = pd.concat(frames, ignore_index=True)
        finished = {}
        for name, kind in columns.items():
            if name == "asset":
                finished[name] = pd.Series(self._names.take(self._hashes.get_indexer(rows[name])))
            elif kind == _DATE:
                instants = rows[name].to_numpy(np.int64)
                finished[name] = pd.Series(np.where(instants > DAWN, instants.view(_DATE), np.datetime64("NaT", "us")))
            else:
                finished[name] = rows[name] / self._unit if name == length else rows[name].astype(kind)
        return pd.DataFrame(finished)
