"""Writes that a crash can't tear, and the lock that keeps runs apart."""

import fcntl
import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import sojourn

_CODE = (".py", ".html", ".css", ".js")

_UNFINISHED = ".unfinished-"
_LOCK_WAIT = 3600  # Seconds. A run that holds the lock for longer is taken to be stuck.
_TRIES_PAST_READERS = 5  # A reader holds the lock only for a moment, and a run throughout.


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:24]


@cache
def code_digest() -> str:
    """Changes with any change to sojourn itself, so that nothing worked out by other code is reused."""
    files = []
    # The walk follows links, as the root folders are linked into the package in a checkout.
    for folder, inner, names in os.walk(Path(sojourn.__file__).parent, followlinks=True):
        inner[:] = sorted(name for name in inner if name != "__pycache__")
        files += [Path(folder, name) for name in sorted(names) if name.endswith(_CODE)]
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def remove(path: Path) -> None:
    """A folder first loses its name, so that half of one is never taken for the whole."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path if path.name.startswith(_UNFINISHED) else path.rename(_unfinished(path.parent)))
    else:
        path.unlink(missing_ok=True)


def _unfinished(folder: Path) -> Path:
    return folder / f"{_UNFINISHED}{uuid.uuid4().hex}"


@contextmanager
def draft(folder: Path) -> Iterator[Path]:
    """A name in `folder` that no reader looks at. Whatever still has it at the end is removed."""
    folder.mkdir(parents=True, exist_ok=True)
    path = _unfinished(folder)
    try:
        yield path
    finally:
        remove(path)


def commit(path: Path, target: Path) -> None:
    """Give a finished draft, a file or a folder, its real name in one step."""
    if not path.is_symlink():
        for part in (*(path.rglob("*") if path.is_dir() else ()), path):
            sync(part)
    target.parent.mkdir(exist_ok=True)
    os.replace(path, target)
    sync(target.parent)


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    with draft(target.parent) as path:
        yield path
        commit(path, target)


def sweep(*folders: Path) -> None:
    """Remove the drafts that killed runs left behind. Call it only under the lock."""
    for folder in folders:
        for path in list(folder.glob(f"{_UNFINISHED}*")):
            remove(path)


def write_json(target: Path, value: Any) -> None:
    with atomic(target) as path:
        path.write_text(json.dumps(value, indent=1, allow_nan=False), encoding="utf-8")


def read_json(path: Path) -> Any:
    """None where the file is absent or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


@contextmanager
def locked(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """The kernel frees the lock when its holder dies, so none is ever stale."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a" if os.access(path, os.W_OK) or not path.exists() else "r") as file:
        for attempt in range(10 * _LOCK_WAIT):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if attempt == 0:
                    on_wait()
                time.sleep(0.1)
        else:
            raise TimeoutError(f"another run has held {path} for an hour")
        yield


@contextmanager
def held_if_free(path: Path, *, shared: bool = False) -> Iterator[bool]:
    """Gives whether nobody else holds the lock, and if so holds it. It makes no file, and never waits long."""
    if not path.exists():
        yield True
        return
    with path.open("r" if shared else "a") as file:
        for _ in range(1 if shared else _TRIES_PAST_READERS):
            try:
                fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0 if shared else 0.02)
            else:
                yield True
                return
        yield False
