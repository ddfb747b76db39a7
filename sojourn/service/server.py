"""The Prefect server that a command talks to."""

from pathlib import Path

import httpx
from prefect import get_client
from prefect.settings import get_current_settings

from sojourn.addresses import masked
from sojourn.errors import UserError

_PROBE_SECONDS = 10
_NOT_LET_IN = (401, 403)


def migration_lock() -> Path:
    """Two servers that first start at once would race to set up Prefect's database."""
    return get_current_settings().home / ".sojourn-server-start"


def check_server() -> None:
    """Raises ConnectionError, or UserError if it turns us away. Its /health asks for no login, so that is no test."""
    address = httpx.URL(get_current_settings().api.url or "")
    where = f"the Prefect server at {masked(str(address.copy_with(path='')))}"
    try:
        with get_client(sync_client=True, httpx_settings={"timeout": _PROBE_SECONDS}) as client:
            if problem := client.api_healthcheck():
                raise problem
            client.read_flows(limit=1)
    except httpx.HTTPError as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in _NOT_LET_IN:
            remedy = "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
            raise UserError(f"T{where[1:]} does not let us in. {remedy}") from None
        raise ConnectionError(
            f"{where} does not answer ({type(error).__name__}). Start it, unset PREFECT_API_URL, or use --direct"
        ) from None
