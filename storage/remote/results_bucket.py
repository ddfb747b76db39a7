"""Results in a bucket: a run's files in PROJECT/runs/ID/, and PROJECT/latest.json, which moves once they are there."""

import json
import mimetypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sojourn.addresses import MASK, masked_text, scrubbed
from sojourn.errors import UserError
from sojourn.model.load import MODEL_FILE
from sojourn.storage.outbox import OwedRun
from sojourn.storage.remote.bucket import open_bucket
from sojourn.storage.remote.destination import Latest

_POINTER = "latest.json"
_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
"""A server that refuses a request may quote it."""


class ResultsBucket:
    def __init__(self, address: str, project_name: str) -> None:
        bucket = open_bucket(address)
        self._address, self._project_name, self._store = address, project_name, bucket.store
        self._root = "/".join(filter(None, [*bucket.path.split("/"), project_name]))

    def latest(self) -> Latest | None:
        with self._plain_errors(), suppress(FileNotFoundError, json.JSONDecodeError, KeyError):
            pointer = json.loads(bytes(self._store.get(f"{self._root}/{_POINTER}").bytes()))
            return Latest(run_id=pointer["run_id"], name=pointer["name"])
        return None

    def send(self, run: OwedRun) -> None:
        """summary.json is the last of a run's files, so it tells those who list the runs that this one is whole."""
        folder, summary = f"runs/{run.run_id}", run.folder / "summary.json"
        others = sorted(file for file in run.folder.rglob("*") if file.is_file() and file != summary)
        files = {file.relative_to(run.folder).as_posix(): file for file in [*others, summary]}
        for name, file in files.items():
            # Release 1 kept its copy of the model unmasked.
            content = masked_text(file.read_text(encoding="utf-8")).encode() if name == MODEL_FILE else file
            self._put(f"{folder}/{name}", content)
        if run.is_latest:
            pointer = {
                "project": self._project_name,
                "name": run.summary["name"],
                "run_id": run.run_id,
                "computed_at": run.summary["computed_at"],
                "folder": folder,
                "files": list(files),
            }
            self._put(_POINTER, json.dumps(pointer, indent=1).encode())

    def _put(self, name: str, content: Path | bytes) -> None:
        from obstore.store import LocalStore

        kind = None if isinstance(self._store, LocalStore) else mimetypes.guess_type(name)[0]
        with self._plain_errors():
            self._store.put(f"{self._root}/{name}", content, attributes={"Content-Type": kind} if kind else None)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError

        try:
            yield
        except (PermissionDeniedError, UnauthenticatedError) as error:
            raise UserError(f"it refused these keys, which must read and write there ({self._cause(error)})") from None
        except FileNotFoundError as error:
            raise UserError(f"there is no such bucket, so create it first ({self._cause(error)})") from None
        except ValueError as error:
            raise UserError(self._cause(error)) from None
        except (BaseError, OSError) as error:
            raise ConnectionError(self._cause(error)) from None

    def _cause(self, error: Exception) -> str:
        cause = str(error).partition("\n")[0]
        for key in filter(None, map(os.environ.get, _KEYS)):
            cause = cause.replace(key, MASK)
        return scrubbed(cause, self._address)
