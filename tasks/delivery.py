"""Where alerts go: the webhook, and the addresses that Apprise serves."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from sojourn.addresses import masked, resolved
from sojourn.errors import Place, UserError
from sojourn.model.schema import Model
from sojourn.storage.files import digest
from sojourn.tasks.progress import say
from sojourn.tasks.receipts import Alert, Outcome, Receipt, receipt_of_status

_SECONDS = 10


@dataclass(frozen=True)
class Destination:
    address: str
    """As system.yaml has it, with its variables not filled in."""
    is_webhook: bool
    position: int = 0
    """In `alerts.notify`, from 0. Masked addresses may look alike."""

    @property
    def key(self) -> str:
        """Of its queue. A webhook keeps its queue when its address is corrected."""
        return "webhook" if self.is_webhook else digest(self.address)[:12]

    @property
    def place(self) -> Place:
        return ("alerts", "webhook") if self.is_webhook else ("alerts", "notify", self.position)

    def __str__(self) -> str:
        if self.is_webhook:
            return "The webhook"
        return f"Address {self.position + 1} of alerts.notify, {masked(self.address)},"

    def send(self, alert: Alert) -> Receipt:
        """Never raises."""
        try:
            if self.is_webhook:
                return _post(resolved(self.address), alert)
            from sojourn.tasks.apprise_sender import send_through_apprise

            return send_through_apprise(resolved(self.address), alert)
        except UserError as error:
            return Receipt(Outcome.UNREACHABLE, str(error).partition(". ")[0])
        except Exception as error:  # Its text may quote the address, or a proxy's.
            return Receipt(Outcome.UNREACHABLE, type(error).__name__)


def destinations(webhook: str | None, notify: list[str]) -> Iterator[Destination]:
    if webhook:
        yield Destination(webhook, is_webhook=True)
    for address in dict.fromkeys(notify):
        yield Destination(address, is_webhook=False, position=notify.index(address))


def check_destinations(model: Model) -> None:
    """Raises UserError with the line of each address that no alert could be sent to. It calls nobody."""
    faults = []
    for destination in destinations(model.alerts.webhook, model.alerts.notify):
        try:
            address = resolved(destination.address)
        except UserError as error:  # The secret may be set only where the runs are made.
            say(str(model.error(destination.place, f"not checked, as {error}")))
            continue
        try:
            _check_address(address, destination.is_webhook)
        except UserError as error:
            faults.append(str(model.error(destination.place, str(error))))
    if faults:
        raise UserError("\n".join(faults))


def _check_address(address: str, is_webhook: bool) -> None:
    if not is_webhook:
        from sojourn.tasks.apprise_sender import sender_for

        sender_for(address)
    elif not _is_web_address(address):
        raise UserError("this is no web address. Write it as https://HOST/PATH, or https://HOST:PORT/PATH.")


def _is_web_address(address: str) -> bool:
    import httpx

    try:
        url = httpx.URL(address)
        return url.scheme in ("http", "https") and bool(url.host) and 0 <= (url.port or 0) < 2**16
    except (httpx.InvalidURL, ValueError):
        return False


def _post(address: str, alert: Alert) -> Receipt:
    import httpx

    try:
        headers = {"Content-Type": "application/json"}
        reply = httpx.post(address, content=json.dumps(alert), headers=headers, timeout=_SECONDS)
    except (httpx.ReadTimeout, httpx.RemoteProtocolError) as error:  # It was sent, and not answered.
        return Receipt(Outcome.FAILED, type(error).__name__)
    return receipt_of_status(reply.status_code)
