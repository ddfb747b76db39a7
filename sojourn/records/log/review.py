"""What the tally of a folded log says of its rows: reasons to stop, and things to warn of."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.log.totals import LogTotals

MOST_OVERLAPPING = 0.2  # Of the rows or the time. Slips give less, and mixed assets more.
_MOST_SIMULTANEOUS = 1 / 3  # Of the rows. Two assets that are sampled together give a half.
_LONGEST_OVERHANG_PERCENT = 20  # Of the span. A shorter one moves the shares little.
_FEW = 10  # Rows. A share of fewer proves nothing.
_SECTION = "sources.operations"
_MOST_NESTED = 0.2  # Of the rows. A sampled log repeats its states too, but far more often.
_MOST_UNPAIRED = 0.1  # Of the rows. Some closes are missing, as at the log's ends.


@dataclass(frozen=True)
class _Counted:
    """A rule for odd rows, which is told of whenever it has applied."""

    tally: str
    code: str
    severity: Severity
    cause: str
    remedy: str = ""

    def notice(self, count: int, where: str) -> Notice:
        ending = f" (count: {count:,})."
        if self.remedy:
            return Notice(self.code, self.severity, where, f"{self.cause}.", self.remedy + ending)
        return Notice(self.code, self.severity, where, self.cause + ending)


_COUNTED = (
    _Counted(
        "interruptions",
        "log-rows-overlap",
        Severity.WARNING,
        "Where rows of different states overlap, the later one holds while it lasts, and then the earlier one resumes",
        f"{_SECTION}.priority can decide instead",
    ),
    _Counted(
        "clashes",
        "log-rows-clash",
        Severity.WARNING,
        "Rows that give one asset different states at one instant are quarantined, and leave a gap",
    ),
    _Counted(
        "zero_length", "log-rows-last-no-time", Severity.INFO, "Rows of the log that end when they start are ignored"
    ),
    _Counted(
        "passing",
        "log-changes-at-one-instant",
        Severity.INFO,
        "Where a file changes an asset's state more than once at one instant, the last change holds",
    ),
    _Counted(
        "stray_closes",
        "log-stray-closes",
        Severity.INFO,
        "Rows of the log that close a period when none is open change nothing",
    ),
    _Counted(
        "last_rows_without_end",
        "last-outage-without-end",
        Severity.WARNING,
        "An asset's last outage that has no end is left out, with the time since it began",
        f"If such outages are still going on, set {_SECTION}.still_open: true",
    ),
    _Counted(
        "open_spells",
        "log-spells-left-open",
        Severity.WARNING,
        "Periods that no row closes last to the end of the observation window",
    ),
)


def reviewed(model: Model, totals: LogTotals, known_assets: int, where: str) -> LogTotals:
    """The totals with their notices. `known_assets` are those that the log or the register names."""
    _check_exclusive(totals, where)
    _check_fleet_size(model, known_assets)
    tally = totals.tally
    notes = [
        *(rule.notice(tally[rule.tally], where) for rule in _COUNTED if tally[rule.tally]),
        *_uncounted_failures(model, tally, where),
        *_looks_paired(model, tally, where),
        *_window_notices(model, totals, where),
    ]
    return replace(totals, notes=tuple(notes))


def _check_exclusive(totals: LogTotals, where: str) -> None:
    tally = totals.tally
    rows = max(tally["rows"] - tally["duplicates"] - tally["zero_length"], 1)
    overlapping, cut = tally["conflicts"] + tally["clashes"], tally["seconds_cut"] * 1e6
    mixed = f"If several assets are mixed, map `asset` under {_SECTION}.columns."
    if tally["conflicts"] > _FEW and max(overlapping / rows, cut / max(totals.time.sum(), 1.0)) > MOST_OVERLAPPING:
        raise UserError(
            f"{where}: {overlapping:,} of {rows:,} rows overlap a row of another state on the same asset, and don't "
            "simply lie inside it, so these are not exclusive states. If one state should win, list the states under "
            f"{_SECTION}.priority, highest first. If they are alarms, keep one kind with {_SECTION}.where or load "
            f"them as events. {mixed}"
        )
    if tally["passing"] > _FEW and tally["simultaneous"] > _MOST_SIMULTANEOUS * tally["rows"]:
        raise UserError(
            f"{where}: {tally['simultaneous']:,} of {tally['rows']:,} rows start at the same instant as the next row "
            f"of their asset, and so would last no time: these are not exclusive states. {mixed} If the time of day "
            f"has its own column, add it to `start` there. If signals are mixed, keep one with {_SECTION}.where."
        )


def _check_fleet_size(model: Model, known_assets: int) -> None:
    source, place = model.sources.operations, ("sources", "operations", "assets")
    if source.assets is None or not known_assets:
        return
    if source.assets < known_assets:
        raise model.error(place, f"the records name {known_assets:,} assets. Raise this number.")
    if source.assets > known_assets and source.between_rows is None:
        raise model.error(
            place, f"the records name only {known_assets:,}. Name the state of the others under between_rows."
        )


def _for_each_state(model: Model, tally: Counter[str], name: str) -> Array:
    return np.array([tally[f"{name}:{code}"] for code in range(len(model.states))])


def _uncounted_failures(model: Model, tally: Counter[str], where: str) -> Iterator[Notice]:
    fatal = {state for component in model.components.values() for state in component.fails_on}
    counts = zip(model.states, _for_each_state(model, tally, "timeless"), strict=True)
    if missed := {state: count for state, count in counts if count and state in fatal}:
        yield Notice(
            "failures-last-no-time",
            Severity.DECISION,
            where,
            f"Rows of {listed(missed)} that last no time are no visits, so fails_on doesn't count them "
            f"(count: {sum(missed.values()):,}).",
            "If they are failures, list them in inbox/events.",
        )


def _looks_paired(model: Model, tally: Counter[str], where: str) -> Iterator[Notice]:
    """As many rows seem to close an interval as to open one, and some closes come straight after another."""
    source = model.sources.operations
    rows, repeats = _for_each_state(model, tally, "open"), _for_each_state(model, tally, "repeated")
    if source.paired or source.max_gap or not repeats.any():
        return
    if source.between_rows is not None:
        closing = list(model.states).index(source.between_rows)
        likely = repeats[closing] > 0 and repeats.sum() <= rows.sum() / 2
    else:
        closing = int(rows.argmax())
        likely = (rows > 0).sum() == 2 and 2 * repeats[closing] == repeats.sum() <= _MOST_NESTED * rows.sum()
    if likely and abs(2 * rows[closing] - rows.sum()) <= _MOST_UNPAIRED * rows.sum():
        yield Notice(
            "log-looks-paired",
            Severity.DECISION,
            where,
            "The rows of the log seem to open and close periods that sometimes nest, and the first close now ends "
            "them all.",
            f"If a period lasts until its own close, set {_SECTION}.paired: true, with the closing state under "
            "between_rows.",
        )


def _window_notices(model: Model, totals: LogTotals, where: str) -> Iterator[Notice]:
    source, tally = model.sources.operations, totals.tally
    if tally["unwatched"] and tally["unwatched"] == tally["rows"]:
        yield Notice(
            "log-outside-watch",
            Severity.DECISION,
            where,
            "Every row of the log lies outside the observation window.",
            f"Check {_SECTION}.observed and inbox/assets.",
        )
    if source.between_rows is None:
        return
    if tally["missing_ends"]:
        yield Notice(
            "log-ends-missing",
            Severity.WARNING,
            where,
            f"Rows with an empty end last until their asset's next row (count: {tally['missing_ends']:,}).",
        )
    if tally["overhang_percent"] > _LONGEST_OVERHANG_PERCENT and tally["rows"] > _FEW:
        yield Notice(
            "log-end-overhangs",
            Severity.DECISION,
            where,
            f"No row starts in the last {tally['overhang_percent']}% of the log's span, which counts as observed "
            f"because a row ends that late.",
            f"If that end is a plan or a mistake, set {_SECTION}.observed: {{to: DATE}}.",
        )
