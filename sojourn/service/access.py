"""Who may read the dashboard."""

import base64
import binascii
import hmac
import ipaddress
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

TOKEN_VARIABLE = "SOJOURN_DASHBOARD_TOKEN"


@dataclass(frozen=True)
class Access:
    host: str
    """Where the dashboard listens."""
    allowed_hosts: Collection[str] = ()
    token: str | None = None

    def knows_host(self, header: str) -> bool:
        """A page elsewhere could point its own host name at loopback, and so read the results through the browser."""
        try:
            asked = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        allowed = {name.lower().partition(":")[0] for name in self.allowed_hosts}
        return _is_loopback(asked) or bool({asked, "*"} & allowed) or not (allowed or _is_loopback(self.host))

    def admits(self, header: str) -> bool:
        """With the token as a bearer's, or as the password that a browser asks for."""
        if not self.token:
            return True
        kind, _, given = header.partition(" ")
        secret = given.strip().encode("latin-1")
        if kind.lower() == "basic":
            try:
                secret = base64.b64decode(secret).partition(b":")[2]
            except binascii.Error:
                return False
        return kind.lower() in ("basic", "bearer") and hmac.compare_digest(secret, self.token.encode())


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
