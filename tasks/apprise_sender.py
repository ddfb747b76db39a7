"""Sends an alert through Apprise, to mail, chat or a phone.

Apprise answers only yes or no. Whether a service refused the alert or is merely down shows in its log, which is read
here and shown to nobody, as it quotes addresses.
"""

import logging
import re
import smtplib
import sys
from contextvars import ContextVar
from dataclasses import dataclass, field

import apprise
from apprise.utils.parse import parse_urls

from sojourn.errors import UserError, quoted, suggest
from sojourn.tasks.receipts import Alert, Outcome, Receipt, receipt_of_status

_HTTP_STATUS = re.compile(r"(?:error|code|status)[=: ]+([3-5]\d\d)\b")
_SCHEME = re.compile(r"\s*([a-z0-9]{1,32})://", re.IGNORECASE)
_FIRST_LASTING_SMTP_CODE = 500
"""A mail server's 4xx asks for another try, and its 5xx is final."""


@dataclass
class _Attempt:
    """What the log tells of one attempt."""

    earlier_error: BaseException | None
    """That of the failed run, if the alert is sent while it is handled."""
    has_reached_someone: bool = False
    faults: list[Receipt] = field(default_factory=list)

    def receipt(self) -> Receipt:
        """Of an attempt that failed. Those whom it reached would get the alert again with every try."""
        fault = self.faults[-1] if self.faults else Receipt(Outcome.REFUSED, "the service did not confirm it")
        if self.has_reached_someone:
            return Receipt(Outcome.REFUSED, f"{fault.problem}, for some of its recipients")
        return fault


_attempt: ContextVar[_Attempt] = ContextVar("attempt")


def _read_and_drop(record: logging.LogRecord) -> bool:
    """A filter of the log. Apprise logs a fault while it handles the exception."""
    if attempt := _attempt.get(None):
        if record.levelno == logging.INFO:
            attempt.has_reached_someone |= str(record.msg).startswith("Sent")
        elif (error := sys.exception()) and error is not attempt.earlier_error:
            attempt.faults += _receipts_of_error(error)
        elif status := _HTTP_STATUS.search(record.getMessage()):
            attempt.faults.append(receipt_of_status(int(status[1])))
    return False


def _receipts_of_error(error: BaseException) -> list[Receipt]:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return [_receipt_of_smtp_code(code) for code, _ in error.recipients.values()]
    if isinstance(error, smtplib.SMTPResponseException):
        return [_receipt_of_smtp_code(error.smtp_code)]
    was_sent = not isinstance(error, OSError) or type(error).__name__ == "ReadTimeout"
    return [Receipt(Outcome.FAILED if was_sent else Outcome.UNREACHABLE, type(error).__name__)]


def _receipt_of_smtp_code(code: int) -> Receipt:
    return Receipt(Outcome.REFUSED if code >= _FIRST_LASTING_SMTP_CODE else Outcome.FAILED, f"mail status {code}")


def sender_for(address: str) -> apprise.Apprise:
    """Raises UserError, which quotes no more of the address than its kind. It calls nobody."""
    log = logging.getLogger("apprise")
    log.setLevel(logging.INFO)
    log.addFilter(_read_and_drop)
    asset = apprise.AppriseAsset(app_id="sojourn", image_url_mask="", image_url_logo="", async_mode=False)
    sender = apprise.Apprise(asset=asset)
    for url in parse_urls(address) or [address]:
        if not sender.add(url):
            raise UserError(_why_rejected(url))
        service = sender[len(sender) - 1]
        if "overflow=" not in url and service.overflow_mode == apprise.OverflowMode.UPSTREAM:
            service.overflow_mode = apprise.OverflowMode.TRUNCATE  # A service refuses what is over its limit.
    return sender


def _why_rejected(address: str) -> str:
    if not (scheme := _SCHEME.match(address)):
        return "this is no address. Start it with its kind, such as slack:// or mailtos://."
    kind, services = scheme[1].lower(), apprise.NotificationManager()
    if kind in ("http", "https"):
        return "Apprise knows no service at this web address. To have JSON posted there, use alerts.webhook."
    if kind not in services:
        return f"Apprise doesn't know the kind of address {quoted(kind)}. {suggest(kind, services.schemas())}"
    service = services[kind]
    name, page = service.service_name, service.setup_url or "Apprise's page on it"
    if not service.enabled:
        return f"Apprise lacks a package that it needs for {name}. Install it: see {page}"
    return f"this {name} address has a token or another part that is wrong or missing. Correct it: see {page}"


def send_through_apprise(address: str, alert: Alert) -> Receipt:
    sender, attempt = sender_for(address), _Attempt(sys.exception())
    token = _attempt.set(attempt)
    try:
        is_taken = sender.notify(
            title=f"{alert['project']}: {alert['kind'].replace('_', ' ')}",
            body=alert["text"],
            body_format=apprise.NotifyFormat.TEXT,
            notify_type=apprise.NotifyType.WARNING,
        )
    finally:
        _attempt.reset(token)
    return Receipt(Outcome.TAKEN) if is_taken else attempt.receipt()
