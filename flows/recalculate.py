"""The DAG. Inside a Prefect flow each step is a task; with `--direct` the same function makes plain calls."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.storage.runs import Summary
from sojourn.tasks.intake import Intake, ingest, load_model
from sojourn.tasks.notify import notify, notify_failure
from sojourn.tasks.run import Run, exclusive_run
from sojourn.tasks.step import steps

if TYPE_CHECKING:
    from sojourn.results.results import Results
    from sojourn.tasks.collection.gathering import Collection


def recalculate(project: str | Path, *, as_of: str | None = None, force: bool = False) -> Summary:
    """Bring a project's results up to date, and return the summary. With nothing new, that is the latest one."""
    with exclusive_run(Path(project), as_of) as run, steps():
        model = None
        try:
            model = load_model(run)
            intake = ingest(run, model)
            latest = run.results.latest_summary()
            if latest and latest["fingerprint"] == intake.fingerprint and not force and run.results.settled():
                return notify(run, model, latest)

            from sojourn.tasks.collect import collect
            from sojourn.tasks.publish import publish
            from sojourn.tasks.validate import validate

            landed = validate(run, model, intake)
            collection = collect(run, model, landed)
            results = results_of(run, model, intake, collection)
            summary = publish(run, results, collection, landed)
            return notify(run, model, summary)
        except Exception as error:
            if not as_of:
                with suppress(OSError):  # On a full disk, the fault to report is the first one.
                    notify_failure(run, model, str(error) if isinstance(error, UserError) else repr(error))
            raise


def results_of(run: Run, model: Model, intake: Intake, collection: "Collection") -> "Results":
    """The steps of `sojourn.method`, each as a task, and their summary."""
    from sojourn.method import calculate
    from sojourn.tasks.method import RunWorkshop
    from sojourn.tasks.publish import summarise

    findings = calculate(model, collection.evidence, RunWorkshop(run, model, intake, collection))
    return summarise(run, intake, collection, findings)
