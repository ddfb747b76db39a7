"""The one parser of lifetime tables: from the columns of any form to the typed columns of `rules.lifetimes`.

A life is given by its age `time`, or by the dates `installed` and `ended`. Its outcome is in `failed`, in `censored`,
in a count of `failures`, or in its `mode`. `after` and the setting `inspections` make a failure interval-censored.
Files and tables in memory differ only in how they implement `Columns`.
"""

from dataclasses import dataclass
from typing import NoReturn, Protocol

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.model.sources import Reading
from sojourn.notices import Severity
from sojourn.records.clock import lack_of_clock
from sojourn.records.frame import TypedColumns
from sojourn.records.lifetimes.modes import mode_columns
from sojourn.records.rules.lifetimes import COLUMNS, INSPECTIONS, MODES, OUTCOMES
from sojourn.units import MICROSECONDS


class Columns(Protocol):
    """A table's cells by type, a value for each row. An absent column or an empty cell has the declared default.

    A `remedy` speaks of a file and its settings, so a table in memory leaves it out.
    """

    model: Model
    reading: Reading
    given: set[str]
    size: int

    def empty(self, column: str) -> Array: ...
    def varies(self, column: str) -> bool: ...

    def as_declared(self, column: str) -> Array | pd.Series | pd.Categorical:
        """Names, whole numbers, lengths in the model's time unit, or dates in UTC, as `rules.lifetimes` declares."""

    def lengths(self, column: str, *, may_be_open: bool) -> Array:
        """With `may_be_open`, an infinite limit is NaN."""

    def outcomes(self, column: str) -> Array:
        """From `failed` or `censored`: 1 for failed, 0 for survived and NaN for unknown."""

    def suggests_failure(self, column: str) -> Array:
        """A lenient reading of `censored` or `failures`, which rejects no row."""

    def left_censored(self, column: str) -> Array:
        """Marks the outcomes that say that the failure came before `time`."""

    def modes(self) -> tuple[pd.Series | pd.Categorical, Array]:
        """The component of each row's `mode` ("" for none), and marks on the cells that denote a survivor."""

    def reject(self, column: str, where: Array, problem: str, remedy: str) -> None:
        """Reports bad cells. A file quarantines their rows, and a table in memory raises UserError."""

    def refuse(self, cause: str, remedy: str = "") -> NoReturn: ...
    def note(self, code: str, severity: Severity, cause: str, remedy: str) -> None: ...


@dataclass(frozen=True)
class _Form:
    dated: bool
    """Whether the ages come from `installed` and `ended`."""
    outcome: str | None
    """The column that tells what failed."""


def parse_lifetimes(table: Columns) -> TypedColumns:
    """`failed` is 1, 0 or NaN in every form. `failures` is NaN unless the row counts them."""
    form, modes = _form(table), table.reading.modes
    _check_inspections(table, form)
    _check_modes(table, form)
    columns: TypedColumns = {  # Their order is part of the store's format.
        **{name: table.as_declared(name) for name in ("state", "level", "entry", "count", "post", "recorded")},
        "failures": np.full(table.size, np.nan),
        "installed": np.full(table.size, "NaT", "M8[us]"),
        "ended": np.full(table.size, "NaT", "M8[us]"),
        "successive": np.full(table.size, table.reading.inspections == "successive"),
        **mode_columns(modes, table.size),
    }
    if not modes:
        columns["component"] = table.as_declared("component")
    failed = None
    if form.outcome == "failures":
        columns["failures"] = failures = _failure_counts(table, form)
        failed = np.where(np.isnan(failures), np.nan, failures > 0)
    elif form.outcome:
        failed = table.outcomes(form.outcome)
    if modes:
        columns["mode"], failed = _modes(table, failed)
    entry, after = np.asarray(columns["entry"]), table.lengths("after", may_be_open=True)
    columns |= _dated_lives(table, form, failed, entry) if form.dated else _ages(table, failed, after)
    came_earlier = np.full(table.size, table.reading.inspections is not None)
    if "after" in table.given and form.outcome:
        came_earlier |= table.left_censored(form.outcome)
    columns["after"] = np.where(np.isnan(after) & came_earlier, entry, after)
    _note_unused(table, form, np.asarray(columns["failed"]))
    return columns


def _form(table: Columns) -> _Form:
    """`time` and `failed` come first, unless the settings map only another column."""
    reading, given = table.reading, table.given
    mapped = {*reading.columns, *reading.constants}
    dated = "installed" in given and ("time" not in given or ("installed" in mapped and "time" not in mapped))
    if dated and (cause := lack_of_clock(table.model, "lifetimes", ["installed"])):
        table.refuse(cause)
    if reading.modes and reading.columns.get("failed") == reading.columns.get("mode", ["mode"]):
        return _Form(dated, None)  # One column is mapped as both, and is read as the modes.
    outcomes = [name for name in ("failed", "failures", "censored") if name in given]
    return _Form(dated, min(outcomes, key=lambda name: name not in mapped, default=None))


def _check_inspections(table: Columns, form: _Form) -> None:
    kind, are_counts = table.reading.inspections, form.outcome == "failures"
    if kind == "successive" and not are_counts:
        table.refuse(f"{INSPECTIONS} is successive, which needs the number found at each inspection as `failures`.")
    if kind and are_counts and "count" not in table.given:
        parts = "inspected at each age" if kind == "once" else "at the start, with those that never failed"
        table.refuse(
            f"{INSPECTIONS} needs `count`, the number of parts {parts}.",
            "Map its column, or give it as in sources.lifetimes.constants: {count: 100}.",
        )
    if are_counts and "after" in table.given and kind != "once":
        table.refuse(
            "it has both `after` and `failures`. If so many parts failed between the two ages, give that column as "
            "`count`, and give the survivors rows of their own."
        )
    if table.model.sources.lifetimes.cumulative and (kind or "after" in table.given):
        table.refuse(
            "its failures lie between two ages, so `cumulative` can't tell when the next life began. Give each part's "
            "own ages, and remove sources.lifetimes.cumulative."
        )


def _check_modes(table: Columns, form: _Form) -> None:
    if not table.reading.modes:
        if "component" not in table.given:
            table.refuse(f"it has no column `component`, and `mode` takes its place only with {MODES}.")
    elif "mode" not in table.given:
        table.refuse(f"{MODES} needs the column `mode`.", f"Name it under {COLUMNS}.")
    elif form.outcome == "failures":
        table.refuse(f"{MODES} needs a row for each life, and `failures` counts many. Make each mode a `component`.")
    elif "component" in table.given and table.varies("component"):
        table.refuse(
            f"it has several kinds of `component`, and {MODES} are those of one kind.",
            "Give each kind a file of its own, or keep one with sources.lifetimes.where.",
        )


def _modes(table: Columns, failed: Array | None) -> tuple[pd.Series | pd.Categorical, Array]:
    """`mode` and `failed`. A failure of no listed mode would be lost, so its row is rejected."""
    mode, survived = table.modes()
    remedy = "Add it there."
    if failed is None:
        failed, remedy = 1.0 - survived, f"Add it there, or to {OUTCOMES}.survived."
    table.reject("mode", (failed == 1) & np.asarray(mode == ""), f"is not listed under {MODES}", remedy)
    return mode, failed


def _failure_counts(table: Columns, form: _Form) -> Array:
    reading = table.reading
    if form.dated:
        table.refuse(
            "`failures` needs the total exposure as `time`, and this table gives dates.",
            f"If the column tells whether the part failed, map it as `failed` under {COLUMNS}.",
        )
    if "censored" in table.given and "failures" not in reading.columns:
        table.refuse(
            "it has both `failures` and `censored`.",
            f"If its rows are totals, map `failures` under {COLUMNS}. If they count the parts at each age, give "
            "failures and survivors their own rows, with `failed` and `count`.",
        )
    if "failures" not in {*reading.columns, *reading.constants} and not reading.inspections:
        table.note(
            "rows-read-as-totals",
            Severity.WARNING,
            "each row is read as a total: `failures` in the exposure `time`.",
            f"To confirm that, map {{failures: failures}} under {COLUMNS}. If the parts failed at the age `time`, map "
            "{count: failures} instead.",
        )
    failures = np.asarray(table.as_declared("failures"))
    table.reject("failures", table.empty("failures"), "is empty", "Write 0 where nothing failed.")
    return failures


def _ages(table: Columns, failed: Array | None, after: Array) -> TypedColumns:
    """`time` and `failed`. A part with no upper limit was sound at its lower one, `after`."""
    time = table.lengths("time", may_be_open="after" in table.given)
    is_open = np.isnan(time) & ~np.isnan(after)
    failed = np.where(is_open, 0.0, 1.0) if failed is None else np.where(is_open & np.isnan(failed), 0.0, failed)
    return {"time": np.where(is_open & (failed == 0), after, time), "failed": failed}


def _dated_lives(table: Columns, form: _Form, failed: Array | None, entry: Array) -> TypedColumns:
    """A running part's `time` is its `entry` until `settle_lives` knows where the observation window ends."""
    if "ended" not in table.given:
        table.refuse(
            "it has `installed`, and neither `ended` nor `time`.",
            f"Name the column of either under {COLUMNS}. If every part is still running, set "
            'sources.lifetimes.constants: {ended: ""}.',
        )
    installed, ended, running = table.as_declared("installed"), table.as_declared("ended"), table.empty("ended")
    table.reject("installed", table.empty("installed"), "is empty", "Give the date on which it went into service.")
    if failed is None:
        failed = np.where(running, 0.0, 1.0)
    elif form.outcome:
        failed = np.where(running & table.empty(form.outcome), 0.0, failed)
    age = (ended - installed) / np.timedelta64(1, "us") / MICROSECONDS[table.model.time_unit]
    return {"time": np.where(running, entry, age), "failed": failed, "installed": installed, "ended": ended}


def _note_unused(table: Columns, form: _Form, failed: Array) -> None:
    """Where a column of ours is passed over for another, and says something else."""
    for column in ("censored", "failures"):
        is_passed_over = column in table.given and form.outcome not in (column, "failures")
        if is_passed_over and ((table.suggests_failure(column) != (failed == 1)) & ~table.empty(column)).any():
            table.note(
                "outcome-columns-disagree",
                Severity.DECISION,
                f"`{column}` disagrees with `{form.outcome}`, and is not used.",
                f"To use it, map it under {COLUMNS}.",
            )
    has_outcomes = form.outcome or table.reading.modes
    if "ended" in table.given and not form.dated and not has_outcomes and table.empty("ended").any():
        table.note(
            "running-parts-read-as-failed",
            Severity.DECISION,
            "every row counts as a failure at the age `time`, though some have no `ended`.",
            "If those are still running, "
            f"map `installed` and `ended` under {COLUMNS}, or map `ended` as `failed` and set {OUTCOMES}.",
        )
