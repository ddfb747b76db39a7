"""Short tables for a terminal or a log."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from sojourn.report.answers import Summary, how_long, what_to_do
from sojourn.report.console import inert
from sojourn.report.overview import figure_rows, state_table, system_table
from sojourn.report.understood import understood_lines
from sojourn.units import figure, spoken

_MOST_WARNINGS = 12


def _line(text: str = "") -> None:
    print(inert(text))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for at, name in enumerate(header):
        table.add_column(Text(inert(name)), justify="right" if at else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(inert(cell)) for cell in row))
    console = Console()
    console.width = console.width if console.is_terminal else 160
    console.print(table)
    _line()


def _print_data(summary: Summary) -> None:
    title = f"{summary['name']}: simulated data" if summary["simulated"] else summary["name"]
    _line(f"{title}, as of {summary['as_of']}" if summary["as_of"] else title)
    _line(
        "Rows: "
        + ", ".join(f"{summary['data'][key]:,} {key}" for key in ("accepted", "duplicates", "ignored", "quarantined"))
    )
    _line()


def _print_warnings(warnings: list[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        _line(f"Warning: {warning}")
    if len(warnings) > _MOST_WARNINGS:
        _line(f"… and {len(warnings) - _MOST_WARNINGS} more warnings.")


def print_summary(summary: Summary, report: Path) -> None:
    _print_data(summary)
    for header, rows in (state_table(summary), system_table(summary)):
        if rows:
            _table(header, rows)
    if summary["system"]:
        for answer in (how_long(summary), what_to_do(summary)):
            _line(f"{answer.question} {answer.headline}. {' '.join(answer.details)}")
    _print_warnings(summary["warnings"])
    _line(f"Report: {report}")


def print_check(summary: Summary, quarantined: list[str]) -> None:
    _print_data(summary)
    if understood := understood_lines(summary):
        for line in (*understood, ""):
            _line(line)
    for row in quarantined:
        _line(row)
    if (more := summary["data"]["quarantined"] - len(quarantined)) > 0:
        _line(f"… and {more:,} more rows for the quarantine.")
    _print_warnings(summary["warnings"])
    _line("The model is valid. Nothing was written.")


def print_simulation(found: dict[str, Any], summary: Summary) -> None:
    _print_data(summary)
    unit = found["time_unit"]
    _line(f"{found['lives']:,} simulated lives under real switching, seed {found['seed']}")
    keys = ("mean_life", "standard_error", "mean_service_life", "mixture_mean_life")
    rows = [
        [str(level), *map(figure, row)] for level, row in enumerate(zip(*(found[key] for key in keys), strict=True), 1)
    ]
    _table(["Level", f"Mean life ({unit})", "Standard error", "Of that in service", "By the mixture"], rows)
    if found["risk_time"] is not None:
        _line(f"The risk passes the permitted level after {spoken(found['risk_time'], unit)}.")
    if found["notable"]:
        _line(f"Warning: the mean life in service differs from the mixture's by {found['difference']:+.0%}.")


def print_comparison(found: dict[str, Any], summary: Summary) -> None:
    _print_data(summary)
    columns = {name: found[key] for name, key in (("Today", "before"), ("With the changes", "after")) if found[key]}
    if columns:
        _table(["System", *columns], figure_rows(summary, *columns.values()))
    if len(columns) < 2:
        _line("A comparison needs the time shares, and a rate for every part in use, both before and after.")
