"""Which runs each destination of `publish` still lacks. It loads no driver, and stores no address."""

import os
from dataclasses import dataclass
from pathlib import Path

from sojourn.addresses import masked, resolved
from sojourn.storage.files import digest, read_json, write_json
from sojourn.storage.runs import Runs
from sojourn.summary import Summary

_ENDPOINT_VARIABLES = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")


@dataclass(frozen=True)
class OwedRun:
    folder: Path
    summary: Summary
    is_latest: bool

    @property
    def run_id(self) -> str:
        return self.folder.name


class Outbox:
    """Of one destination. Use it under the project's lock."""

    def __init__(self, runs: Runs, address: str, project_name: str) -> None:
        self._runs, self._file = runs, runs.root / "published.json"
        self._key = digest(_place(address), project_name)

    def owed(self) -> list[OwedRun]:
        """Newest first, so that readers are up to date as soon as they can be."""
        sent, latest = self._sent().get(self._key, []), self._runs.latest.resolve().name
        unsent = [folder for folder in reversed(self._runs.folders()) if folder.name not in sent]
        return [
            OwedRun(folder, summary, is_latest=folder.name == latest)
            for folder in unsent
            if (summary := read_json(folder / "summary.json")) and not summary["as_of"]
        ]

    def mark_sent(self, run: OwedRun) -> None:
        """A crash just before this only has the run sent again, which changes nothing there."""
        sent, kept = self._sent(), {folder.name for folder in self._runs.folders()}
        sent.setdefault(self._key, []).append(run.run_id)
        write_json(self._file, {key: still for key, ids in sent.items() if (still := sorted(kept.intersection(ids)))})

    def _sent(self) -> dict[str, list[str]]:
        return read_json(self._file) or {}


def _place(address: str) -> list[str]:
    """Where it leads: the same with a new password, and another when a variable names another server."""
    place = masked(resolved(address))
    if place.lower().startswith("s3://"):
        return [place, next(filter(None, map(os.environ.get, _ENDPOINT_VARIABLES)), "")]
    return [place]
