"""Prefect's own commands as child processes that end when we do."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_GRACE_SECONDS = 15
_MOST_LOG_BYTES = 1_000_000  # Only the end of the log is ever quoted, and a child may run for months.
# The keeper leads the child's process group, and holds one end of a pipe. However we die, the pipe closes, and
# the keeper ends the group.
_KEEPER = f"""
import os, signal, subprocess, sys, threading, time
child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
signal.signal(signal.SIGTERM, lambda *_: None)
def watch():
    os.read(0, 1)
    os.killpg(0, signal.SIGTERM)
    time.sleep({_GRACE_SECONDS})
    os.killpg(0, signal.SIGKILL)
threading.Thread(target=watch, daemon=True).start()
child.wait()
os.killpg(0, signal.SIGKILL)
"""


_WATCHER = """
import os, signal, sys
os.read(0, 1)
signal.pidfd_send_signal(int(sys.argv[1]), signal.SIGTERM)
"""


@contextmanager
def children_end_with_us() -> Iterator[None]:
    """For those that a library starts in this block, and stops only on a clean exit. It needs Linux."""
    earlier = _own_children()
    yield
    for pid in _own_children() - earlier:
        _end_with_us(pid)


def _own_children() -> set[int]:
    found = set()
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            _, parent, *_ = status.read_text(errors="replace").rpartition(")")[2].split()
            if int(parent) == os.getpid():
                found.add(int(status.parent.name))
    return found


def _end_with_us(pid: int) -> None:
    with suppress(AttributeError, OSError):
        handle, (watched, _held_until_exit) = os.pidfd_open(pid), os.pipe()
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-I", "-c", _WATCHER, str(handle)]
        subprocess.Popen(command, stdin=watched, stdout=quiet, stderr=quiet, pass_fds=[handle], start_new_session=True)


class Child:
    def __init__(self, name: str, *arguments: str) -> None:
        self.name, self._arguments = name, arguments
        self.start()

    def start(self) -> None:
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 - it lives as long as the child
        # -P keeps the working folder, which may hold the user's own flows/, off the child's path.
        command = [sys.executable, "-I", "-c", _KEEPER, sys.executable, "-P", "-m", "prefect", *self._arguments]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=self._log, stderr=self._log, start_new_session=True
        )

    @property
    def running(self) -> bool:
        if os.fstat(self._log.fileno()).st_size > _MOST_LOG_BYTES:
            self._log.truncate(0)
        return self._process.poll() is None

    def last_words(self) -> str:
        self._log.seek(0)
        return " ".join(self._log.read().decode(errors="replace").split())[-500:]

    def stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        deadline = time.monotonic() + _GRACE_SECONDS + 5
        while self.running and time.monotonic() < deadline:
            time.sleep(0.1)
        if self.running:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
