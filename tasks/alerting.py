"""A project's alerts from run to run: which conditions hold, where alerts go, and which still wait.

alerts.json holds no secret. An address with one is kept as its digest, and is found again in system.yaml by that, even
when the rest of that file can't be read.
"""

import uuid
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import cast

from sojourn.addresses import addresses_in, masked, masked_text
from sojourn.errors import UserError
from sojourn.model.load import read_model_file
from sojourn.model.schema import Model
from sojourn.results.alerts import Condition, Memory, Review
from sojourn.storage.files import digest
from sojourn.storage.runs import Runs
from sojourn.storage.state_file import StateFile
from sojourn.tasks.alert_file import AlertState, Route, Waiting, read_alert_state
from sojourn.tasks.delivery import Destination, destinations
from sojourn.tasks.progress import said_if_it_fails, say
from sojourn.tasks.receipts import Alert, Outcome
from sojourn.tasks.step import in_flow

_MOST_WAITING = 200
_MOST_REFUSALS = 3
_MOST_FAILURES_IN_A_ROW = 3
_PATIENCE = timedelta(days=4)
"""With a destination that answers with faults. It outlasts a long weekend, and then each fault counts as a refusal."""


class Alerting:
    """Use it under the project's lock. With no model, as when system.yaml is broken, the last good settings hold.

    No fault of a destination, of Prefect or of alerts.json is raised from here.
    """

    def __init__(self, project: Path, model: Model | None) -> None:
        self._project, self._file = project, Runs(project / "results").alerts
        self._has_failed_to_save = False
        stored = read_alert_state(self._file)
        self.memory = stored.get("memory", Memory())
        self._name = model.name if model else stored.get("name") or project.resolve().name
        self._waiting = stored.get("waiting") or {"webhook": stored.get("undelivered", [])}
        if model:
            self._destinations = list(destinations(model.alerts.webhook, model.alerts.notify))
        elif "routes" in stored:
            self._destinations = list(self._recalled(stored["routes"]))
        else:
            self._destinations = list(destinations(stored.get("webhook"), []))
        self._routes = list(map(_route_to, self._destinations)) if model or "routes" not in stored else stored["routes"]

    def queue(self, found: Review) -> None:
        """Once this returns, the alerts are safe from a crash, if there is anywhere to write them."""
        alerts = list(map(self._alert, found.raised))
        self.memory = found.memory
        self._waiting = {
            route["key"]: [*self._waiting.get(route["key"], []), *(Waiting(**new) for new in alerts)][-_MOST_WAITING:]
            for route in self._routes
        }
        self._save()
        for alert in alerts if in_flow() else ():
            with said_if_it_fails(f"Prefect did not take the alert {alert['kind']}"):
                self._emit_event(alert)

    def send(self) -> None:
        for destination in self._destinations:
            self._send_to(destination, self._waiting.get(destination.key, []))

    def _send_to(self, destination: Destination, waiting: list[Waiting]) -> None:
        failures = 0
        for alert in list(waiting):
            receipt = destination.send(cast(Alert, {key: value for key, value in alert.items() if key != "refusals"}))
            if receipt.outcome is Outcome.REFUSED or (receipt.outcome is Outcome.FAILED and _is_overdue(alert)):
                alert["refusals"] = alert.get("refusals", 0) + 1
            given_up = alert.get("refusals", 0) >= _MOST_REFUSALS
            if receipt.outcome is Outcome.TAKEN or given_up:
                waiting.remove(alert)
            elif receipt.outcome is Outcome.FAILED and len(waiting) > _MOST_FAILURES_IN_A_ROW:
                waiting.remove(alert)  # To the back, so that those behind it get their turn in the end.
                waiting.append(alert)
            self._save()
            if receipt.outcome is Outcome.TAKEN:
                failures = 0
                continue
            future = "It is given up." if given_up else "It is sent again with the next run."
            say(f"{destination} did not take the alert {alert['kind']} ({receipt.problem}). {future}")
            failures += receipt.outcome is Outcome.FAILED
            if receipt.outcome is Outcome.UNREACHABLE or failures >= _MOST_FAILURES_IN_A_ROW:
                return

    def _alert(self, condition: Condition) -> Alert:
        return Alert(
            id=str(uuid.uuid4()),
            kind=condition.kind,
            subject=condition.subject,
            text=f"{self._name}: {masked_text(condition.text)}",
            project=self._name,
            time=datetime.now(UTC).isoformat(timespec="seconds"),
        )

    def _recalled(self, routes: list[Route]) -> Iterable[Destination]:
        written: dict[str, str] = {}
        with suppress(UserError, OSError):
            written = {digest(address): address for address in addresses_in(read_model_file(self._project)[0])}
        position = 0
        for route in routes:
            if address := route["address"] or written.get(route["digest"]):
                yield Destination(address, route["is_webhook"], position)
            position += not route["is_webhook"]

    def _save(self) -> None:
        state = AlertState(name=self._name, memory=self.memory, routes=self._routes, waiting=self._waiting)
        try:
            StateFile(self._file).write(state)
        except OSError as error:
            if not self._has_failed_to_save:
                say(f"{self._file} can't be written ({error.strerror}). Alerts are sent all the same.")
            self._has_failed_to_save = True

    def _emit_event(self, alert: Alert) -> None:
        from prefect.events import emit_event

        resource = {"prefect.resource.id": f"sojourn.project.{digest(self._project.resolve())[:12]}"}
        emit_event(f"sojourn.alert.{alert['kind']}", resource, id=uuid.UUID(alert["id"]), payload=dict(alert))


def _is_overdue(alert: Alert) -> bool:
    try:
        return datetime.now(UTC) - datetime.fromisoformat(alert["time"]) > _PATIENCE
    except (ValueError, TypeError):  # Its time is damaged.
        return True


def _route_to(destination: Destination) -> Route:
    address = destination.address
    return Route(
        key=destination.key,
        is_webhook=destination.is_webhook,
        address=address if masked(address) == address else None,
        digest=digest(address),
    )
