"""The latest published results, with the history, as one workbook."""

from pathlib import Path

import pyarrow.parquet as pq

from sojourn.errors import UserError
from sojourn.report.answers import answers
from sojourn.report.workbook import Sheet, write_workbook
from sojourn.results.tables import SCHEMAS
from sojourn.storage.files import atomic, read_json
from sojourn.storage.runs import Runs


def export_workbook(results: Path, target: Path | None) -> Path:
    runs = Runs(results)
    folder = runs.latest.resolve()  # One run throughout, even if another is published meanwhile.
    if not (summary := read_json(folder / "summary.json")):
        raise UserError(f"{results} holds no results yet. Start with `sojourn run`.")
    target = target or results / "results.xlsx"
    if target.suffix.lower() != ".xlsx":
        raise UserError(f"{target} does not end in .xlsx. Give the workbook such a name.")
    about = [
        (key, summary[key])
        for key in ("name", "simulated", "run_id", "computed_at", "time_unit", "sojourn_unit", "currency")
    ]
    about += [(answer.question, f"{answer.headline}. {' '.join(answer.details)}") for answer in answers(summary)]
    today, best = summary["system"] or {}, summary["optimal"] or {}
    figures = [
        (f"{key}, level {at + 1}", *(side[key][at] if side else None for side in (today, best)))
        for key in ("mean_life", "sd", "mean_in_state")
        for at in range(len((today or best).get(key, ())))
    ]
    scalars = ("risk_time", "availability", "renewals", "renewals_instant", "cost", "cost_instant", "resilience")
    sheets: dict[str, Sheet] = {
        "summary": (("item", "value"), about + [("warning", text) for text in summary["warnings"]]),
        "system": (("figure", "today", "optimal"), figures + [(key, today.get(key), best.get(key)) for key in scalars]),
    }
    for path in [*(folder / f"{name}.parquet" for name in (*SCHEMAS, "quarantine")), runs.history]:
        if path.exists():
            file = pq.ParquetFile(path)
            sheets[path.stem] = (
                file.schema_arrow.names,
                (list(row.values()) for batch in file.iter_batches() for row in batch.to_pylist()),
            )
    with atomic(target) as path:
        write_workbook(path, sheets)
    return target
