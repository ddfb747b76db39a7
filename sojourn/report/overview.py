"""The short tables that the terminal, the Prefect artifact and the page all show."""

from dataclasses import replace

from sojourn.report.phrases import in_a_cell, percent
from sojourn.report.shown_units import Scale, ShownUnits, model_units
from sojourn.report.text_table import EMPTY, TextTable
from sojourn.results.figures.leading import (
    WHY_THEY_DIFFER,
    Figure,
    FigureSet,
    life_figures,
    mixture_figures,
    switching_figures,
)
from sojourn.summary import Summary
from sojourn.summary.reading import critical_life, share_advice
from sojourn.summary.what_if import Comparison


def state_table(summary: Summary, units: ShownUnits | None = None) -> TextTable:
    """In the model's own units unless others are given, as are the other tables here."""
    units = units or model_units(summary)
    states, best = summary["states"], summary["optimal"]["shares"] if summary["optimal"] else {}
    advice = share_advice(summary)
    advised = advice["shares"] if advice and advice["verdict"] == "move" else {}
    lives = [units.lives.number(critical_life(summary, state)) for state in states.values()]
    columns = {
        "Share": [percent(state["share"]) for state in states.values()],
        f"Mean sojourn ({units.sojourns.unit})": [
            units.sojourns.number(state["mean_sojourn"]) for state in states.values()
        ],
        f"Life if it stayed ({units.lives.unit})": lives,
        "Advised share of service": [percent(advised.get(name)) for name in states],
        "Papers' optimum": [percent(best.get(name)) for name in states],
    }
    if summary.get("repairable"):  # Both are about the life with no repair.
        del columns["Papers' optimum"], columns[f"Life if it stayed ({units.lives.unit})"]
    columns = {name: cells for name, cells in columns.items() if set(cells) != {EMPTY}}
    return TextTable(["State", *columns], [list(row) for row in zip(states, *columns.values(), strict=True)])


def system_table(summary: Summary, units: ShownUnits | None = None) -> TextTable:
    """The life with no repair of parts, and the papers' figures beside it."""
    life = life_figures(summary)
    sets = [life] if life else []
    if life and life.section != "system" and summary["system"]:
        sets.append(mixture_figures(summary, summary["system"]))
    if summary["optimal"]:
        sets.append(replace(mixture_figures(summary, summary["optimal"]), title="Papers' optimum"))
    return _side_by_side(sets, units or model_units(summary))


def table_notes(summary: Summary) -> list[str]:
    """What goes under `system_table`."""
    life = life_figures(summary)
    if not life:
        return [WHY_THEY_DIFFER] if summary["optimal"] else []
    return [life.method] if life.section == "system" else [life.method, WHY_THEY_DIFFER]


def comparison_table(summary: Summary, found: Comparison, units: ShownUnits | None = None) -> TextTable:
    """The life before and after a scenario, with a column for each side that could be solved."""
    sets = []
    if switching := found.get("switching"):
        lives = {"Today": switching["before"], "With the changes": switching["after"]}
        sets += [replace(switching_figures(summary, life), title=title) for title, life in lives.items() if life]
    points = {"Papers' mixture today": found["before"], "Papers' mixture, changed": found["after"]}
    sets += [replace(mixture_figures(summary, point), title=title) for title, point in points.items() if point]
    return _side_by_side(sets, units or model_units(summary))


def _side_by_side(sets: list[FigureSet], units: ShownUnits) -> TextTable:
    """A row for each figure of any set. The first row gives each column's time base."""
    if not sets:
        return TextTable(["System"], [])
    sets = [units.restated(figures) for figures in sets]
    named: dict[tuple[str, int | None], Figure] = {}
    for estimate in (estimate for figures in sets for estimate in figures.figures):
        named.setdefault((estimate.key, estimate.level), estimate)
    labels = [f"{row.label} ({row.unit})" if row.unit else row.label for row in named.values()]
    columns = {"System": ["Counted in", *labels]}
    for figures in sets:
        found = [figures.find(estimate.key, estimate.level) for estimate in named.values()]
        columns[figures.title] = [figures.time_base, *(in_a_cell(row, row.value) if row else EMPTY for row in found)]
        if any(estimate and estimate.interval for estimate in found):
            columns["95% interval"] = ["", *map(_interval_cell, found)]
    return TextTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _interval_cell(row: Figure | None) -> str:
    return " to ".join(in_a_cell(row, end) for end in row.interval) if row and row.interval else EMPTY


def what_if_table(summary: Summary, scale: Scale) -> TextTable:
    """The model's own scenarios, by the switching system and with the papers' mixture beside it."""
    unit, critical, switching = scale.unit, summary["critical_state"] - 1, summary.get("switching")
    header = ["Case", f"Mean life (calendar {unit})", f"τ (calendar {unit})", "Change in mean life"]
    header.append(f"Mean life by the papers' mixture ({unit} in service)")
    today = switching["mean_life"][critical] if switching else None
    lives = {name: case["after"] for name, case in switching["what_if"].items()} if switching else {}
    cases = [(name, lives.get(name), case["after"]) for name, case in summary["what_if"].items()]
    rows = []
    for name, life, mixture in [("Today", switching, summary["system"]), *cases]:
        mean = life["mean_life"][critical] if life else None
        change = f"{mean / today - 1:+.0%}" if mean and today and life is not switching else EMPTY
        by_mixture = scale.number(mixture["mean_life"][critical] if mixture else None)
        rows.append([name, scale.number(mean), scale.number(life["risk_time"] if life else None), change, by_mixture])
    return TextTable(header, rows)
