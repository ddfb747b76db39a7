"""results/history.parquet: the main figures of every run and backfilled month. docs/results.md gives the schema."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.errors import UserError
from sojourn.storage.files import atomic, read_json
from sojourn.storage.runs import Runs, Summary

_MOMENT = pa.timestamp("us", "UTC")
SCHEMA = pa.schema(
    {"run_id": pa.string(), "kind": pa.string(), "computed_at": _MOMENT, "as_of": _MOMENT, "metric": pa.string()}
    | {"state": pa.string(), "component": pa.string(), "level": pa.int64()}
    | {"value": pa.float64(), "low": pa.float64(), "high": pa.float64(), "unit": pa.string()}
)


def read_history(path: Path) -> pa.Table:
    try:
        return pq.ParquetFile(path).read() if path.exists() else SCHEMA.empty_table()
    except pa.ArrowInvalid:
        raise UserError(f"{path} is damaged. Restore it, or remove it and run `sojourn backfill`.") from None


def history_rows(summary: Summary) -> pa.Table:
    moment = summary["as_of"] or summary["data"]["to"] or summary["computed_at"]
    run = {
        "run_id": summary["run_id"],
        "kind": "backfill" if summary["as_of"] else "run",
        "computed_at": datetime.fromisoformat(summary["computed_at"]),
        "as_of": datetime.fromisoformat(moment),
    }
    return pa.Table.from_pylist([run | row for row in _figures(summary) if row["value"] is not None], SCHEMA)


def _figures(summary: Summary) -> Iterator[dict[str, Any]]:
    unit = summary["time_unit"]

    def row(metric: str, value: Any, unit: str | None, interval: Any = None, **names: Any) -> dict[str, Any]:
        low, high = interval or (None, None)
        return {"metric": metric, "value": value, "low": low, "high": high, "unit": unit, **names}

    for name in ("accepted", "duplicates", "ignored", "quarantined"):
        yield row(f"rows_{name}", summary["data"][name], "rows")
    for prefix, figures in (("", summary["system"]), ("optimal_", summary["optimal"])):
        if figures:
            intervals = figures["intervals"] or {}
            for level, mean in enumerate(figures["mean_life"], 1):
                interval = intervals["mean_life"][level - 1] if intervals else None
                yield row(f"{prefix}mean_life", mean, unit, interval, level=level)
            yield row(f"{prefix}risk_time", figures["risk_time"], unit, intervals.get("risk_time"))
            yield row(f"{prefix}availability", figures["availability"], None)
            yield row(f"{prefix}cost", figures["cost"], summary["currency"])
    for name, state in summary["states"].items():
        yield row("share", state["share"], None, state["share_interval"], state=name)
        yield row("mean_sojourn", state["mean_sojourn"], summary["sojourn_unit"], state=name)
    for rate in summary["rates"]:
        if rate["exposure"]:
            names = {key: rate[key] for key in ("component", "state", "level")}
            yield row("rate", rate["used"], f"1/{unit}", (rate["low"], rate["high"]), **names)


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
            pq.write_table(pa.concat_tables([history, *new]), path)
