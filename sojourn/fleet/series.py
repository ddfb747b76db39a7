"""The runs of failures that are searched for a trend: each component's, and all together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.fleet.dated import DatedFleet
from sojourn.fleet.recurrences import Recurrences


@dataclass(frozen=True)
class Series:
    component: str | None
    clock: Literal["calendar", "age"]
    seen: Recurrences


def by_calendar(fleet: DatedFleet) -> Iterator[Series]:
    """Over the assets whose watch has a known beginning, and that have the component."""
    seen, fitted = fleet.seen, fleet.exposure.tocsc()
    watched = np.flatnonzero(fleet.has_window & (fitted.sum(axis=1) > 0))
    yield Series(None, "calendar", _among(seen, watched))
    for column, failures in sorted(pd.Series(fleet.component).groupby(fleet.component).indices.items()):
        assets = fitted.indices[fitted.indptr[column] : fitted.indptr[column + 1]]
        own = _among(seen.only(failures), assets[fleet.has_window[assets]])
        yield Series(fleet.components[column], "calendar", own)


def by_age(rows: pd.DataFrame) -> Iterator[Series]:
    """`rows` are the lives of cumulative tables, in the order of their posts' ages.

    For all components together, a post is watched while all of its components are.
    """
    rows = rows[rows["aged"] & ~rows["calendar"]]
    if rows.empty:
        return
    ages = rows.groupby(["component", "state", "post"])["time"].cumsum()
    # Sums of steps must tie where the ages that they came from did.
    ages = ages.round(11 - int(np.log10(max(ages.max(), 1e-9))))
    rows = rows.assign(age=ages, place=rows.groupby(["state", "post"]).ngroup())
    windows = rows.groupby(["component", "place"]).agg(start=("entry", "first"), end=("age", "max"))
    failures = rows[rows["failed"]]
    yield Series(None, "age", _on_places(windows.groupby("place").agg({"start": "max", "end": "min"}), failures))
    for name, own in failures.groupby("component"):
        yield Series(str(name), "age", _on_places(windows.loc[name], own))


def _on_places(windows: pd.DataFrame, failures: pd.DataFrame) -> Recurrences:
    start, end, count = windows["start"].to_numpy(), windows["end"].to_numpy(), failures["count"].to_numpy(int)
    place, age = windows.index.get_indexer(failures["place"]), failures["age"].to_numpy()
    return _among(Recurrences(start, end, place.repeat(count), age.repeat(count)), np.flatnonzero(end > start))


def _among(seen: Recurrences, assets: Array) -> Recurrences:
    """Only these assets, and the failures within their windows."""
    position = np.full(len(seen.start), -1)
    position[assets] = np.arange(len(assets))
    asset = position[seen.asset]
    kept = (asset >= 0) & (seen.start[seen.asset] <= seen.time) & (seen.time <= seen.end[seen.asset])
    return Recurrences(seen.start[assets], seen.end[assets], asset[kept], seen.time[kept])
