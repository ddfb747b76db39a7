"""Signs that records of failures are repeated, or only seem to be."""

import hashlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.notices import Notice, Severity
from sojourn.records.evidence import EVENT_KEY
from sojourn.storage.holdings import split_origin

_TELLING_RUN = 10  # Rows. Fewer may be equal in two files by chance.
_MOST_RUNS = 100_000
_MOST_HEADER_LINES = 20


def _place(origin: int, paths: dict[int, str]) -> str:
    number, line = split_origin(int(origin))
    return f"{paths[number]}, line {line}"


def merged_unlike(rows: pd.DataFrame, paths: dict[int, str]) -> Iterator[Notice]:
    wordings = rows[rows["id"] == ""].drop_duplicates([*EVENT_KEY, "wording"])
    merged = wordings["origin"][wordings.duplicated(EVENT_KEY)]
    if len(merged):
        yield Notice(
            "unlike-events-merged",
            Severity.WARNING,
            "inbox/events",
            f"Events of one part at one time count once, though their text differs (count: {len(merged):,}; the "
            f"first is {_place(merged.iloc[0], paths)}).",
            "If they are different jobs, map their order number as `id` under sources.events.columns.",
        )


def are_row_numbers(rows: pd.DataFrame) -> pd.Series:
    """Whether each row's `id` is its `line`, but for a header."""
    return (rows["line"] - pd.to_numeric(rows["id"], errors="coerce")).between(0, _MOST_HEADER_LINES)


def parted_by_row_numbers(distinct: pd.DataFrame, paths: dict[int, str]) -> Iterator[Notice]:
    """A row's number changes from export to export, so as an `id` it makes one event count twice."""
    numbered = distinct[distinct["id"] != ""].astype({"id": str})
    twins = numbered[numbered.duplicated(EVENT_KEY, keep=False)]
    twins = twins[are_row_numbers(twins)]
    repeats = twins["origin"][twins["file"] != twins.groupby(EVENT_KEY, observed=True)["file"].transform("first")]
    if len(repeats):
        yield Notice(
            "ids-look-like-row-numbers",
            Severity.DECISION,
            "inbox/events",
            f"Events in different files are equal but for an `id` that looks like a row number, and each counts "
            f"(count: {len(repeats):,}; the first is {_place(repeats.iloc[0], paths)}).",
            'If the exports overlap, map a real order number as `id`, or set sources.events.constants: {id: ""}.',
        )


def row_hashes(lifetimes: pd.DataFrame) -> Array:
    return pd.util.hash_pandas_object(lifetimes.drop(columns="line"), index=False).to_numpy()


class LifetimeTables:
    """Equal rows are different parts. Only a whole table that repeats another, in many distinct rows, is a copy."""

    def __init__(self) -> None:
        self.notices: list[Notice] = []
        self._path_by_rows: dict[bytes, str] = {}
        self._path_by_run: dict[int, str] = {}

    def is_copy(self, path: str, hashes: Array) -> bool:
        """Of a table that was shown before, by its `row_hashes`."""
        distinct = pd.unique(hashes)
        if len(distinct) < _TELLING_RUN:
            return False
        original = self._path_by_rows.setdefault(hashlib.sha256(np.sort(hashes).tobytes()).digest(), path)
        if original != path:
            cause = f"{path} holds the same rows as {original}, so they count once."
            self.notices.append(Notice("lifetimes-copied", Severity.INFO, path, cause))
            return True
        self._look_for_shared_runs(path, distinct)
        return False

    def _look_for_shared_runs(self, path: str, hashes: Array) -> None:
        runs = np.lib.stride_tricks.sliding_window_view(hashes, _TELLING_RUN)[:_MOST_RUNS]
        odd_weights = np.arange(1, 2 * _TELLING_RUN, 2, dtype=np.uint64)
        run_hashes = (runs @ odd_weights).tolist()
        if other := next((self._path_by_run[run] for run in run_hashes if run in self._path_by_run), None):
            cause = f"{path} repeats a run of rows of {other}. Equal lifetime rows are different parts, so both count."
            remedy = "If these are overlapping exports, retract the older one."
            self.notices.append(Notice("lifetimes-overlap", Severity.DECISION, path, cause, remedy))
        self._path_by_run |= dict.fromkeys(run_hashes, path)
