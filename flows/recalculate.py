"""The DAG. Inside a Prefect flow each step is a task; with `--direct` the same function makes plain calls."""

from pathlib import Path
from typing import TYPE_CHECKING

from sojourn.model.schema import Model
from sojourn.storage.runs import Summary
from sojourn.tasks.fetch import fetch
from sojourn.tasks.intake import Intake, ingest, load_model
from sojourn.tasks.liveness import watched
from sojourn.tasks.notify import notify
from sojourn.tasks.run import Run, exclusive_run, new_run, project_folder
from sojourn.tasks.send import send_everywhere
from sojourn.tasks.step import steps
from sojourn.tasks.time_limit import time_limit

if TYPE_CHECKING:
    from sojourn.results.results import Results
    from sojourn.tasks.collection.gathering import Collection


def recalculate(project: str | Path, *, as_of: str | None = None, force: bool = False) -> Summary:
    """Bring a project's results up to date, and return the summary. With nothing new, that is the latest one."""
    folder = project_folder(Path(project))
    if as_of:
        with exclusive_run(folder, as_of) as run:
            return _run_steps(run, force)
    with watched(folder), new_run(folder) as run:
        return _run_steps(run, force)


def _run_steps(run: Run, force: bool) -> Summary:
    with steps():
        model = load_model(run)
        with time_limit(model.schedule.time_limit):
            summary = _up_to_date(run, model, force)
            send_everywhere(run, model, summary)
        return notify(run, model, summary)


def _up_to_date(run: Run, model: Model, force: bool) -> Summary:
    intake = ingest(run, model, fetch(run, model, everything=force))
    latest = run.results.intact_summary()
    if latest and latest["fingerprint"] == intake.fingerprint and not force and run.results.settled():
        return latest

    from sojourn.tasks.collect import collect
    from sojourn.tasks.publish import publish
    from sojourn.tasks.validate import validate

    landed = validate(run, model, intake)
    collection = collect(run, model, landed)
    results = results_of(run, model, intake, collection)
    return publish(run, results, collection, landed)


def results_of(run: Run, model: Model, intake: Intake, collection: "Collection") -> "Results":
    """The steps of `sojourn.method`, each as a task, and their summary."""
    from sojourn.method import calculate
    from sojourn.tasks.method import RunExecutor
    from sojourn.tasks.publish import summarise

    findings = calculate(model, collection.evidence, RunExecutor(run, model, intake, collection))
    return summarise(run, intake, collection, findings)
