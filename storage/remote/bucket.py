"""Object storage that speaks S3, or a folder that stands for it."""

import os
import re
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, cast
from urllib.parse import parse_qsl, unquote

from sojourn.addresses import masked, resolved, scrubbed
from sojourn.errors import UserError

if TYPE_CHECKING:
    from obstore.store import ObjectStore, S3Config

_S3 = re.compile(r"(?i)s3://(?:(?P<key>[^:@/]+):(?P<secret>[^@]+)@)?(?P<bucket>[\w.-]+)(?:/(?P<path>.*))?")
_OPTIONS = re.compile(r"\?(\w+=.*)$")
_WAYS_TO_SIGN_IN = (
    ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"),
    ("AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"),
    ("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",),
    ("AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"),
)
"""With none of these complete, the client would ask the cloud's metadata address for keys."""


@dataclass(frozen=True)
class Bucket:
    store: "ObjectStore"
    path: str
    """The rest of the address, with no slash at its start."""


def open_bucket(address: str) -> Bucket:
    """Connects to nothing yet. What the store raises may quote the address: pass such a message through `scrubbed`."""
    try:
        from obstore.store import LocalStore
    except ImportError:
        raise UserError(f"{masked(address)} needs a driver that is missing: pip install 'sojourn[s3]'.") from None
    full = resolved(address)
    if full.lower().startswith("file:///"):
        return Bucket(LocalStore(Path("/")), full[len("file://") :].lstrip("/"))
    options = _OPTIONS.search(full)
    if not (parts := _S3.fullmatch(full[: options.start()] if options else full)):
        raise UserError(
            f"{masked(address)} is not the address of a bucket. Write it as s3://bucket/folder, or file:///folder."
        )
    config = _config(dict(parse_qsl(options[1])) if options else {}, address)
    if parts["key"]:
        config |= {"access_key_id": unquote(parts["key"]), "secret_access_key": unquote(parts["secret"])}
    elif not _environment_signs_in():
        raise UserError(
            f"there are no keys for {masked(address)}. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; "
            "or AWS_SKIP_SIGNATURE=true for a public bucket; "
            "or AWS_EC2_METADATA_DISABLED=false to use the role of this cloud machine."
        )
    return Bucket(_s3_store(parts["bucket"], config, address), (parts["path"] or "").lstrip("/"))


def _config(options: dict[str, str], address: str) -> "S3Config":
    if options.keys() - {"endpoint", "region"}:
        raise UserError(f"{masked(address)} has an unknown option. A bucket's options are endpoint and region.")
    config: S3Config = {}
    if endpoint := options.get("endpoint") or _first_set("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"):
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/\S*)?", endpoint):
            raise UserError(f"the endpoint for {masked(address)} is no web address. Write it as https://host:port.")
        # Without the second key, the environment's AWS_ENDPOINT_URL_S3 would outrank the address's own endpoint.
        config |= cast("S3Config", {"endpoint": endpoint, "aws_endpoint_url_s3": endpoint})
    if "region" in options:
        config["region"] = options["region"]
    return config


def _first_set(*names: str) -> str | None:
    return next(filter(None, map(os.environ.get, names)), None)


def _environment_signs_in() -> bool:
    return (
        any(all(map(os.environ.get, names)) for names in _WAYS_TO_SIGN_IN)
        or os.environ.get("AWS_SKIP_SIGNATURE", "").lower() == "true"
        or os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "false"
    )


def _s3_store(bucket: str, config: "S3Config", address: str) -> "ObjectStore":
    from obstore.exceptions import BaseError
    from obstore.store import S3Store

    try:
        return S3Store(
            bucket,
            config=config,
            client_options={
                "allow_http": config.get("endpoint", "").startswith("http://"),
                "connect_timeout": timedelta(seconds=10),
                "read_timeout": timedelta(seconds=60),
                "timeout": timedelta(hours=1),  # Of a whole download, however large.
            },
            retry_config={
                "max_retries": 3,
                "retry_timeout": timedelta(seconds=60),
                "backoff": {"init_backoff": timedelta(seconds=0.1), "max_backoff": timedelta(seconds=2), "base": 2},
            },
        )
    except (BaseError, ValueError) as error:
        cause = scrubbed(str(error).partition("\n")[0], address)
        raise UserError(f"{masked(address)} can't be used: {cause}") from None
