"""Tells the outside of a run: its status for the dashboard, alerts, and a Prefect artifact."""

import json
import uuid
from datetime import UTC, datetime
from typing import TypedDict

from sojourn.model.schema import Model
from sojourn.results.alerts import Memory, Review, Status, review, review_failure
from sojourn.storage.files import digest, read_json, write_json
from sojourn.summary import Summary
from sojourn.tasks.progress import say
from sojourn.tasks.run import Run
from sojourn.tasks.step import in_flow, step

_MOST_UNDELIVERED = 200


class Alert(TypedDict):
    """As the webhook and Prefect get it."""

    id: str
    kind: str
    subject: str
    text: str
    project: str
    time: str


class AlertState(TypedDict, total=False):
    """alerts.json."""

    webhook: str | None
    name: str
    memory: Memory
    undelivered: list[Alert]


@step
def notify(run: Run, model: Model, summary: Summary) -> Summary:
    if in_flow():
        from prefect.artifacts import create_markdown_artifact

        from sojourn.report.markdown import as_markdown

        create_markdown_artifact(as_markdown(summary), key=f"sojourn-{digest(run.project.resolve())[:12]}")
    if not run.as_of:
        state = _read_state(run, model)
        _announce(run, state, review(model.alerts, summary, state.get("memory", {}), datetime.now(UTC)), error=None)
    return summary


def notify_failure(run: Run, model: Model | None, message: str) -> None:
    state = _read_state(run, model)
    _announce(run, state, review_failure(message, state.get("memory", {})), error=message)


def _read_state(run: Run, model: Model | None) -> AlertState:
    """A broken system.yaml names no webhook, so the last good one is used."""
    state: AlertState = read_json(run.results.alerts) or AlertState()
    if model:
        state["webhook"], state["name"] = model.alerts.webhook, model.name
    return state


def _announce(run: Run, state: AlertState, found: Review, error: str | None) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    project, webhook = state.get("name") or run.project.resolve().name, state.get("webhook")
    alerts = [
        Alert(id=str(uuid.uuid4()), kind=one.kind, subject=one.subject, text=one.text, project=project, time=now)
        for one in found.raised
    ]
    waiting = [*state.get("undelivered", []), *alerts][-_MOST_UNDELIVERED:] if webhook else []
    state = {**state, "memory": found.memory, "undelivered": waiting}
    write_json(run.results.status, Status(time=now, ok=error is None, error=error))
    write_json(run.results.alerts, state)
    if alerts and in_flow():
        _emit_events(run, alerts)
    while webhook and waiting and _deliver(webhook, waiting[0]):
        del waiting[0]
        write_json(run.results.alerts, state)


def _emit_events(run: Run, alerts: list[Alert]) -> None:
    from prefect.events import emit_event

    resource = {"prefect.resource.id": f"sojourn.project.{digest(run.project.resolve())[:12]}"}
    for alert in alerts:
        emit_event(f"sojourn.alert.{alert['kind']}", resource, id=uuid.UUID(alert["id"]), payload=dict(alert))


def _deliver(address: str, alert: Alert) -> bool:
    import httpx

    try:
        # Redirects are not followed: alerts go to the address in system.yaml and nowhere else.
        reply = httpx.post(address, content=json.dumps(alert), headers={"Content-Type": "application/json"}, timeout=10)
        problem = None if reply.is_success else f"status {reply.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        problem = type(error).__name__
    if problem:
        say(f"The webhook did not take an alert ({problem}). It is sent again with the next run.")
    return problem is None
