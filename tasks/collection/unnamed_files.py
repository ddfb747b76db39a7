"""Compares files that have no asset column and cover the same time. Long logs are compared in a few stretches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.audit.facts import EventOverlap, LogOverlap
from sojourn.model.schema import Model
from sojourn.records.log.rows import NO_END, LogRules
from sojourn.storage.holdings import Holding, Holdings
from sojourn.storage.landed import ACCEPTED, IGNORED, hashes, instants

_MOST_PAIRS = 60
_STRETCHES, _MARKS_IN_A_STRETCH = 3, 8
_NO_STATE = -1


@dataclass(frozen=True)
class _Pair:
    earlier: Holding
    later: Holding
    start: int
    end: int

    @property
    def holdings(self) -> tuple[Holding, Holding]:
        return self.earlier, self.later

    @property
    def files(self) -> tuple[str, str]:
        return self.earlier.version.path, self.later.version.path


def _pairs(holdings: Holdings, cutoff: int | None) -> list[_Pair]:
    """Each file with the two that reach furthest of those that start before it. Of many pairs, the last received."""
    unnamed = [holding for holding in holdings.counted if holding.landed.spans.keys() == {""}]
    unnamed.sort(key=lambda holding: holding.extent)
    pairs: list[_Pair] = []
    furthest: list[Holding] = []
    for later in unnamed:
        for earlier in furthest:
            start, end = later.extent.first, min(earlier.extent.last, later.extent.last)
            end = end if cutoff is None else min(end, cutoff)
            if start < end and earlier.version.name != later.version.name:
                pairs.append(_Pair(earlier, later, start, end))
        furthest = sorted([*furthest, later], key=lambda holding: holding.extent.last)[-2:]
    return sorted(pairs, key=lambda pair: max(holding.version.number for holding in pair.holdings))[-_MOST_PAIRS:]


def log_overlaps(model: Model, holdings: Holdings, cutoff: int | None) -> list[LogOverlap]:
    return [overlap for pair in _pairs(holdings, cutoff) if (overlap := _compare_logs(model, pair))]


def _compare_logs(model: Model, pair: _Pair) -> LogOverlap | None:
    """None where they agree, only touch, or hold different states of one asset by design."""
    pieces = pd.concat([_pieces(model, pair, start, end) for start, end in _stretches(pair)], ignore_index=True)
    only_touch = pair.later.extent.last > pair.end and pieces["starts_a_row"].sum() <= 1
    both = pieces[(pieces["earlier"] != _NO_STATE) & (pieces["later"] != _NO_STATE)]
    differing = both[both["earlier"] != both["later"]]
    if differing.empty or only_touch or _split_by_state(model, pair, both):
        return None
    agreed = both[both["earlier"] == both["later"]].groupby("earlier")["length"].sum()
    example, states = next(differing.nlargest(1, "length").itertuples()), list(model.states)
    return LogOverlap(
        pair.files,
        differing=float(differing["length"].sum()),
        telling=float(both["length"].sum() - max(agreed, default=0)),
        example_instant=example.start,
        example_states=(states[example.earlier], states[example.later]),
    )


def _split_by_state(model: Model, pair: _Pair, pieces: pd.DataFrame) -> bool:
    """Such as planned.csv and forced.csv, where system.yaml says how they fit together."""
    source = model.sources.operations
    readings = [source.for_file(holding.version.name) for holding in pair.holdings]
    state_by_file = any("state" in reading.constants or "{state}" in (reading.path or "") for reading in readings)
    in_common = set(pieces["earlier"]) & set(pieces["later"])
    named_in_common = {list(model.states)[state] for state in in_common} - {source.between_rows}
    return bool(state_by_file or source.priority or source.between_rows) and not named_in_common


def _stretches(pair: _Pair) -> Iterator[tuple[int, int]]:
    inside = sorted(mark for holding in pair.holdings for mark in holding.landed.marks if pair.start < mark < pair.end)
    marks = [pair.start, *inside, pair.end]
    if len(marks) <= _STRETCHES * _MARKS_IN_A_STRETCH:
        yield pair.start, pair.end
        return
    for first in np.linspace(0, len(marks) - 1 - _MARKS_IN_A_STRETCH, _STRETCHES).astype(int):
        yield marks[first], marks[first + _MARKS_IN_A_STRETCH]


def _pieces(model: Model, pair: _Pair, start: int, end: int) -> pd.DataFrame:
    """The stretch cut wherever a row of either file starts or ends, with the state that each file gives each piece."""
    earlier, later = (_log_rows(model, holding, start, end) for holding in pair.holdings)
    starts = np.concatenate([earlier["start"], later["start"]])
    cuts = np.unique(np.concatenate([[start, end], starts, earlier["end"], later["end"]]).clip(start, end))
    columns = {"start": cuts[:-1], "length": np.diff(cuts), "starts_a_row": np.isin(cuts[:-1], starts)}
    states = {"earlier": _states_at(model, earlier, cuts[:-1]), "later": _states_at(model, later, cuts[:-1])}
    return pd.DataFrame(columns | states)


def _log_rows(model: Model, holding: Holding, start: int, end: int) -> pd.DataFrame:
    """The rows that start in the stretch, and the last one before it."""
    groups = holding.landed.groups
    wanted = [index for index, (first, last) in enumerate(groups) if last >= start and first <= end]
    before = sorted((last, index) for index, (_, last) in enumerate(groups) if last < start)
    parts = []
    for group in [*(index for _, index in before[-1:]), *wanted]:
        (table,) = holding.rows.in_groups([group], ["asset", "state", "start", "end", "fate"])
        table = table.filter(table["fate"].to_numpy() != IGNORED)
        starts = table["start"].cast(pa.int64()).to_numpy()
        opening = starts[starts <= start].max(initial=NO_END)
        parts.append(table.filter((starts >= opening) & (starts <= end)))
    rows = pa.concat_tables(parts).to_pandas()
    starts, ends, gap = instants(rows["start"]), instants(rows["end"]), LogRules.of(model).max_gap
    counts = (rows["fate"] == ACCEPTED).to_numpy() & holding.still_counts(hashes(rows["asset"]), starts)
    states = np.where(counts, pd.Index(list(model.states)).get_indexer(rows["state"].astype(object)), _NO_STATE)
    ends = np.where(ends == NO_END, end if gap is None else starts + gap, ends)
    return pd.DataFrame({"start": starts, "end": ends, "state": states}).sort_values(["start", "end", "state"])


def _states_at(model: Model, rows: pd.DataFrame, moments: Array) -> Array:
    between = model.sources.operations.between_rows
    uncovered = list(model.states).index(between) if between else _NO_STATE
    if rows.empty:
        return np.full(len(moments), _NO_STATE)
    latest = np.searchsorted(rows["start"], moments, side="right") - 1
    covered = (latest >= 0) & (moments < rows["end"].to_numpy()[latest])
    return np.where(covered, rows["state"].to_numpy()[latest], uncovered)


def event_overlaps(holdings: Holdings, cutoff: int | None) -> list[EventOverlap]:
    overlaps = []
    for pair in _pairs(holdings, cutoff):
        if len(pair.earlier.superseded) or len(pair.later.superseded):  # Their orders show them to be of one plant.
            continue
        earlier, later = (_failures(holding, pair.start, pair.end) for holding in pair.holdings)
        parts = earlier.keys() & later.keys()
        shared = sum(len(earlier[part] & later[part]) for part in parts)
        if unshared := sum(len(earlier[part] ^ later[part]) for part in parts):
            overlaps.append(EventOverlap(pair.files, shared, unshared))
    return overlaps


def _failures(holding: Holding, start: int, end: int) -> dict[object, set[int]]:
    """The instants of the failures of each component and unit."""
    columns = ["asset", "component", "unit", "time", "event", "fate"]
    rows = holding.rows.whole(columns)
    rows["time"] = times = instants(rows["time"])
    counts = (rows["fate"] == ACCEPTED) & holding.still_counts(hashes(rows["asset"]), times)
    failures = rows[counts & (rows["event"] == "failed") & rows["time"].between(start, end)]
    return {part: set(times) for part, times in failures.groupby(["component", "unit"], observed=True)["time"]}
