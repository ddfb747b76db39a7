"""Sends the runs that each destination of `publish` lacks, and trims it. With nothing owed, it loads no driver."""

from dataclasses import dataclass
from datetime import UTC, datetime

from sojourn.addresses import masked
from sojourn.errors import UserError, quoted
from sojourn.model.schema import Model
from sojourn.results.alerts import Review, review
from sojourn.storage.outbox import Outbox
from sojourn.storage.remote.destination import Latest, open_destination
from sojourn.summary import Summary
from sojourn.tasks.alerting import Alerting
from sojourn.tasks.run import Run
from sojourn.tasks.step import is_transient, step


@dataclass(frozen=True)
class _Failure:
    message: str
    may_pass: bool


def send_everywhere(run: Run, model: Model, summary: Summary) -> None:
    """Tries every destination, and only then fails for those that did not take their runs."""
    if run.as_of:
        return
    failures = []
    for index, address in enumerate(model.publish):
        try:
            outbox = _outbox(run, model, address)
            if outbox.owed() or outbox.owed_trim():
                send_results(run, model, summary, address)
        except (UserError, OSError) as error:
            cause = model.error(("publish", index), str(error).rstrip("."))
            failures.append(_Failure(f"{masked(address)}: {cause}", is_transient(error)))
    if failures:
        _queue_alerts_on_figures(run, model, summary)
        causes = "; ".join(failure.message for failure in failures)
        message = f"The results are saved, and the next run sends them again, but they were not published to {causes}"
        raise ConnectionError(message) if all(failure.may_pass for failure in failures) else UserError(f"{message}.")


@step
def send_results(run: Run, model: Model, summary: Summary, address: str) -> None:
    destination = open_destination(address, run.project, _project_name(run, model))
    _refuse_another_projects_place(run, model, summary, destination.latest())
    outbox = _outbox(run, model, address)
    for owed in outbox.owed():
        destination.send(owed)
        outbox.mark_sent(owed)
    if retention := outbox.owed_trim():
        try:
            destination.trim(retention)
        except UserError as error:
            raise UserError(f"it has the new runs, but `keep_published` can't delete the old: {error}") from None
        outbox.mark_trimmed(retention)


def _project_name(run: Run, model: Model) -> str:
    return model.publish_as or run.project.resolve().name


def _outbox(run: Run, model: Model, address: str) -> Outbox:
    return Outbox(run.results, address, _project_name(run, model), model.keep_published)


def _refuse_another_projects_place(run: Run, model: Model, summary: Summary, latest: Latest | None) -> None:
    """Two folders may have one name. A renamed model knows the run there, and a rebuilt project has kept its name."""
    if not latest or latest["name"] == summary["name"]:
        return

    from sojourn.storage.history import read_history

    if latest["run_id"] not in read_history(run.results.history)["run_id"].unique().to_pylist():
        raise UserError(
            f"another project, {quoted(latest['name'])}, publishes there as {quoted(_project_name(run, model))}. "
            "Give this one a name of its own with `publish_as` in system.yaml."
        )


def _queue_alerts_on_figures(run: Run, model: Model, summary: Summary) -> None:
    """The figures are sound, so their alerts go out with that of the failure, which is raised once for an outage."""
    alerting = Alerting(run.project, model)
    found = review(model.alerts, summary, alerting.memory, datetime.now(UTC))
    failed_before = [key for key in alerting.memory.get("active", []) if "run_failed" in key[:1]]
    alerting.queue(Review(found.raised, {**found.memory, "active": [*found.memory["active"], *failed_before]}))
