"""A project's alerts from run to run: which conditions hold, where alerts go, and which still wait.

alerts.json holds no secret. An address with one is kept as its digest, and is found again in system.yaml by that, even
when the rest of that file can't be read.
"""

import uuid
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NotRequired, TypedDict, cast

from sojourn.addresses import addresses_in, masked, masked_text
from sojourn.errors import UserError
from sojourn.model.load import read_model_file
from sojourn.model.schema import Model
from sojourn.results.alerts import Condition, Memory, Review
from sojourn.storage.files import digest, read_json, write_json
from sojourn.storage.runs import Runs
from sojourn.tasks.delivery import Alert, Destination, Outcome
from sojourn.tasks.progress import say
from sojourn.tasks.step import in_flow

_MOST_WAITING = 200
_MOST_REFUSALS = 3
_MOST_FAILURES_IN_A_ROW = 3


class _Waiting(Alert):
    refusals: NotRequired[int]


class _Route(TypedDict):
    key: str
    is_webhook: bool
    address: str | None
    """Null where it holds a secret."""
    digest: str


class _State(TypedDict, total=False):
    """alerts.json."""

    name: str
    memory: Memory
    routes: list[_Route]
    waiting: dict[str, list[_Waiting]]
    """By the route's key."""
    webhook: str | None
    undelivered: list[_Waiting]
    """With `webhook`, as release 1 kept them."""


class Alerting:
    """Use it under the project's lock. With no model, as when system.yaml is broken, the last good settings hold."""

    def __init__(self, project: Path, model: Model | None) -> None:
        self._project, self._file = project, Runs(project / "results").alerts
        stored: _State = read_json(self._file) or _State()
        self.memory = stored.get("memory", Memory())
        self._name = model.name if model else stored.get("name") or project.resolve().name
        self._waiting = stored.get("waiting") or {"webhook": stored.get("undelivered", [])}
        if model:
            self._destinations = list(_destinations(model.alerts.webhook, model.alerts.notify))
        elif "routes" in stored:
            self._destinations = list(self._recalled(stored["routes"]))
        else:
            self._destinations = list(_destinations(stored.get("webhook"), []))
        self._routes = list(map(_route_to, self._destinations)) if model or "routes" not in stored else stored["routes"]

    def queue(self, found: Review) -> None:
        """Once this returns, the alerts are safe from a crash."""
        alerts = list(map(self._alert, found.raised))
        self.memory = found.memory
        self._waiting = {
            route["key"]: [*self._waiting.get(route["key"], []), *(_Waiting(**one) for one in alerts)][-_MOST_WAITING:]
            for route in self._routes
        }
        self._save()
        if alerts and in_flow():
            self._emit_events(alerts)

    def send(self) -> None:
        for destination in self._destinations:
            self._send_to(destination, self._waiting.get(destination.key, []))

    def _send_to(self, destination: Destination, waiting: list[_Waiting]) -> None:
        failures = 0
        for one in list(waiting):
            receipt = destination.send(cast(Alert, {key: value for key, value in one.items() if key != "refusals"}))
            if receipt.outcome is Outcome.REFUSED:
                one["refusals"] = one.get("refusals", 0) + 1
            given_up = one.get("refusals", 0) >= _MOST_REFUSALS
            if receipt.outcome is Outcome.TAKEN or given_up:
                waiting.remove(one)
            elif receipt.outcome is Outcome.FAILED and len(waiting) > _MOST_FAILURES_IN_A_ROW:
                waiting.remove(one)  # To the back, so that those behind it get their turn in the end.
                waiting.append(one)
            self._save()
            if receipt.outcome is Outcome.TAKEN:
                failures = 0
                continue
            future = "It is given up." if given_up else "It is sent again with the next run."
            say(f"{destination} did not take the alert {one['kind']} ({receipt.problem}). {future}")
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

    def _recalled(self, routes: list[_Route]) -> Iterable[Destination]:
        written: dict[str, str] = {}
        with suppress(UserError, OSError):
            written = {digest(address): address for address in addresses_in(read_model_file(self._project)[0])}
        for route in routes:
            if address := route["address"] or written.get(route["digest"]):
                yield Destination(address, route["is_webhook"])

    def _save(self) -> None:
        write_json(self._file, _State(name=self._name, memory=self.memory, routes=self._routes, waiting=self._waiting))

    def _emit_events(self, alerts: list[Alert]) -> None:
        from prefect.events import emit_event

        resource = {"prefect.resource.id": f"sojourn.project.{digest(self._project.resolve())[:12]}"}
        for alert in alerts:
            emit_event(f"sojourn.alert.{alert['kind']}", resource, id=uuid.UUID(alert["id"]), payload=dict(alert))


def _destinations(webhook: str | None, others: list[str]) -> Iterable[Destination]:
    if webhook:
        yield Destination(webhook, is_webhook=True)
    yield from (Destination(address, is_webhook=False) for address in dict.fromkeys(others))


def _route_to(destination: Destination) -> _Route:
    address = destination.address
    return _Route(
        key=destination.key,
        is_webhook=destination.is_webhook,
        address=address if masked(address) == address else None,
        digest=digest(address),
    )
