"""results/history.parquet: the main figures of every run and backfilled month. docs/results.md gives the schema."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.errors import UserError
from sojourn.results.figures.registry import FIGURES
from sojourn.results.figures.spec import Row, read
from sojourn.storage.files import atomic, read_json
from sojourn.storage.runs import Runs
from sojourn.summary import Summary

_MOMENT = pa.timestamp("us", "UTC")
SCHEMA = pa.schema(
    {"run_id": pa.string(), "kind": pa.string(), "computed_at": _MOMENT, "as_of": _MOMENT, "metric": pa.string()}
    | {"state": pa.string(), "component": pa.string(), "level": pa.int64()}
    | {"value": pa.float64(), "low": pa.float64(), "high": pa.float64(), "unit": pa.string()}
    | {"model_sha256": pa.string()}
)


def read_history(path: Path) -> pa.Table:
    """A column that an earlier release did not store is null."""
    try:
        stored = [pq.ParquetFile(path, page_checksum_verification=True).read()] if path.exists() else []
    except PermissionError:
        raise
    except (pa.ArrowException, OSError):  # Arrow tells of some damage as if the disk had failed.
        raise UserError(f"{path} is damaged. Restore it, or remove it and run `sojourn backfill`.") from None
    return pa.concat_tables([SCHEMA.empty_table(), *stored], promote_options="default")


def reach_of(summary: Summary) -> str:
    """The date that a summary's records reach, in ISO form."""
    return summary["as_of"] or summary["data"]["to"] or summary["computed_at"]


def history_rows(summary: Summary) -> pa.Table:
    run = {
        "run_id": summary["run_id"],
        "kind": "backfill" if summary["as_of"] else "run",
        "computed_at": datetime.fromisoformat(summary["computed_at"]),
        "as_of": datetime.fromisoformat(reach_of(summary)),
        "model_sha256": summary["model_sha256"],
    }
    return pa.Table.from_pylist([{**run, **row} for row in _figure_rows(summary)], SCHEMA)


def _figure_rows(summary: Summary) -> Iterator[Row]:
    for spec in FIGURES:
        if not spec.history_name:
            continue
        columns = {"metric": spec.history_name, "unit": spec.unit_in(summary) or None}
        for reading in read(summary, spec, when=spec.history_when):
            if reading.value is not None:
                low, high = reading.interval or (None, None)
                index = {key: reading.row[key] for key in spec.by}
                yield {**columns, **index, "value": reading.value, "low": low, "high": high}


def catch_up(runs: Runs, backfilled: Summary | None = None) -> None:
    """Add the published runs that the history lacks, and a backfilled month in place of its earlier rows."""
    import pyarrow.compute as pc

    history = read_history(runs.history)
    known = set(history["run_id"].unique().to_pylist())
    summaries = [read_json(folder / "summary.json") for folder in runs.folders() if folder.name not in known]
    new = [history_rows(summary) for summary in summaries if summary and not summary["as_of"]]
    if backfilled:
        new.append(history_rows(backfilled))
        history = history.filter(~((pc.field("kind") == "backfill") & (pc.field("as_of") == new[-1]["as_of"][0])))
    if new:
        with atomic(runs.history) as path:
            pq.write_table(pa.concat_tables([history, *new]), path, write_page_checksum=True)
