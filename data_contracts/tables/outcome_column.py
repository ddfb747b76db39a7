"""Reads the column of a lifetime table that tells failed from survived. A file's values are judged as a whole."""

from collections import Counter
from weakref import WeakKeyDictionary

import numpy as np

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.values import by_value, is_missing, outcomes
from sojourn.errors import listed, quoted
from sojourn.notices import Severity
from sojourn.records.rules.lifetimes import OUTCOMES
from sojourn.text import folded

STATE_THEM = f"Say what the values mean, as in {OUTCOMES}: {{failed: [VALUES], survived: [VALUES]}}."
IF_TOTALS = "If it is a number of failures, map the column as `failures` under sources.lifetimes.columns."
_MOST_UNREAD = 0.2  # Of the rows. More unknown values are the file's own coding, and no slips.
_judged: WeakKeyDictionary[Source, dict[str, bool]] = WeakKeyDictionary()


def read_outcomes(cells: Cells, column: str) -> Array:
    """1 for failed, 0 for survived and NaN for unknown, from the column `failed` or `censored`."""
    source, texts = cells.source, cells.texts(column)
    distinct = texts.unique().to_pylist()
    stated = source.reading.outcomes
    if stated and (stated.failed or stated.survived):
        meanings = _as_stated(cells, column, outcomes.StatedOutcomes(stated, cells.decimal), distinct)
        problem = f"is not listed under {OUTCOMES}. Add it to failed or to survived."
    else:
        _refuse_inverted(source, column, distinct)
        meanings = _as_usual(source, column, distinct)
        problem = f"is not true or false, nor a usual word for failed or survived. {STATE_THEM}"
        counts = by_value(texts, outcomes.is_count, bool)
        cells.fault(column, counts, f"is neither true (1) nor false (0). {IF_TOTALS} If it is a code, use {OUTCOMES}.")
    failed = by_value(texts, lambda text: meanings.get(text, np.nan), float)
    cells.unread(column, np.isnan(failed), problem)
    return failed


def _as_stated(cells: Cells, column: str, stated: outcomes.StatedOutcomes, texts: list[str]) -> dict[str, bool]:
    meanings = {text: failed for text in texts if (failed := stated.listed(text)) is not None}
    implied = {text: failed for text in texts if text not in meanings and (failed := stated.unlisted(text)) is not None}
    usual = outcomes.plain_outcomes(texts, censored=column == "censored")
    guessed = sorted(text for text, failed in implied.items() if not is_missing(text) and usual.get(text) != failed)
    if guessed:
        side = "failed" if implied[guessed[0]] else "survived"
        cells.note(
            "outcome-guessed",
            Severity.DECISION,
            f"the outcome {listed(map(quoted, guessed))} is not listed, and is taken as {side}.",
            f"If that is right, list it under {OUTCOMES}.{side}.",
        )
    return meanings | implied


def _refuse_inverted(source: Source, column: str, texts: list[str]) -> None:
    headers = source.reading.columns.get("failed", []) if column == "failed" else []
    if any(map(outcomes.names_survivors, headers)) and any(outcomes.flag(text) is not None for text in texts):
        header = " ".join(headers)
        raise FileRefused(
            f"the column {quoted(header)} is read as `failed`, but its name says that it marks the parts that did not "
            f"fail. Map it as {{censored: {quoted(header)}}} under sources.lifetimes.columns. If 1 does mean failed, "
            f"set {OUTCOMES}: {{failed: [1], survived: [0]}}."
        )


def _as_usual(source: Source, column: str, texts: list[str]) -> dict[str, bool]:
    """Flags need no more than this chunk. Anything else takes a pass over the whole file."""
    if all(map(_is_flag, texts)):
        return outcomes.plain_outcomes(texts, censored=column == "censored")
    if source not in _judged:
        rows = _rows_by_value(source, column)
        meanings = outcomes.plain_outcomes(rows, censored=column == "censored")
        _refuse_unclear(source, column, rows, meanings)
        _judged[source] = meanings
    return _judged[source] | outcomes.plain_outcomes(filter(_is_flag, texts), censored=column == "censored")


def _is_flag(text: str) -> bool:
    return outcomes.flag(text) is not None


def _rows_by_value(source: Source, column: str) -> Counter[str]:
    """The number of rows with each value, among those meant to count. A life that has not ended needs no outcome."""
    rows: Counter[str] = Counter()
    for chunk in source.chunks():
        cells = Cells(source, chunk)
        if not source.reading.modes:
            cells.names("component", cells.component_names())
        meant = ~cells.ignored
        meant[cells.broken] = False
        if "ended" in chunk.cells:
            meant &= ~(cells.empty("ended") & cells.empty(column))
        if "after" in chunk.cells and "time" in chunk.cells:
            meant &= ~(np.isnan(cells.lengths("time", may_be_open=True)) & cells.empty(column))
        for found in cells.texts(column).filter(meant).value_counts().to_pylist():
            rows[found["values"]] += found["counts"]
    return rows


def _refuse_unclear(source: Source, column: str, rows: Counter[str], meanings: dict[str, bool]) -> None:
    """A stray value is for the quarantine. Values that look like the file's own coding stop the file."""
    unread = Counter({text: count for text, count in rows.items() if text not in meanings})
    filled = [text for text, _ in unread.most_common() if not is_missing(text)]
    if any(folded(text) == "f" for text in filled):
        raise FileRefused(
            f'{column} "F" could mean failed or false, and the other values don\'t tell which. '
            f"Set {OUTCOMES}: {{failed: [F], survived: [S]}}, or {{failed: [T], survived: [F]}}."
        )
    only_counts = bool(filled) and all(map(outcomes.is_count, filled))
    takes_every_failure = bool(filled) and not any(meanings.values())
    lacks_zero = only_counts and len(set(meanings.values())) < 2
    common = source.model.max_quarantined is None and unread.total() > max(1, _MOST_UNREAD * rows.total())
    if not (lacks_zero or takes_every_failure or common):
        return
    shown = listed(map(quoted, filled), 6) if filled else '"" (an empty cell)'
    found = f"{column} holds {shown} in {unread.total():,} of {rows.total():,} rows, which is not true or false."
    if only_counts:
        raise FileRefused(f"{found} {IF_TOTALS} If it is a code, set {OUTCOMES}, as in {{failed: [2], survived: [1]}}.")
    raise FileRefused(f'{found} {STATE_THEM} There "" is an empty cell.')
