"""The fleet as compact JSON, from which fleet.js draws the table, each asset's view and the timeline."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle, groupby
from typing import TypedDict

import pandas as pd

from sojourn.report.phrases import asset_name, state_name
from sojourn.report.shown_units import Scale
from sojourn.results.asset_records import AssetRecords
from sojourn.results.timeline import STEPS, RecentTimeline
from sojourn.summary import Summary

_IN_SERVICE = ("#7fa8d6", "#6cc0a8", "#b79ad9", "#2f6db3", "#c3d66b", "#0f8a6d", "#bfe0f2", "#e3a6cf")
_OUT_OF_SERVICE = ("#f2c879", "#c4c9d1", "#d9a066", "#8d95a1")
Cell = str | float | bool | None


class StateLook(TypedDict):
    name: str
    colour: str


class Track(TypedDict):
    runs: list[list[int]]
    """[state, steps]"""
    failures: list[list[int]]
    """[step, count]"""


class TimelineData(TypedDict):
    start: int
    """With `end`, in milliseconds since 1970."""
    end: int
    steps: int
    states: list[StateLook]
    tracks: list[Track]
    """Of the first assets."""


class FleetData(TypedDict):
    columns: dict[str, list[Cell]]
    """Each runs over the assets. One with no values is left out."""
    parts: list[str]
    failures: dict[int, list[list[int | None]]]
    """By the asset's place: [part, minutes since 1970]."""
    down: dict[int, list[list[int | None]]]
    timeline: TimelineData | None


def fleet_data(summary: Summary, records: AssetRecords, lives: Scale) -> FleetData:
    parts: dict[str, int] = {}
    failures, down = (_by_asset(rows, records.names, parts) for rows in (records.latest_failures, records.units_down))
    return FleetData(
        columns={name: cells for name, cells in _columns(records, lives).items() if set(cells) != {None}},
        parts=list(parts),
        failures=failures,
        down=down,
        timeline=_timeline(summary, records.timeline) if records.timeline else None,
    )


def _columns(records: AssetRecords, lives: Scale) -> dict[str, list[Cell]]:
    names = records.names
    risks, rates = [records.risks.get(name) for name in names], [records.rates.get(name) for name in names]
    return {
        "asset": [asset_name(name) for name in names],
        "state": [records.states.get(name) or None for name in names],
        "since": [row["since"][:16] if row and row["since"] else None for row in risks],
        "down": [1 if row and row["down"] else None for row in risks],
        "risk": _rounded(row["risk"] if row else None for row in risks),
        "expected": _rounded(row["expected_failures"] if row else None for row in risks),
        "likeliest": [row["likeliest"] if row else None for row in risks],
        "unitsDown": [row["units_down"] or None if row else None for row in risks],
        "failures": [records.failure_counts.get(name, 0) if records.failure_counts else None for name in names],
        "rate": _rounded(row["rate"] / lives.factor if row else None for row in rates),
        "ratio": _rounded(row["ratio"] if row else None for row in rates),
        "ratioLow": _rounded(min(row["ratio_interval"]) if row else None for row in rates),
        "ratioHigh": _rounded(max(row["ratio_interval"]) if row else None for row in rates),
        "bad": [1 if row and row["bad_actor"] else None for row in rates],
    }


def _rounded(values: Iterable[float | None]) -> list[Cell]:
    return [None if pd.isna(value) else float(f"{value:.4g}") for value in values]


def _by_asset(rows: pd.DataFrame, names: list[str], parts: dict[str, int]) -> dict[int, list[list[int | None]]]:
    """Adds the names of units to `parts`."""
    found: dict[int, list[list[int | None]]] = defaultdict(list)
    places, minutes = pd.Index(names).get_indexer(rows["asset"]), rows["time"].to_numpy("M8[m]").view("int64")
    columns = places, rows["component"], rows["unit"].fillna(""), minutes, rows["time"].notna()
    for place, component, unit, minute, dated in zip(*(column.tolist() for column in columns), strict=True):
        part = parts.setdefault(f"{component} ({unit})" if unit else component, len(parts))
        found[place].append([part, minute if dated else None])
    return dict(found)


def _timeline(summary: Summary, timeline: RecentTimeline) -> TimelineData:
    colours = {True: cycle(_IN_SERVICE), False: cycle(_OUT_OF_SERVICE)}
    has_parts = any(state["in_service"] for state in summary["states"].values())
    looks = [
        StateLook(name=state_name(summary, name), colour=next(colours[state["in_service"] or not has_parts]))
        for name, state in summary["states"].items()
    ]
    tracks = [
        Track(
            runs=[[state, len(list(steps))] for state, steps in groupby(states)],
            failures=[[step, count] for step, count in enumerate(failures) if count],
        )
        for states, failures in zip(timeline.states.tolist(), timeline.failures.tolist(), strict=True)
    ]
    return TimelineData(
        start=timeline.start // 1000, end=timeline.end // 1000, steps=STEPS, states=looks, tracks=tracks
    )
