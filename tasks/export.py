"""The latest published results, with the history, as one workbook."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from sojourn.errors import UserError
from sojourn.report.answers import answers
from sojourn.report.workbook import Sheet, write_workbook
from sojourn.results.figures.leading import WHY_THEY_DIFFER, WITHOUT_REPAIR, leading_figures
from sojourn.results.figures.registry import figures_of
from sojourn.results.figures.spec import SERVICE
from sojourn.results.tables import FLEET_TABLES, REPAIR_TABLES, SCHEMAS
from sojourn.storage.files import atomic, read_json
from sojourn.storage.runs import Runs
from sojourn.summary import Summary

_ABOUT = ("name", "simulated", "run_id", "computed_at", "time_unit", "sojourn_unit", "currency")


def export_workbook(results: Path, target: Path | None) -> Path:
    runs = Runs(results)
    folder = runs.latest.resolve()  # One run throughout, even if another is published meanwhile.
    if not (summary := read_json(folder / "summary.json")):
        raise UserError(f"{results} holds no results yet. Start with `sojourn run`.")
    target = target or results / "results.xlsx"
    if target.suffix.lower() != ".xlsx":
        raise UserError(f"{target} does not end in .xlsx. Give the workbook such a name.")
    sheets = {"summary": _summary_sheet(summary), "system": _system_sheet(summary)}
    for path in [*(folder / f"{name}.parquet" for name in (*SCHEMAS, "quarantine")), runs.history]:
        if path.exists() and _is_wanted(path, summary):
            sheets[path.stem] = _table_sheet(path)
    with atomic(target) as path:
        write_workbook(path, sheets)
    return target


def _is_wanted(table: Path, summary: Summary) -> bool:
    if table.stem in FLEET_TABLES:
        return bool(pq.read_metadata(table).num_rows)
    return bool(summary.get("repairable")) or table.stem not in REPAIR_TABLES


def _summary_sheet(summary: Summary) -> Sheet:
    rows: list[Sequence[object]] = [(key, summary.get(key)) for key in _ABOUT]
    leading = leading_figures(summary)
    for headline in leading.figures if leading else ():
        low, high = headline.interval or (None, None)
        rows.append((headline.label, headline.value, low, high, headline.unit, headline.time_base))
    rows += [(answer.question, answer.text) for answer in answers(summary)]
    if summary.get("repairable"):
        rows.append(("The sheets that start with switching", WITHOUT_REPAIR))
    if leading and leading.section != "system":
        rows.append(("The sheets system and optimum", WHY_THEY_DIFFER))
    rows += [("warning", text) for text in summary["warnings"]]
    return Sheet(("item", "value", "low", "high", "unit", "time base"), rows, first_width=45)


def _system_sheet(summary: Summary) -> Sheet:
    sides = summary["system"], summary["optimal"]
    levels = max((len(side["mean_life"]) for side in sides if side), default=0)
    rows: list[list[object]] = []
    for spec in figures_of("system"):
        values: list[Any] = [side and side.get(spec.key) for side in sides]
        if not spec.by:
            rows.append([spec.key, *values])
            continue
        for level in range(levels):
            rows.append([f"{spec.key}, level {level + 1}", *(by_level and by_level[level] for by_level in values)])
    rows.append(["time base", *(SERVICE if side else None for side in sides)])
    return Sheet(("figure", "today", "optimal"), rows)


def _table_sheet(path: Path) -> Sheet:
    file = pq.ParquetFile(path)
    rows = (list(row.values()) for batch in file.iter_batches() for row in batch.to_pylist())
    return Sheet(file.schema_arrow.names, rows)
