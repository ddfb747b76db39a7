"""The stored lifetimes, events and register: the rows of each that count."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from sojourn.model.schema import Model
from sojourn.records.evidence import EVENT_KEY
from sojourn.records.register import DAWN, DUSK, Register
from storage.sojourn_holdings import Holding, Holdings
from storage.sojourn_landed import ACCEPTED, DATE_COLUMN, IGNORED, hashes, instants

_TELLING_RUN = 10


@dataclass(frozen=True)
class StoredFailures:
    lifetimes: pd.DataFrame
    events: pd.DataFrame
    register: Register
    fates: dict[str, Counter[str]]
    """By table: the rows that are accepted, duplicates or ignored."""
    warnings: list[str]


def stored_failures(model: Model, held: dict[str, Holdings], cutoff: int | None) -> StoredFailures:
    fates: dict[str, Counter[str]] = {table: Counter() for table in ("lifetimes", "events", "assets")}
    warnings: list[str] = []
    tabled = _lifetimes(held["lifetimes"], cutoff, fates["lifetimes"], warnings)
    if model.sources.lifetimes.cumulative and len(tabled):
        tabled = tabled.sort_values(["time", "failed"], ascending=[True, False])
        steps = tabled.groupby(["component", "state", "level", "post"], observed=True)["time"].diff()
        tabled = tabled.assign(time=steps.fillna(tabled["time"]), entry=tabled["entry"].where(steps.isna(), 0.0))
    events = _events(held["events"], cutoff, fates["events"])
    return StoredFailures(tabled, events, _register(held["assets"], cutoff, fates["assets"]), fates, warnings)


def _register(holdings: Holdings, cutoff: int | None, counts: Counter[str]) -> Register:
    parts = [rows.drop(columns="line") for _, rows in _current_rows(holdings, "assets", cutoff, counts)]
    if not parts:
        return Register.empty()
    rows = pd.concat(parts, ignore_index=True).astype({"asset": str, "component": str})
    for name, open_end in (("from", DAWN), ("to", DUSK)):
        rows[name] = np.where(rows[name].isna(), open_end, instants(rows[name]))
    distinct = rows.drop_duplicates(ignore_index=True)
    counts.update(accepted=len(distinct), duplicates=len(rows) - len(distinct))
    return Register(distinct)


def _current_rows(
    holdings: Holdings, table: str, cutoff: int | None, counts: Counter[str]
) -> Iterator[tuple[Holding, pd.DataFrame]]:
    """The accepted rows of each file that no later version replaces."""
    for holding in holdings.counted:
        if (holding.folder / "rows.parquet").exists():
            rows = pq.ParquetFile(holding.folder / "rows.parquet").read().to_pandas()
            dates = instants(rows[DATE_COLUMN[table]])
            keep = np.ones(len(rows), dtype=bool) if cutoff is None else dates <= cutoff
            if holding.replaced:
                keep &= holding.still_counts(hashes(rows["asset"]), dates)
            counts["ignored"] += int((keep & (rows["fate"] == IGNORED)).sum())
            yield holding, rows[keep & (rows["fate"] == ACCEPTED)].drop(columns="fate")


def _events(holdings: Holdings, cutoff: int | None, counts: Counter[str]) -> pd.DataFrame:
    parts = [
        rows.assign(time=instants(rows["time"]), origin=holding.origins(rows["line"].to_numpy()))
        for holding, rows in _current_rows(holdings, "events", cutoff, counts)
    ]
    if not parts:
        return pd.DataFrame()
    rows = pd.concat(parts, ignore_index=True).astype({"level": int, "asset": str, "component": str, "event": str})
    distinct = rows.sort_values("origin").drop_duplicates(EVENT_KEY).reset_index(drop=True)
    counts.update(accepted=len(distinct), duplicates=len(rows) - len(distinct))
    return distinct


def _lifetimes(holdings: Holdings, cutoff: int | None, counts: Counter[str], warnings: list[str]) -> pd.DataFrame:
    """Equal rows are different parts. Only a whole table that repeats another, in many distinct rows, is a copy."""
    parts = []
    tables: dict[bytes, str] = {}
    runs: dict[int, str] = {}
    for holding, rows in _current_rows(holdings, "lifetimes", cutoff, counts):
        path = holding.version.path
        if len(holdings.counted) > 1:
            marks = pd.util.hash_pandas_object(rows.drop(columns="line"), index=False).to_numpy()
            distinct = pd.unique(marks)
            if len(distinct) >= _TELLING_RUN:
                if (original := tables.setdefault(np.sort(marks).tobytes(), path)) != path:
                    counts["duplicates"] += len(rows)
                    warnings.append(f"{path} holds the same rows as {original}, so they count once.")
                    continue
                windows = np.lib.stride_tricks.sliding_window_view(distinct, _TELLING_RUN)
                own = (windows @ np.arange(1, 2 * _TELLING_RUN, 2, dtype=np.uint64))[:100_000].tolist()
                if other := next((runs[run] for run in own if run in runs), None):
                    warnings.append(
                        f"{path} repeats a run of rows of {other}. Equal lifetime rows are different parts, so both "
                        "count. If these are overlapping exports, retract the older one."
                    )
                runs |= dict.fromkeys(own, path)
        parts.append(rows)
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"recorded": []})
    counts["accepted"] = len(rows)
    if cutoff is not None and (undated := int(rows["recorded"].isna().sum())):
        warnings.append(f"{undated:,} lifetime rows have no `recorded` date, so they count whatever the as-of date.")
    return rows
