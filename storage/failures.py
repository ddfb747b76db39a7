"""The stored lifetimes, events and register: the rows of each that count."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from sojourn.model.schema import Model
from sojourn.records.evidence import EVENT_KEY, distinct_events
from sojourn.records.lives import between_failures, settle_lives
from sojourn.records.register import Register
from sojourn.storage.holdings import Holding, Holdings, split_origin
from sojourn.storage.landed import ACCEPTED, DATE_COLUMN, IGNORED, hashes, instants

_TELLING_RUN = 10
_MOST_HEADER_LINES = 20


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
        tabled = between_failures(tabled)
    lives = settle_lives(model, tabled, cutoff)
    fates["lifetimes"].update(accepted=len(lives.rows), ignored=lives.unwatched)
    warnings += lives.warnings
    events = _events(held["events"], cutoff, fates["events"], warnings)
    return StoredFailures(lives.rows, events, _register(held["assets"], fates["assets"]), fates, warnings)


def _register(holdings: Holdings, counts: Counter[str]) -> Register:
    """Whole, whatever the as-of date: an asset that comes later is still known, and has no time at risk yet."""
    parts = [rows for _, rows in _current_rows(holdings, "assets", None, counts)]
    if not parts:
        return Register.empty()
    rows = pd.concat(parts, ignore_index=True)
    register = Register.of(rows)
    counts.update(accepted=len(register.rows), duplicates=len(rows) - len(register.rows))
    return register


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


def _events(holdings: Holdings, cutoff: int | None, counts: Counter[str], warnings: list[str]) -> pd.DataFrame:
    parts = [
        rows.assign(time=instants(rows["time"]), origin=holding.origins(rows["line"].to_numpy()), file=at)
        for at, (holding, rows) in enumerate(_current_rows(holdings, "events", cutoff, counts))
    ]
    if not parts:
        return pd.DataFrame()
    names = dict.fromkeys(("asset", "component", "unit", "event", "id"), str)
    rows = pd.concat(parts, ignore_index=True).astype({"level": int, **names}).sort_values("origin")
    distinct = distinct_events(rows)
    counts.update(accepted=len(distinct), duplicates=len(rows) - len(distinct))
    paths = {holding.version.number: holding.version.path for holding in holdings.counted}
    warnings += _merged_unlike(rows, paths)
    warnings += _parted_by_row_numbers(distinct, paths)
    return distinct


def _place(origin: int, paths: dict[int, str]) -> str:
    number, line = split_origin(int(origin))
    return f"{paths[number]}, line {line}"


def _merged_unlike(rows: pd.DataFrame, paths: dict[int, str]) -> Iterator[str]:
    wordings = rows[rows["id"] == ""].drop_duplicates([*EVENT_KEY, "wording"])
    merged = wordings["origin"][wordings.duplicated(EVENT_KEY)]
    if len(merged):
        yield (
            f"Events of one part at one time count once, though their text differs (count: {len(merged):,}; the first "
            f"is {_place(merged.iloc[0], paths)}). If they are different jobs, map their order number as `id` under "
            "sources.events.columns."
        )


def _parted_by_row_numbers(distinct: pd.DataFrame, paths: dict[int, str]) -> Iterator[str]:
    """A row's number changes from export to export, so as an `id` it makes one event count twice."""
    numbered = distinct[distinct["id"] != ""]
    twins = numbered[numbered.duplicated(EVENT_KEY, keep=False)]
    lines_above = twins["line"] - pd.to_numeric(twins["id"], errors="coerce")
    twins = twins[lines_above.between(0, _MOST_HEADER_LINES)]
    repeats = twins["origin"][twins["file"] != twins.groupby(EVENT_KEY)["file"].transform("first")]
    if len(repeats):
        yield (
            f"Events in different files are equal but for an `id` that looks like a row number, and each counts "
            f"(count: {len(repeats):,}; the first is {_place(repeats.iloc[0], paths)}). If the exports overlap, map a "
            'real order number as `id`, or set sources.events.constants: {id: ""}.'
        )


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
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"recorded": [], "installed": []})
    if cutoff is not None and (undated := int((rows["recorded"].isna() & rows["installed"].isna()).sum())):
        warnings.append(f"{undated:,} lifetime rows have no `recorded` date, so they count whatever the as-of date.")
    return rows
