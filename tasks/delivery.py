"""Sends alerts to the webhook and through Apprise. Each destination has its own queue; no alert holds up another."""

import json
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypedDict

from sojourn.addresses import masked, resolved
from sojourn.errors import UserError
from sojourn.storage.files import digest

_SECONDS = 10
_BUSY = (408, 425, 429)


class Alert(TypedDict):
    """As the webhook and Prefect get it."""

    id: str
    kind: str
    subject: str
    text: str
    project: str
    time: str


class Outcome(Enum):
    TAKEN = auto()
    REFUSED = auto()
    """For what the alert is, so sending it again is unlikely to help."""
    FAILED = auto()
    UNREACHABLE = auto()
    """Later alerts would fare no better."""


@dataclass(frozen=True)
class Receipt:
    outcome: Outcome
    problem: str = ""
    """It holds nothing of the address."""


@dataclass(frozen=True)
class Destination:
    address: str
    """As written."""
    is_webhook: bool

    @property
    def key(self) -> str:
        """Of its queue. A webhook keeps its queue when its address is corrected."""
        return "webhook" if self.is_webhook else digest(self.address)[:12]

    def __str__(self) -> str:
        return "The webhook" if self.is_webhook else masked(self.address)

    def send(self, alert: Alert) -> Receipt:
        try:
            address = resolved(self.address)
        except UserError as error:
            return Receipt(Outcome.UNREACHABLE, str(error).partition(".")[0])
        return _post(address, alert) if self.is_webhook else _through_apprise(address, alert)


def _post(address: str, alert: Alert) -> Receipt:
    import httpx

    try:
        # Redirects are not followed: alerts go to the address in system.yaml and nowhere else.
        headers = {"Content-Type": "application/json"}
        reply = httpx.post(address, content=json.dumps(alert), headers=headers, timeout=_SECONDS)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return Receipt(Outcome.UNREACHABLE, type(error).__name__)
    if reply.is_success:
        return Receipt(Outcome.TAKEN)
    refused = reply.is_client_error and reply.status_code not in _BUSY
    return Receipt(Outcome.REFUSED if refused else Outcome.FAILED, f"status {reply.status_code}")


def _through_apprise(address: str, alert: Alert) -> Receipt:
    import logging

    import apprise

    logging.getLogger("apprise").disabled = True  # Its messages quote addresses.
    sender = apprise.Apprise(asset=apprise.AppriseAsset(app_id="sojourn", image_url_mask="", image_url_logo=""))
    if not sender.add(address):
        return Receipt(Outcome.UNREACHABLE, "Apprise doesn't know this kind of address")
    taken = sender.notify(
        title=f"{alert['project']}: {alert['kind'].replace('_', ' ')}",
        body=alert["text"],
        body_format=apprise.NotifyFormat.TEXT,
        notify_type=apprise.NotifyType.WARNING,
    )
    return Receipt(Outcome.TAKEN) if taken else Receipt(Outcome.FAILED, "the service did not confirm it")
