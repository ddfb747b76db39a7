"""A window's visits, which keep beside them what has been worked out from them, so that a run needn't read them."""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from sojourn.arrays import Array
from sojourn.records.log.batches import VisitBatch
from sojourn.records.log.rows import Columns
from sojourn.storage.checksums import is_intact, seal
from sojourn.storage.files import atomic, remove
from sojourn.storage.visits import read_visits

_FOLDER, _ARRAYS = "worked-out", "arrays.npz"


class KeptBatch(VisitBatch):
    """The window's own key covers the code, so an answer's name needs only the function's name and its arguments."""

    def __init__(self, window: Path) -> None:
        super().__init__(partial(read_visits, window))
        self._folder = window / _FOLDER
        self._used: set[str] = set()

    def worked_out(self, work: Callable[..., Columns], *arguments: Array) -> Columns:
        hashed = hashlib.sha256()
        for values in arguments:
            hashed.update(f"{values.dtype}{values.shape}".encode() + values.tobytes())
        path = self._folder / f"{work.__name__.strip('_')}-{hashed.hexdigest()[:24]}"
        self._used.add(path.name)
        if is_intact(path):
            with np.load(path / _ARRAYS) as kept:
                return dict(kept)
        found = super().worked_out(work, *arguments)
        remove(path)
        with atomic(path) as folder:
            folder.mkdir()
            np.savez(folder / _ARRAYS, allow_pickle=False, **found)
            seal(folder)
        return found

    def forget_unused(self) -> None:
        """Answers to arguments that have changed, and the drafts of killed runs."""
        for path in list(self._folder.glob("*")):
            if path.name not in self._used:
                remove(path)
