"""The runs of failures that are searched for a trend: each component's, and all together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.observed.dated import DatedFleet
from sojourn.observed.recurrences import Recurrences
from sojourn.observed.windows import FleetWindows


@dataclass(frozen=True)
class Series:
    component: str | None
    clock: Literal["calendar", "age"]
    seen: Recurrences
    """With a window for each asset."""
    tested: Recurrences
    """With a window for each stretch in which the same units were at risk, so that more units are no trend."""


def by_calendar(fleet: DatedFleet, windows: FleetWindows) -> list[Series]:
    """The series in calendar time, over the assets that have the component and whose window has a known start."""
    exposure, whole, parts, as_assets = fleet.exposure.tocsc(), windows.of_assets(), [], True
    for column, failures in sorted(pd.Series(fleet.component).groupby(fleet.component).indices.items()):
        name, seen, fitted = fleet.components[column], fleet.seen.only(failures), np.zeros(len(fleet.names), bool)
        fitted[exposure.indices[exposure.indptr[column] : exposure.indptr[column + 1]]] = True
        of_part = windows.of_component(name, fitted)
        parts.append(Series(name, "calendar", of_part.whole().holding(seen), of_part.holding(seen).of_failed_assets()))
        as_assets &= np.allclose(of_part.end - of_part.start, (seen.end - seen.start)[of_part.asset], atol=0)
    together = whole.holding(fleet.seen)
    tested = together if as_assets else _side_by_side([part.tested for part in parts])
    return [Series(None, "calendar", together, tested), *parts]


def _side_by_side(parts: list[Recurrences]) -> Recurrences:
    offsets = np.cumsum([0, *(len(part.start) for part in parts[:-1])])
    return Recurrences(
        start=np.concatenate([part.start for part in parts]),
        end=np.concatenate([part.end for part in parts]),
        asset=np.concatenate([part.asset + offset for part, offset in zip(parts, offsets, strict=True)]),
        time=np.concatenate([part.time for part in parts]),
    )


def by_age(rows: pd.DataFrame) -> Iterator[Series]:
    """`rows` are the lives of cumulative tables, in the order of their positions' ages.

    For all components together, a position is observed while all of its components are.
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
    together = _on_places(windows.groupby("place").agg({"start": "max", "end": "min"}), failures)
    yield Series(None, "age", together, together)
    for name, of_component in failures.groupby("component"):
        seen = _on_places(windows.loc[name], of_component)
        yield Series(str(name), "age", seen, seen)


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
