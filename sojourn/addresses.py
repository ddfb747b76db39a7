"""Addresses of other systems, which may hold secrets.

`${NAME}` is read from the environment at the moment of use. What is stored or shown is always the masked form of the
address as it was written.
"""

import os
import re
from urllib.parse import quote, unquote

from sojourn.errors import UserError

MASK = "***"
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_ADDRESS = re.compile(r"[A-Za-z][\w+.-]*://(?:\$\{\w+\}|[^\s\"'<>\]}]|[\]}](?=[^\s\"',\]}]))+")
_PARTS = re.compile(
    r"(?P<scheme>[^:]+)://(?:(?P<user>[^:@/]*):(?P<password>.*)@|(?P<token>[^/]*)@)?(?P<host>[^/?#]*)(?P<path>[^?]*)(?P<query>.*)"
)
_PLACES_OF_DATA = (
    "s3",
    "gs",
    "az",
    "abfs",
    "abfss",
    "file",
    "sqlite",
    "postgres",
    "postgresql",
    "mysql",
    "mariadb",
    "mssql",
    "oracle",
    "tcp",
    "tls",
)
"""Schemes whose host and path only say where data lies. In any other, such as a webhook's, they may be the secret."""
_OPEN_OPTIONS = re.compile(r"(?i)endpoint|region|sslmode|host|port|driver|format|schema")
_SHORTEST_SECRET = 4  # Shorter pieces of an address would match within a message's ordinary words.


def resolved(address: str) -> str:
    """The address with each variable's value, which is quoted in a user or a password so that any character works."""
    parts = _PARTS.fullmatch(address)
    login = range(parts.end("scheme"), parts.start("host")) if parts else range(0)

    def value_of(found: re.Match[str]) -> str:
        if not (value := os.environ.get(found[1])):
            raise UserError(f"the environment variable {found[1]} is not set. Set it wherever sojourn runs.")
        return quote(value, safe="") if found.start() in login else value

    return _VARIABLE.sub(value_of, address)


def has_variables(address: str) -> bool:
    return bool(_VARIABLE.search(address))


def masked(address: str) -> str:
    if not (parts := _PARTS.fullmatch(address)):
        return _hidden(address)
    scheme = parts["scheme"].lower().partition("+")[0]
    host, path = parts["host"], parts["path"]
    if scheme in _PLACES_OF_DATA:
        login = f"{parts['token']}@" if parts["token"] else ""
        login = f"{parts['user']}:{_hidden(parts['password'])}@" if parts["user"] is not None else login
    else:
        login = (
            f"{_hidden(address[parts.end('scheme') + 3 : parts.start('host') - 1])}@"
            if "@" in address[: parts.start("host")]
            else ""
        )
        host, path = host if scheme in ("http", "https") else _hidden(host), _hidden(path)
    query = re.sub(r"([?&;])([^=&;]+)=([^&;]*)", _masked_option, parts["query"])
    if parts["query"] and "=" not in query:
        query = query if scheme in _PLACES_OF_DATA else f"?{_hidden(query[1:])}"
    return f"{parts['scheme']}://{login}{host}{path}{query}"


def _masked_option(option: re.Match[str]) -> str:
    before, name, value = option.groups()
    return option[0] if _OPEN_OPTIONS.fullmatch(name) else f"{before}{name}={_hidden(value)}"


def _hidden(text: str) -> str:
    """The text with a mask for each piece. Variables, slashes and colons stay."""
    return re.sub(r"(\$\{\w+\})|(?:(?!\$\{\w+\})[^/:])+", lambda found: found[1] or MASK, text)


def addresses_in(text: str) -> list[str]:
    return [found.rstrip(",") for found in _ADDRESS.findall(text)]


def masked_text(text: str) -> str:
    """With every address in it masked."""
    return _ADDRESS.sub(lambda found: masked(found[0].rstrip(",")) + found[0][len(found[0].rstrip(",")) :], text)


def scrubbed(message: str, address: str) -> str:
    """Another program's message about an address, without anything that the address keeps secret."""
    values = {os.environ.get(name, "") for name in _VARIABLE.findall(address)}
    shown = masked(address)
    secrets = set(values)
    for text in (address, *values):
        if parts := _PARTS.fullmatch(text):
            secrets |= {parts["password"] or "", parts["user"] or ""}
        secrets |= {piece for piece in re.split(r"[/:@?&;=]", text) if len(piece) >= _SHORTEST_SECRET}
    secrets |= {form(secret) for secret in secrets for form in (unquote, lambda text: quote(text, safe=""))}
    for secret in sorted((text for text in secrets if text and text not in shown), key=len, reverse=True):
        message = message.replace(secret, MASK)
    return masked_text(message)
