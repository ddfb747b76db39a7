"""The rows of results/history.parquet, which are taken from summaries."""

from datetime import datetime

from typing_extensions import TypedDict


class HistoryRow(TypedDict):
    run_id: str
    kind: str
    computed_at: datetime
    as_of: datetime
    metric: str
    state: str | None
    component: str | None
    level: int | None
    value: float
    low: float | None
    high: float | None
    unit: str | None
    model_sha256: str | None
