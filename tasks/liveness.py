"""A run that dies leaves its mark in `running.json`, and not the project's lock. Whoever looks next can tell."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from sojourn.addresses import masked_text
from sojourn.errors import UserError
from sojourn.model.load import load_model
from sojourn.model.schema import Model
from sojourn.results.alerts import Condition, Review, Status, review_failure
from sojourn.storage.files import held_if_free, read_json, write_json
from sojourn.storage.runs import Runs
from sojourn.tasks.alerting import Alerting
from sojourn.tasks.run import lock_of

_ON_DEATH = 'read -r ended || exec "$0" -P -m sojourn.tasks.liveness "$1"'
"""For a shell that waits on a pipe, which closes without a word if the run dies."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@contextmanager
def watched(project: Path) -> Iterator[None]:
    """Enter it under the lock. The mark stays unless the block records an outcome."""
    _record_death(project)
    command = ["sh", "-c", _ON_DEATH, sys.executable, str(project.resolve())]
    quiet = subprocess.DEVNULL
    witness = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True)
    try:
        write_json(Runs(project / "results").running, {"time": now()})  # Only now, so that no mark lacks its witness.
        yield
    finally:
        witness.communicate(b"\n")


def record_outcome(project: Path, alerting: Alerting, found: Review, error: str | None) -> None:
    """A crash at any point leaves the mark, or else both the status and the alerts."""
    results = Runs(project / "results")
    alerting.queue(found)
    write_json(results.status, Status(time=now(), ok=error is None, error=error and masked_text(error)))
    results.running.unlink(missing_ok=True)
    alerting.send()


def record_failure(project: Path, model: Model | None, message: str) -> None:
    alerting = Alerting(project, model)
    record_outcome(project, alerting, review_failure(message, alerting.memory), message)


def status_of(project: Path) -> Status | None:
    """How the last run ended, also if it died without a word. Writes nothing."""
    results = Runs(project / "results")
    if results.running.exists():
        with held_if_free(lock_of(project), shared=True) as is_free:
            if is_free and (mark := read_json(results.running)):
                return Status(time=mark["time"], ok=False, error=_death_of(mark["time"]))
    return read_json(results.status)


def is_running(project: Path) -> bool:
    with held_if_free(lock_of(project), shared=True) as is_free:
        return not is_free


def is_calculating(project: Path) -> bool:
    """Whether a run holds the lock, and not a backfill or a look."""
    return Runs(project / "results").running.exists() and is_running(project)


def settle(project: Path, condition: Condition | None = None) -> None:
    """Unless a run is under way, records a run that died, and raises the alert if it isn't raised already."""
    with held_if_free(lock_of(project)) as is_free:
        if not is_free:
            return
        _record_death(project)
        alerting = Alerting(project, _model_if_sound(project))
        active = alerting.memory.get("active", [])
        if condition and condition.key not in active:
            alerting.queue(Review([condition], {**alerting.memory, "active": [*active, condition.key]}))
            alerting.send()


def _record_death(project: Path) -> None:
    if mark := read_json(Runs(project / "results").running):
        record_failure(project, _model_if_sound(project), _death_of(mark["time"]))


def _death_of(start: str) -> str:
    return f"The run that began at {start} was killed, as happens when memory runs out or the machine stops. Run again."


def _model_if_sound(project: Path) -> Model | None:
    with suppress(UserError, OSError):
        return load_model(project)
    return None


if __name__ == "__main__":
    settle(Path(sys.argv[1]))
