"""Which units of which components each asset had, and when they were observed.

A *position* is one component of one asset, over one unbroken observation window in which its number of units holds.
Positions are rows of `component`, `asset`, `start`, `end`, `units`, and `first` for the earliest position of its asset.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.register import DAWN, DUSK

_TYPES = {"asset": "uint64", "start": "int64", "end": "int64", "units": float}


def positions_of(components: Mapping[str, int], assets: Array, listed: pd.DataFrame) -> pd.DataFrame:
    """`components` has the model's number of units of each, and `listed` the register's rows.

    An asset that the register lacks has all that the model gives it, at all times.
    """
    if listed.empty:
        return _as_modelled(components, assets)
    listed = listed[listed["asset"].isin(assets)].rename(columns={"from": "start", "to": "end", "count": "units"})
    unlisted = pd.DataFrame({"asset": assets[~np.isin(assets, listed["asset"])], "start": DAWN, "end": DUSK})
    positions = []
    for name, units in components.items():
        rows = pd.concat([_rows_for(listed, name), unlisted.assign(units=np.nan)])[list(_TYPES)].astype(_TYPES)
        rows = rows[rows["units"] != 0].fillna({"units": units})
        rows = _disjoint(rows).sort_values(["asset", "start"])
        positions.append(rows.assign(component=name, first=~rows["asset"].duplicated()))
    return pd.concat(positions, ignore_index=True)


def _as_modelled(components: Mapping[str, int], assets: Array) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "asset": np.tile(np.sort(assets).astype("uint64"), len(components)),
            "start": DAWN,
            "end": DUSK,
            "units": np.repeat(np.array(list(components.values()), float), len(assets)),
            "component": np.repeat(list(components), len(assets)),
            "first": True,
        }
    )


def _rows_for(listed: pd.DataFrame, component: str) -> pd.DataFrame:
    """A row that names the component replaces its asset's rows that name none, and keeps within their window."""
    general, named = listed[listed["component"] == ""], listed[listed["component"] == component]
    within = named.merge(general[["asset", "start", "end"]], on="asset", suffixes=("", "_of_asset"))
    within["start"] = np.maximum(within["start"], within["start_of_asset"])
    within["end"] = np.minimum(within["end"], within["end_of_asset"])
    return pd.concat(
        [
            general[~general["asset"].isin(named["asset"])],
            named[~named["asset"].isin(general["asset"])],
            within.loc[within["start"] <= within["end"], list(named.columns)],
        ]
    )


def _disjoint(rows: pd.DataFrame) -> pd.DataFrame:
    several = rows["asset"].duplicated(keep=False).to_numpy()
    if not several.any():
        return rows
    spans: dict[int, list[tuple[int, int, float]]] = {}
    for asset, start, end, units in rows[several].itertuples(index=False):
        spans.setdefault(asset, []).append((start, end, units))
    joined = [(np.uint64(asset), *span) for asset, of_asset in spans.items() for span in _joined(of_asset)]
    return pd.concat([rows[~several], pd.DataFrame(joined, columns=list(_TYPES)).astype(_TYPES)])


def _joined(spans: list[tuple[int, int, float]]) -> Iterator[tuple[int, int, float]]:
    """Overlapping rows speak of the same units, so the largest count holds."""
    edges = sorted({edge for start, end, _ in spans for edge in (start, end)})
    since, held = edges[0], 0.0
    for left, right in pairwise(edges):
        units = max((count for start, end, count in spans if start <= left and right <= end), default=0.0)
        if units != held:
            if held:
                yield since, left, held
            since, held = left, units
    if held:
        yield since, edges[-1], held


def position_of_each(events: pd.DataFrame, positions: pd.DataFrame, looks_ahead: Array) -> Array:
    """The position that holds each event, or else its asset's next one, or else its last. −1 where there is none.

    Where two positions meet, an event belongs to the earlier unless it `looks_ahead`: it opens a life or a day.
    """
    keys = ["component", "asset"]
    ends = positions[[*keys, "end"]].assign(position=np.arange(len(positions))).astype(events[keys].dtypes)
    if not ends.duplicated(keys).any():
        return events[keys].merge(ends, how="left", on=keys)["position"].fillna(-1).to_numpy(int)
    moments = events[keys].assign(end=events["time"] + looks_ahead, event=np.arange(len(events))).sort_values("end")
    ends.loc[~ends.duplicated(keys, keep="last"), "end"] = DUSK
    found = pd.merge_asof(moments, ends.sort_values("end"), on="end", by=keys, direction="forward")
    return found.sort_values("event")["position"].fillna(-1).to_numpy(int)
