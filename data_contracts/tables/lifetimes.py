"""The columns of a table of lifetimes, and what its rows must hold."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.tables.expectations import FIX, Expectation, between, expect, filled, known, not_before
from sojourn.data_contracts.tables.outcome_column import OUTCOMES, read_outcomes
from sojourn.data_contracts.values import by_value, numbers, outcomes
from sojourn.data_contracts.values.names import Names
from sojourn.model.schema import Model
from sojourn.notices import Severity
from sojourn.records.lives import Form, form_of
from sojourn.units import MICROSECONDS, ratio

_COLUMNS = "sources.lifetimes.columns"


def typed_columns(cells: Cells) -> dict[str, Any]:
    """`failed` is 1, 0 or NaN in every form. `failures` is NaN unless the row is a total."""
    model, reading = cells.source.model, cells.source.reading
    form = form_of(cells.chunk.cells, {*reading.columns, *reading.constants})
    post = cells.identifiers("post")
    columns = {
        "component": cells.components(),
        "state": cells.names("state", Names(model.states, reading.states, [], cells.decimal), blank=""),
        "level": cells.whole("level", 1),
        "time": np.full(cells.size, np.nan) if form.dated else _ages(cells, "time", np.nan),
        "entry": _ages(cells, "entry", 0.0),
        "failed": np.ones(cells.size),
        "count": cells.whole("count", 1),
        "post": post,
        "recorded": cells.instants("recorded", post)[0].view("M8[us]"),
        "failures": np.full(cells.size, np.nan),
        "installed": np.full(cells.size, "NaT", "M8[us]"),
        "ended": np.full(cells.size, "NaT", "M8[us]"),
    }
    if form.outcome == "failures":
        columns |= _totals(cells, form, exposure=columns["time"] - columns["entry"])
    elif form.outcome:
        columns["failed"] = read_outcomes(cells, form.outcome)
    if form.dated:
        columns |= _dated_lives(cells, form, post, columns["failed"], columns["entry"])
    _note_unused(cells, form, columns["failed"])
    return columns


def _ages(cells: Cells, column: str, default: float) -> Array:
    own = cells.source.model.time_unit
    unit = cells.source.reading.time_unit or own
    ages = cells.read(column, lambda texts: numbers.lengths(texts, unit, cells.decimal), "a number", default)
    return ages * ratio(unit, own)


def _totals(cells: Cells, form: Form, exposure: Array) -> dict[str, Array]:
    if form.dated:
        raise FileRefused(
            "`failures` needs the total exposure as `time`, and this file gives dates. If the column tells whether "
            f"the part failed, map it as `failed` under {_COLUMNS}."
        )
    if "censored" in cells.chunk.cells and "failures" not in cells.source.reading.columns:
        raise FileRefused(
            f"it has both `failures` and `censored`. If its rows are totals, map `failures` under {_COLUMNS}. If they "
            "count the parts at each age, give failures and survivors their own rows, with `failed` and `count`."
        )
    if "failures" not in {*cells.source.reading.columns, *cells.source.reading.constants}:
        cells.note(
            "rows-read-as-totals",
            Severity.WARNING,
            "each row is read as a total: `failures` in the exposure `time`.",
            "To confirm that, map {failures: failures} "
            f"under {_COLUMNS}. If the parts failed at the age `time`, map {{count: failures}} instead.",
        )
    failures = cells.whole("failures", np.nan)
    cells.fault("failures", cells.empty("failures"), "is empty. Write 0 where nothing failed.")
    cells.fault("failures", (failures > 0) & (exposure == 0), "came in no time at risk. Correct the time in the file.")
    return {"failures": failures, "failed": np.where(np.isnan(failures), np.nan, failures > 0)}


def _dated_lives(cells: Cells, form: Form, post: pd.Categorical, failed: Array, entry: Array) -> dict[str, Array]:
    """A running part's `time` is its `entry` for now, as the end of the watch is known only when files are joined."""
    if "ended" not in cells.chunk.cells:
        raise FileRefused(
            f"it has `installed`, and neither `ended` nor `time`. Name the column of either under {_COLUMNS}. "
            'If every part is still running, set sources.lifetimes.constants: {ended: ""}.'
        )
    installed, ended = (cells.instants(name, post)[0].view("M8[us]") for name in ("installed", "ended"))
    running = cells.empty("ended")
    cells.fault("installed", cells.empty("installed"), "is empty. Give the date on which the part went into service.")
    cells.fault("ended", ended < installed, f"is before `installed`. {FIX}")
    if form.outcome:
        cells.fault("ended", running & (failed == 1), "is empty, though the part failed. Give the date of the failure.")
        failed = np.where(running & cells.empty(form.outcome), 0.0, failed)
    else:
        failed = np.where(running, 0.0, 1.0)
    age = (ended - installed) / np.timedelta64(1, "us") / MICROSECONDS[cells.source.model.time_unit]
    return {"time": np.where(running, entry, age), "failed": failed, "installed": installed, "ended": ended}


def _note_unused(cells: Cells, form: Form, failed: Array) -> None:
    """Where a column of ours is passed over for another, and says something else."""
    present = cells.chunk.cells
    for column, says_failed in (("censored", _is_false), ("failures", _is_positive)):
        if column in present and column != form.outcome and form.outcome != "failures":
            other = by_value(present[column].cast(pa.string()).fill_null(""), says_failed, bool)
            if ((other != (failed == 1)) & ~cells.empty(column)).any():
                cells.note(
                    "outcome-columns-disagree",
                    Severity.DECISION,
                    f"`{column}` disagrees with `{form.outcome}`, and is not used.",
                    f"To use it, map it under {_COLUMNS}.",
                )
    if "ended" in present and not form.dated and not form.outcome and cells.empty("ended").any():
        cells.note(
            "running-parts-read-as-failed",
            Severity.DECISION,
            "every row counts as a failure at the age `time`, though some have no `ended`.",
            "If those are still running, "
            f"map `installed` and `ended` under {_COLUMNS}, or map `ended` as `failed` and set {OUTCOMES}.",
        )


def _is_false(text: str) -> bool:
    return outcomes.plain_outcomes([text], censored=True).get(text, False)


def _is_positive(text: str) -> bool:
    return bool(outcomes.flag(text)) or outcomes.is_count(text)


def expectations(model: Model) -> list[Expectation]:
    top = model.reliability_states
    return [
        *filled("component", "time"),
        *filled("failed", remedy=f'Fill it in, or list "" under {OUTCOMES}.survived.'),
        known("lifetimes", "component", list(model.components)),
        known("lifetimes", "state", ["", *model.states]),
        between("level", 1, top, f"is not a level from 1 to {top}. Correct it, or reliability_states."),
        *(between(column, 0, 1e100, f"is negative or absurdly large. {FIX}") for column in ("time", "entry")),
        not_before("time", "entry", f"is below the age at entry. {FIX}"),
        expect("values_to_be_in_set", "failed", f"is neither true (1) nor false (0). {FIX}", value_set=[0.0, 1.0]),
        between("count", 1, 1e12, f"is not a count from 1 to 1e12. {FIX}"),
        between("failures", 0, 1e12, f"is not a count from 0 to 1e12. {FIX}"),
    ]
