"""The small files that tell how runs end, and so must be kept up to date on a full or read-only disk too."""

import errno
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from sojourn.private_folders import private_folders
from sojourn.storage.files import digest, read_json, write_json

_PAGE_BYTES = 4096
"""A longer write in place could be torn by a crash."""
_STAT_BLOCK_BYTES = 512


class _Spare(TypedDict):
    """A value that the project's disk would not take."""

    stamp: int
    """Of the file that it replaces. Once that is written again, the spare no longer counts."""
    value: Any


_spares_in_memory: dict[str, _Spare] = {}
"""With nowhere to write at all, `serve` still remembers what it has sent."""


@dataclass(frozen=True)
class StateFile:
    """JSON in a project's `results/`. What can't be written there is kept as a spare, among the temporary files."""

    path: Path

    def read(self) -> Any:
        """None where the file is absent or damaged."""
        spare = self._spare()
        return spare["value"] if spare else read_json(self.path)

    def has_spare(self) -> bool:
        return self._spare() is not None

    def write(self, value: Any) -> None:
        """Raises OSError if only a spare could be kept."""
        try:
            write_json(self.path, value)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT) or not self._overwrite(value):
                self._keep_spare(value)
                raise
        self._drop_spares()

    def remove(self) -> None:
        """A file that has to stay reads as absent."""
        try:
            self.path.unlink(missing_ok=True)
        except OSError:
            self._keep_spare(None)
        else:
            self._drop_spares()

    def _overwrite(self, value: Any) -> bool:
        """In the block that the file has already, which most full disks allow. Returns whether that worked."""
        with suppress(OSError), self.path.open("r+b", buffering=0) as file:
            old = os.fstat(file.fileno())
            content = json.dumps(value).encode().ljust(old.st_size)
            if len(content) <= min(old.st_blocks * _STAT_BLOCK_BYTES, _PAGE_BYTES):
                written = file.write(content)
                os.fsync(file.fileno())
                return written == len(content)
        return False

    @property
    def _spare_name(self) -> str:
        return f"{digest(self.path.resolve())}-{self.path.name}"

    def _stamp(self) -> int:
        """When the file last changed. For one that is absent, when the project's folder did."""
        for path in (self.path, self.path.parent.parent):
            with suppress(OSError):
                return path.stat().st_mtime_ns
        return 0

    def _spare(self) -> _Spare | None:
        name = self._spare_name
        spares = [_spares_in_memory.get(name), *(read_json(folder / name) for folder in private_folders(make=False))]
        for spare in spares:
            match spare:
                case {"stamp": stamp, "value": value} if stamp == self._stamp():
                    return _Spare(stamp=stamp, value=value)
        return None

    def _keep_spare(self, value: Any) -> None:
        self._drop_spares()
        spare = _Spare(stamp=self._stamp(), value=value)
        for folder in private_folders(make=True):
            with suppress(OSError):
                write_json(folder / self._spare_name, spare)
                return
        _spares_in_memory[self._spare_name] = spare

    def _drop_spares(self) -> None:
        _spares_in_memory.pop(self._spare_name, None)
        for folder in private_folders(make=False):
            with suppress(OSError):
                (folder / self._spare_name).unlink()
