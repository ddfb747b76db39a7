"""Tells the outside of a run: its status for the dashboard, alerts, and a Prefect artifact."""

import json
import uuid
from datetime import UTC, datetime
from typing import Any

from sojourn.model.schema import Model
from sojourn.results.alerts import Condition, Memory, review, review_failure
from sojourn.storage.files import digest, read_json, write_json
from sojourn.storage.runs import Summary
from sojourn.tasks.progress import say
from sojourn.tasks.run import Run
from sojourn.tasks.step import in_flow, step

_MOST_UNDELIVERED = 200


@step
def notify(run: Run, model: Model, summary: Summary) -> Summary:
    if in_flow():
        from prefect.artifacts import create_markdown_artifact

        from sojourn.report.markdown import as_markdown

        create_markdown_artifact(as_markdown(summary), key=f"sojourn-{digest(run.project.resolve())[:12]}")
    if not run.as_of:
        state = read_json(run.results.alerts) or {}
        raised, memory = review(model.alerts, summary, state.get("memory", {}), datetime.now(UTC))
        _announce(run, state | {"webhook": model.alerts.webhook, "name": model.name}, raised, memory, None)
    return summary


def notify_failure(run: Run, model: Model | None, message: str) -> None:
    """A broken system.yaml names no webhook, so the last good one is used."""
    state = read_json(run.results.alerts) or {}
    if model:
        state |= {"webhook": model.alerts.webhook, "name": model.name}
    _announce(run, state, *review_failure(message, state.get("memory", {})), message)


def _announce(run: Run, state: dict[str, Any], raised: list[Condition], memory: Memory, error: str | None) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    about = {"project": state.get("name") or run.project.resolve().name, "time": now}
    alerts = [
        {"id": str(uuid.uuid4()), "kind": kind, "subject": subject, "text": text, **about}
        for kind, subject, text in raised
    ]
    waiting = [*state.get("undelivered", []), *alerts][-_MOST_UNDELIVERED:] if state.get("webhook") else []
    state = {**state, "memory": memory, "undelivered": waiting}
    write_json(run.results.status, {"time": now, "ok": error is None, "error": error})
    write_json(run.results.alerts, state)
    for alert in alerts if in_flow() else ():
        from prefect.events import emit_event

        resource = {"prefect.resource.id": f"sojourn.project.{digest(run.project.resolve())[:12]}"}
        emit_event(f"sojourn.alert.{alert['kind']}", resource, id=uuid.UUID(alert["id"]), payload=alert)
    while waiting and _deliver(state["webhook"], waiting[0]):
        del waiting[0]
        write_json(run.results.alerts, state)


def _deliver(address: str, alert: dict[str, str]) -> bool:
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
