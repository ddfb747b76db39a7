"""The short tables of a plant whose parts are repaired. Each has no rows for any other plant."""

from sojourn.report.phrases import fine_percent, in_a_cell, in_words, interval_in_words, relative_change
from sojourn.report.shown_units import UNMOVED, shown_units
from sojourn.report.text_table import EMPTY, TextTable
from sojourn.results.figures.leading import Figure, FigureSet, outage_figures
from sojourn.summary import Summary
from sojourn.summary.repairable import OutageComparison, OutageFigures
from sojourn.units import figure, is_time, ratio, singular

_NO_TABLE = TextTable([], [])


def outage_table(summary: Summary) -> TextTable:
    if not (repairable := summary.get("repairable")):
        return _NO_TABLE
    found = shown_units(summary).restated(outage_figures(summary, repairable, repairable["intervals"]))
    rows = [[estimate.label, _cell(estimate), _interval(estimate), estimate.time_base] for estimate in found.known]
    return _without_empty_columns([found.title, "Estimate", "95% interval", "Counted in"], rows)


def _cell(estimate: Figure | None, like: Figure | None = None) -> str:
    """The value with its unit, formatted as `like` is, the figure that it is compared with."""
    if not estimate or estimate.value is None:
        return EMPTY
    return figure(estimate.value) if estimate.kind == "frequency" else in_words(like or estimate, estimate.value)


def _interval(estimate: Figure) -> str:
    if estimate.interval and estimate.kind == "frequency":
        return " to ".join(in_a_cell(estimate, end) for end in estimate.interval)
    return interval_in_words(estimate)


def _without_empty_columns(header: list[str], rows: list[list[str]]) -> TextTable:
    kept = [column for column in range(len(header)) if any(row[column] != EMPTY for row in rows)]
    return TextTable([header[column] for column in kept], [[row[column] for column in kept] for row in rows])


def downtime_table(summary: Summary, most: int | None = None) -> TextTable:
    """The downtime attribution: a row for each of the `most` components that cause most."""
    if not (repairable := summary.get("repairable")):
        return _NO_TABLE
    unit, repairs = summary["time_unit"], shown_units(summary).repairs
    span, per = (ratio("years", unit), "a calendar year") if is_time(unit) else (1.0, f"per {singular(unit)}")
    means = {row["component"]: repairs.text(row["mean"]) for row in repairable["repairs"]}
    rows = [
        [
            row["component"],
            fine_percent(round(row["share"], 12)),
            figure(row["failures"] * span),
            means.get(row["component"], EMPTY),
        ]
        for row in repairable["downtime"][:most]
    ]
    return TextTable(["Component", "Share of the time down", f"Failures {per}", "Mean repair"], rows)


def repair_table(summary: Summary) -> TextTable:
    if not (repairable := summary.get("repairable")):
        return _NO_TABLE
    repairs = shown_units(summary).repairs
    rows = [
        [
            row["component"],
            repairs.text(row["mean"]),
            repairs.between(row["mean_interval"]),
            repairs.text(row["sd"] or None),
            row["family"],
            row["source"],
            f"{row['repairs']:,}",
        ]
        for row in repairable["repairs"]
    ]
    header = ["Component", "Mean repair (calendar time)", "95% interval", "Standard deviation", "Law", "Source"]
    return _without_empty_columns([*header, "Repairs on record"], rows)


def replacement_table(summary: Summary) -> TextTable:
    if not (repairable := summary.get("repairable")):
        return _NO_TABLE
    rows = [
        [
            row["component"],
            row["by"],
            shown_units(summary).lives.text(row["age"]) if row["age"] else "never",
            fine_percent(row["saving"], 2) if row["age"] else EMPTY,
        ]
        for row in repairable["replacements"]
    ]
    return TextTable(["Component", "For the least", "Replace after (time in use)", "Saving"], rows)


def outage_comparison_table(summary: Summary, found: OutageComparison | None) -> TextTable:
    """A row for each figure, before and after one scenario."""
    if not found:
        return _NO_TABLE
    before, after = _figures(summary, found["before"]), _figures(summary, found["after"])
    named = {estimate.key: estimate for estimate in (*before.known, *after.known)}
    rows = []
    for key, estimate in named.items():
        old, new = before.find(key), after.find(key)
        change = EMPTY if estimate.kind == "ratio" else _change(old, new)
        rows.append([estimate.label, _cell(old), _cell(new), change, estimate.time_base])
    return _without_empty_columns(["With repair", "Today", "With the changes", "Change", "Counted in"], rows)


def _change(old: Figure | None, new: Figure | None) -> str:
    if not (old and old.value and new) or new.value is None:
        return EMPTY
    factor = new.value / old.value
    return relative_change(factor) if abs(factor - 1) >= UNMOVED else "none"


def outage_cases_table(summary: Summary, *, narrow: bool = False) -> TextTable:
    """A row for today, and one for each of the model's own scenarios. A narrow one leaves out the times."""
    repairable = summary.get("repairable")
    if not repairable or not repairable["what_if"]:
        return _NO_TABLE
    today = _figures(summary, repairable)
    columns = [estimate for estimate in today.figures if estimate.key != "availability"]
    columns = [estimate for estimate in columns if not (narrow and estimate.kind == "time")]
    header = ["Case", *(f"{estimate.label} ({estimate.time_base})" for estimate in columns), "Change in unavailability"]
    rows = [["Today", *map(_cell, columns), EMPTY]]
    for name, case in repairable["what_if"].items():
        before, after = _figures(summary, case["before"]), _figures(summary, case["after"])
        change = _change(before.find("unavailability"), after.find("unavailability"))
        rows.append([name, *(_cell(after.find(estimate.key), like=estimate) for estimate in columns), change])
    return _without_empty_columns(header, rows)


def _figures(summary: Summary, found: OutageFigures | None) -> FigureSet:
    """The outage figures in the shown units. A scenario that could not be solved has none."""
    if not found:
        return FigureSet("repairable", "", "calendar time", [])
    return shown_units(summary).restated(outage_figures(summary, found))
