"""Reads the columns of a table of lifetimes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.tables.inspections import read_ages, refuse_mismatch
from sojourn.data_contracts.tables.mode_column import failures_by_mode, read_modes
from sojourn.data_contracts.tables.outcome_column import OUTCOMES, read_outcomes
from sojourn.data_contracts.values import by_value, outcomes
from sojourn.data_contracts.values.names import Names
from sojourn.notices import Severity
from sojourn.records.clock import lack_of_clock
from sojourn.records.frame import TypedColumns
from sojourn.records.lifetimes.forms import Form, form_of
from sojourn.records.lifetimes.modes import mode_columns
from sojourn.units import MICROSECONDS

_COLUMNS = "sources.lifetimes.columns"


def typed_columns(cells: Cells) -> TypedColumns:
    """`failed` is 1, 0 or NaN in every form. `failures` is NaN unless the row counts them."""
    model, reading = cells.source.model, cells.source.reading
    form = _form(cells)
    refuse_mismatch(cells, form)
    post, entry = cells.identifiers("post"), cells.lengths("entry")
    columns: TypedColumns = {
        "state": cells.names("state", Names(model.states, reading.states, [], cells.decimal), blank=""),
        "level": cells.whole("level"),
        "entry": entry,
        "count": cells.whole("count"),
        "post": post,
        "recorded": cells.dates("recorded", post),
        "failures": np.full(cells.size, np.nan),
        "installed": np.full(cells.size, "NaT", "M8[us]"),
        "ended": np.full(cells.size, "NaT", "M8[us]"),
        "successive": np.full(cells.size, reading.inspections == "successive"),
        **mode_columns(reading.modes, cells.size),
    }
    if reading.modes:
        columns["mode"] = read_modes(cells, form)
    else:
        columns["component"] = cells.components()
    failed = None
    if form.outcome == "failures":
        columns["failures"] = failures = _failure_counts(cells, form)
        failed = np.where(np.isnan(failures), np.nan, failures > 0)
    elif form.outcome:
        failed = read_outcomes(cells, form.outcome)
    if reading.modes:
        failed = failures_by_mode(cells, form, columns["mode"], failed)
    columns |= read_ages(cells, form, failed, entry)
    if form.dated:
        columns |= _dated_lives(cells, form, post, failed, entry)
    _note_unused(cells, form, columns["failed"])
    return columns


def _form(cells: Cells) -> Form:
    """A column of modes that is mapped as `failed` too is read only once."""
    reading = cells.source.reading
    form = form_of(cells.chunk.cells, {*reading.columns, *reading.constants})
    if form.dated and (cause := lack_of_clock(cells.source.model, "lifetimes", ["installed"])):
        raise FileRefused(cause)
    if reading.modes and reading.columns.get("failed") == reading.columns.get("mode", ["mode"]):
        return replace(form, outcome=None)
    return form


def _failure_counts(cells: Cells, form: Form) -> Array:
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
    reading = cells.source.reading
    if "failures" not in {*reading.columns, *reading.constants} and not reading.inspections:
        cells.note(
            "rows-read-as-totals",
            Severity.WARNING,
            "each row is read as a total: `failures` in the exposure `time`.",
            "To confirm that, map {failures: failures} "
            f"under {_COLUMNS}. If the parts failed at the age `time`, map {{count: failures}} instead.",
        )
    failures = cells.whole("failures")
    cells.fault("failures", cells.empty("failures"), "is empty. Write 0 where nothing failed.")
    return failures


def _dated_lives(
    cells: Cells, form: Form, post: pd.Categorical, failed: Array | None, entry: Array
) -> dict[str, Array]:
    """A running part's `time` is its `entry` for now, as the end of the watch is known only when files are joined."""
    if "ended" not in cells.chunk.cells:
        raise FileRefused(
            f"it has `installed`, and neither `ended` nor `time`. Name the column of either under {_COLUMNS}. "
            'If every part is still running, set sources.lifetimes.constants: {ended: ""}.'
        )
    installed, ended = cells.dates("installed", post), cells.dates("ended", post)
    running = cells.empty("ended")
    cells.fault("installed", cells.empty("installed"), "is empty. Give the date on which the part went into service.")
    if failed is None:
        failed = np.where(running, 0.0, 1.0)
    elif form.outcome:
        needs_no_outcome = running & cells.empty(form.outcome)
        failed = np.where(needs_no_outcome, 0.0, failed)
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
    is_told = form.outcome is not None or "mode" in present
    if "ended" in present and not form.dated and not is_told and cells.empty("ended").any():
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
