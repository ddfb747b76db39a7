"""Short tables for a terminal or a log."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from sojourn.report.answer import Answer
from sojourn.report.answers import leading_answers, what_to_do
from sojourn.report.console import inert, print_lines
from sojourn.report.notices import LEAD, leading_notices, notice_lines, other_notices
from sojourn.report.outage_tables import (
    downtime_table,
    outage_cases_table,
    outage_comparison_table,
    outage_table,
    repair_table,
    replacement_table,
)
from sojourn.report.overview import comparison_table, state_table, system_table, table_notes
from sojourn.report.shown_units import shown_units
from sojourn.report.text_table import TextTable
from sojourn.report.understood import understood_lines
from sojourn.report.watch import track_record, what_to_watch
from sojourn.results.figures.leading import WITHOUT_REPAIR, leading_figures, outage_figures
from sojourn.summary import Summary
from sojourn.summary.data import FATES
from sojourn.summary.simulation import SimulationFigures
from sojourn.summary.what_if import Comparison
from sojourn.units import figure, is_time, spoken

_MOST_GROUPS = 12
_MOST_PARTS = 8


def _line(text: str = "") -> None:
    print(inert(text))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for column, name in enumerate(header):
        table.add_column(Text(inert(name)), justify="right" if column else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(inert(cell)) for cell in row))
    console = Console()
    console.width = console.width if console.is_terminal else 160
    console.print(table)
    _line()


def _print_tables(*tables: TextTable) -> None:
    for table in tables:
        if table.rows:
            _table(table.header, table.rows)


def _print_opening(summary: Summary) -> None:
    title = f"{summary['name']}: simulated data" if summary["simulated"] else summary["name"]
    _line(f"{title}, as of {summary['as_of']}" if summary["as_of"] else title)
    if leading := leading_notices(summary):
        print_lines(["", f"{LEAD}:", *notice_lines(leading, len(leading)), ""])
    _line("Rows: " + ", ".join(f"{summary['data'][fate]:,} {fate}" for fate in FATES))
    _line()


def _print_other_notices(summary: Summary) -> None:
    print_lines(notice_lines(other_notices(summary), _MOST_GROUPS))


def _print_answers(answers: Iterable[Answer]) -> None:
    print_lines(f"{answer.question} {answer.text}" for answer in answers)


def _print_outlook(summary: Summary) -> None:
    if summary.get("forecast") or summary.get("fleet"):
        watch = what_to_watch(summary)
        _line(" ".join([watch.question, watch.text, *track_record(summary)]))


def print_summary(summary: Summary, report: Path) -> None:
    units = shown_units(summary)
    _print_opening(summary)
    if leading := leading_figures(summary):
        _print_answers([*leading_answers(summary), what_to_do(summary)])
        _print_outlook(summary)
        _line()
    if leading and leading.section == "repairable":
        _print_tables(outage_table(summary), downtime_table(summary, _MOST_PARTS))
        _print_tables(outage_cases_table(summary, narrow=True), replacement_table(summary), state_table(summary, units))
        print_lines([leading.method, "", WITHOUT_REPAIR])
        _print_tables(system_table(summary, units))
    else:
        _print_tables(system_table(summary, units), state_table(summary, units))
    if notes := table_notes(summary):
        _line(" ".join(notes))
    _print_other_notices(summary)
    _line(f"Report: {report}")


def print_check(summary: Summary, quarantined: list[str]) -> None:
    _print_opening(summary)
    if leading := leading_figures(summary):
        _print_answers(leading_answers(summary))
        print_lines([leading.method, ""])
    _print_tables(repair_table(summary))
    if understood := understood_lines(summary):
        for line in (*understood, ""):
            _line(line)
    for row in quarantined:
        _line(row)
    if (more := summary["data"]["quarantined"] - len(quarantined)) > 0:
        _line(f"… and {more:,} more rows for the quarantine.")
    _print_other_notices(summary)
    _line("The model is valid. Nothing was written.")


def print_simulation(found: SimulationFigures, summary: Summary) -> None:
    _print_opening(summary)
    unit = found["time_unit"]
    _line(f"{found['lives']:,} simulated lives under real switching, seed {found['seed']}")
    if summary.get("repairable"):
        _line("No part is repaired in these lives. `sojourn run` gives the outages with repair.")
    columns = found["mean_life"], found["standard_error"], found["mean_service_life"], found["mixture_mean_life"]
    rows = [[str(level), *map(figure, row)] for level, row in enumerate(zip(*columns, strict=True), 1)]
    in_calendar, of_calendar = (f"calendar {unit}", " of calendar time") if is_time(unit) else (unit, "")
    header = ["Level", f"Mean life ({in_calendar})", "Standard error", "Of that in service", "By the papers' mixture"]
    _table(header, rows)
    if found["risk_time"] is not None:
        _line(f"The risk passes the permitted level after {spoken(found['risk_time'], unit)}{of_calendar}.")
    if found["notable"]:
        _line(f"The mean life in service differs from that of the papers' mixture by {found['difference']:+.0%}.")


def print_comparison(found: Comparison, summary: Summary) -> None:
    _print_opening(summary)
    if outages := found.get("repairable"):
        _print_tables(outage_comparison_table(summary, outages))
        for title, side in (("Today", outages["before"]), ("With the changes", outages["after"])):
            if side:
                _line(f"{title}: {outage_figures(summary, side).method}")
        if outages["before"] or outages["after"]:
            print_lines(["", WITHOUT_REPAIR])
    table = comparison_table(summary, found, shown_units(summary))
    if table.rows:
        _table(table.header, table.rows)
        print_lines(table_notes(summary))
    if not (found["before"] and found["after"]):
        _line("A comparison needs the time shares, and a rate for every part in use, both before and after.")
