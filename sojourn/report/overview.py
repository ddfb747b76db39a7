"""The short tables that the terminal, the Prefect artifact and the page all show."""

from collections.abc import Iterable
from typing import NamedTuple

from sojourn.report.answers import percent
from sojourn.summary import Summary
from sojourn.summary.reading import critical_life, known
from sojourn.summary.system import PointFigures
from sojourn.units import figure


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def figure_rows(summary: Summary, *columns: PointFigures) -> list[list[str]]:
    """The system's main figures, with a cell for each set of them."""
    rows = _life_rows(summary, columns) + _renewal_rows(summary, columns)
    if abs(columns[0]["resilience"] - 1) > 1e-9:
        rows.append(["Resilience", *(percent(column["resilience"]) for column in columns)])
    return rows


def _row(name: str, values: Iterable[float | None]) -> list[str]:
    return [name, *map(figure, values)]


def _life_rows(summary: Summary, columns: tuple[PointFigures, ...]) -> list[list[str]]:
    unit, levels = summary["time_unit"], len(columns[0]["mean_life"])
    risk = f"Time to {percent(summary['permitted_risk'])} risk, τ ({unit})"
    means, spreads = [], []
    for at in range(levels):
        level = f", level {at + 1} or better" if levels > 1 else ""
        means.append(_row(f"Mean life{level} ({unit})", (column["mean_life"][at] for column in columns)))
        spreads.append(_row(f"Standard deviation{level} ({unit})", (column["sd"][at] for column in columns)))
    return [_row(risk, (column["risk_time"] for column in columns)), *means, *spreads]


def _renewal_rows(summary: Summary, columns: tuple[PointFigures, ...]) -> list[list[str]]:
    """Where the model gives no renewal time, the instant figures stand in."""
    unit, currency = summary["time_unit"], summary["currency"]
    horizon = f"1 {unit[:-1]}" if summary["horizon"] == 1 else f"{summary['horizon']:g} {unit}"
    timed, rows = columns[0]["renewals"] is not None, []
    if timed:
        rows.append(["Availability", *(f"{figure(100 * known(column['availability']), 5)}%" for column in columns)])
    if timed or currency is not None:
        renewals = (column["renewals"] if timed else column["renewals_instant"] for column in columns)
        rows.append(_row(f"Renewals in {horizon}", renewals))
    if currency is not None:
        costs = (column["cost"] if timed else column["cost_instant"] for column in columns)
        rows.append(_row(f"Cost in {horizon} ({currency})" if currency else f"Cost in {horizon}", costs))
    return rows


def state_table(summary: Summary) -> TextTable:
    states, best = summary["states"], summary["optimal"]["shares"] if summary["optimal"] else {}
    columns = {
        "Share": [percent(state["share"]) for state in states.values()],
        f"Mean sojourn ({summary['sojourn_unit']})": [figure(state["mean_sojourn"]) for state in states.values()],
        f"Mean life ({summary['time_unit']})": [figure(critical_life(summary, state)) for state in states.values()],
        "Optimal share of service": [percent(best.get(name)) for name in states],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) != {"–"}}
    return TextTable(["State", *columns], [list(row) for row in zip(states, *columns.values(), strict=True)])


def system_table(summary: Summary) -> TextTable:
    return comparison_table(summary, {"Today": summary["system"], "Optimal": summary["optimal"]})


def comparison_table(summary: Summary, sides: dict[str, PointFigures | None]) -> TextTable:
    """With a column for each side that is known."""
    columns = {name: figures for name, figures in sides.items() if figures}
    return TextTable(["System", *columns], figure_rows(summary, *columns.values()) if columns else [])
