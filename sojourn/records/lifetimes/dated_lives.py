"""Lives that are given by two dates, as assets, units, exposure and dated failures.

A life's asset is its `post`. A life with none is an asset only while it runs, under the name of its `place` in the
table. It adds no exposure and its failure belongs to no asset, as nothing tells whose history it is part of.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records.events.joined import Period
from sojourn.records.present import Present

_MOST_FAILURES = 5_000_000  # Each dated failure becomes a row, so a large `count` could fill the memory.
_MOSTLY_SUCCEEDED = 0.5  # Of the failed parts. The latest failures have no successor yet, even where all get one.


def places_of(lives: pd.DataFrame) -> Array:
    """Each life's row number, from 1. A life with a row for each failure mode takes that of the first."""
    places = np.arange(len(lives)) + 1
    if "modes" in lives and (is_split := (lives["modes"] != "").to_numpy()).any():
        split = lives.loc[is_split, ["modes", "component"]].assign(place=places[is_split]).reset_index(drop=True)
        split["life"] = split.groupby(["modes", "component"], observed=True).cumcount()
        places[is_split] = split.groupby(["modes", "life"], observed=True)["place"].transform("min")
    return places


@dataclass(frozen=True)
class DatedLives:
    rows: pd.DataFrame
    """The lives of level 1, with the `unit` that each is called, and whether it is `running` when the records end."""

    @classmethod
    def of(cls, tabled: pd.DataFrame) -> "DatedLives | None":
        """`tabled` holds settled lives, each with its `place`."""
        if "since" not in tabled:
            return None
        rows = tabled[tabled["since"].notna() & (tabled["level"] == 1)]
        rows = rows.astype({"component": str, "state": str, "post": str, "failed": bool, "count": float})
        if rows.empty or rows["count"][rows["failed"]].sum() > _MOST_FAILURES:
            return None
        is_last = rows["until"] == rows.groupby("component")["until"].transform("max")
        has_failed = rows["place"].isin(rows["place"][rows["failed"]])
        return cls(rows.assign(unit="life " + rows["place"].astype(str), running=is_last & ~has_failed))

    def failures_added_to(self, failures: pd.DataFrame) -> pd.DataFrame:
        failed = self.rows[self.rows["failed"]]
        failed = failed.take(np.repeat(np.arange(len(failed)), failed["count"].to_numpy(int)))
        return _stacked(failures, failed.assign(asset=failed["post"], time=failed["until"]))

    def added_to(self, present: Present, model: Model) -> Present:
        """A position with the name of an asset in the log or the events is that asset."""
        rows = self.rows.assign(asset=self.rows["post"].mask(self.rows["post"] == "", self.rows["unit"]))
        positioned, running = rows[rows["post"] != ""], rows[rows["running"]]
        added = rows[((rows["post"] != "") | rows["running"]) & ~rows["asset"].isin(present.assets["asset"])]
        windows = added.groupby("asset", as_index=False).agg(**{"from": ("since", "min"), "to": ("until", "max")})
        units = running.assign(aged=True, level=model.reliability_states, down_since=pd.NaT)
        ages = running.reset_index(drop=True).pivot(columns="state", values="time")
        exposure = positioned.assign(time=(positioned["time"] - positioned["entry"]) * positioned["count"])
        exposure = exposure.groupby(["asset", "component", "state"], as_index=False)["time"].sum()
        return replace(
            present,
            assets=_stacked(present.assets, windows.assign(state="", since=pd.NaT)),
            units=_stacked(present.units, units),
            ages=pd.concat([present.ages, ages], ignore_index=True).fillna(0.0),
            exposure=_stacked(present.exposure, exposure),
            periods=self._periods() | present.periods,
            retired=present.retired | (set(added["asset"]) - set(running["asset"])),
            positions=frozenset(added["asset"][added["post"] != ""]),
            lone_lives=frozenset(added["asset"][added["post"] == ""]),
            unrenewed=self._unrenewed() - present.periods.keys(),
        )

    def _periods(self) -> dict[str, Period]:
        spans = self.rows.groupby("component").agg({"since": "min", "until": "max"})
        return {name: Period(since.value // 1000, until.value // 1000) for name, since, until in spans.itertuples()}

    def _unrenewed(self) -> frozenset[str]:
        """The components of which most failed parts had no successor or, if none failed, most have no position."""
        rows = self.rows
        positioned = rows["post"] != ""
        latest_start = rows.groupby(["component", "post"])["since"].transform("max")
        succeeded = (positioned & (latest_start > rows["since"]))[rows["failed"]].groupby(rows["component"]).mean()
        renewed = succeeded.combine_first(positioned.groupby(rows["component"]).mean())
        return frozenset(renewed.index[renewed < _MOSTLY_SUCCEEDED])


def _stacked(rows: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([rows, more[list(rows)].astype(rows.dtypes)], ignore_index=True)
