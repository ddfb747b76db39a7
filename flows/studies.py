"""Uses of the same steps that publish no run: a check, a study of the present data, and the backfill."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pyarrow.parquet as pq

from sojourn.errors import UserError
from sojourn.flows.recalculate import results_of
from sojourn.model.schema import Model
from sojourn.model.settings import Analysis, Forecasting
from sojourn.report.understood import understood_lines
from sojourn.results.results import Results
from sojourn.storage.history import catch_up
from sojourn.tasks.collect import collect
from sojourn.tasks.fetch import fetch
from sojourn.tasks.intake import ingest, load_model
from sojourn.tasks.progress import progress
from sojourn.tasks.run import exclusive_run, trial_run
from sojourn.tasks.validate import validate

_MOST_MONTHS = 1200


def _without_extras(model: Model) -> Model:
    analysis: Analysis = model.analysis.model_copy(update={"draws": 0, "lives": None, "importance": False})
    return model.model_copy(update={"analysis": analysis})


def _for_the_history(model: Model) -> Model:
    """A run's backtest has the forecasts as of past months, so the backfill makes none."""
    return model.model_copy(update={"forecast": Forecasting(horizon=0)}).as_sketch()


def study(project: Path, as_of: str | None = None, listed_rows: int = 0) -> tuple[Results, list[str]]:
    """The results that a run would give, without its costly extras, and the first quarantined rows. Writes nothing."""
    with trial_run(project, as_of) as run:
        model = _without_extras(load_model(run))
        intake = ingest(run, model, fetch(run, model))
        collection = collect(run, model, validate(run, model, intake))
        first = next(pq.ParquetFile(run.work / "quarantine.parquet").iter_batches(listed_rows or 1), None)
        rows = first.to_pylist()[:listed_rows] if first else []
        results = results_of(run, model, intake, collection)
        return results, [f"{row['file']}, line {row['line']}: {row['reason']}" for row in rows]


def understood(project: Path) -> list[str]:
    """What a run would take the records to say, in plain words. Raises UserError where a run would. Writes nothing."""
    results, _ = study(project)
    return understood_lines(results.summary)


def backfill(project: Path, since: str | None = None) -> list[str]:
    """Enter the figures at the end of each past month in the history. Returns a line for each month."""
    with exclusive_run(project) as run:
        model = load_model(run)
        intake = ingest(run, model)
        landed = validate(run, model, intake)
        data = collect(run, model, landed).data
        start, end = data["from"], data["to"]
        if not start or not end:
            raise UserError("There are no dated records, so there is no past to compute. Add a log or events.")
        zone = ZoneInfo(model.sources.timezone("operations"))
        first, last = (datetime.fromisoformat(moment).astimezone(zone).date() for moment in (start, end))
        days = [day.isoformat() for day in _month_ends(first, last) if day.isoformat() >= (since or "")]
        if len(days) > _MOST_MONTHS:
            raise UserError(f"The records span {len(days):,} months, from {first}. Correct that date, or use --since.")
        sketch, lines = _for_the_history(model), []
        with progress("Backfilling") as advance:
            for day in days:
                past = replace(run, as_of=day)
                try:
                    collection = collect(past, sketch, landed)
                    summary = results_of(past, sketch, intake, collection).summary
                    catch_up(run.results, summary)
                    lines.append(f"{day}: {summary['data']['accepted']:,} rows")
                except UserError as error:
                    lines.append(f"{day}: left out. {error}")
                advance(len(lines) / len(days))
        return lines


def _month_ends(first: date, last: date) -> Iterator[date]:
    day = _end_of_month(first)
    while day <= last:
        yield day
        day = _end_of_month(day + timedelta(days=1))


def _end_of_month(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])
