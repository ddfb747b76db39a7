"""What every step of one run needs to know: where things are, and what was asked."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from sojourn.model.load import find_model_file
from sojourn.model.schema import Model
from sojourn.storage.files import draft, locked
from sojourn.storage.runs import Runs
from sojourn.storage.store import rehearsal
from sojourn.tasks.progress import say
from sojourn.units import instant


def lock_of(project: Path) -> Path:
    return project / "store" / ".lock"


def slug_of(project: Path) -> str:
    """The folder's name, safe in an address."""
    letters = unicodedata.normalize("NFKD", project.resolve().name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9_]+", "-", letters).strip("-") or "project"


@dataclass(frozen=True)
class Run:
    project: Path
    store: Path
    work: Path
    """Becomes the run's published folder."""
    as_of: str | None = None

    @property
    def results(self) -> Runs:
        return Runs(self.project / "results")

    def cutoff(self, model: Model) -> int | None:
        """A bare date counts through its end, on the plant's clock."""
        return instant(self.as_of, model.sources.timezone("operations"), end_of_day=True) if self.as_of else None


def project_lock(project: Path) -> AbstractContextManager[None]:
    """Runs never overlap."""
    return locked(lock_of(project), lambda: say(f"Waiting for another run of {project} to end."))


@contextmanager
def new_run(project: Path, as_of: str | None = None) -> Iterator[Run]:
    """Enter it under the project's lock. Unless the run is published, its folder is gone at the end."""
    with draft(Runs(project / "results").runs) as work:
        work.mkdir()
        yield Run(project, project / "store", work, as_of)


@contextmanager
def exclusive_run(project: Path, as_of: str | None = None) -> Iterator[Run]:
    """For work that holds the project's lock, and leaves its status and alerts alone."""
    project = project_folder(project)
    with project_lock(project):
        Runs(project / "results").recover()
        with new_run(project, as_of) as run:
            yield run


@contextmanager
def trial_run(project: Path, as_of: str | None = None) -> Iterator[Run]:
    """Sees the store and the inbox as a real run would, and writes nothing in the project."""
    project = project_folder(project)
    lock = lock_of(project)
    with locked(lock) if lock.exists() else nullcontext(), rehearsal(project / "store") as store:
        store.with_name("work").mkdir()
        yield Run(project, store, store.with_name("work"), as_of)


def project_folder(path: Path) -> Path:
    """`path` is the folder itself, or its system.yaml."""
    if not (path / "store").is_dir():
        find_model_file(path)  # Refuses a folder that is no project, before anything is made in it.
    return path.parent if path.is_file() else path
