"""Copies a file among the store's originals, each of which is one or more zstd frames, named by its content's hash."""

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Protocol

from sojourn import limits
from sojourn.overlap import ahead
from sojourn.storage.files import commit, draft

_PIECE = 4 * limits.MB
WORTH_EXTENDING = 16 * limits.MB


class Content(Protocol):
    sha256: str
    size: int


@dataclass(frozen=True)
class _Beginning:
    """The first bytes of a file, as many as a version of it had."""

    sha256: str
    ends_a_line: bool


@dataclass(frozen=True)
class Copy:
    sha256: str
    size: int
    beginnings: dict[int, _Beginning]
    """By their size."""

    def starts_with(self, version: Content) -> bool:
        return version.size in self.beginnings and self.beginnings[version.size].sha256 == version.sha256

    def is_renamed(self, version: Content) -> bool:
        """The same file under a new name, or one that was half written under a passing name."""
        if not self.starts_with(version):
            return False
        return version.size == self.size or not self.beginnings[version.size].ends_a_line


class _Hasher:
    """Reads a file, and notes its beginning at each size in `marks`."""

    def __init__(self, source: BinaryIO, marks: set[int]) -> None:
        source.seek(0)
        self._source, self._marks, self._hash = source, marks, hashlib.sha256()
        self._size = 0
        self._beginnings: dict[int, _Beginning] = {}

    def pieces(self, until: int = 2 * limits.FILE_BYTES) -> Iterator[bytes]:
        stops = {*self._marks, until}
        while self._size < until:
            piece = self._source.read(min(_PIECE, *(stop - self._size for stop in stops if stop > self._size)))
            if not piece:
                return
            self._hash.update(piece)
            self._size += len(piece)
            if self._size in self._marks:
                self._beginnings[self._size] = _Beginning(self._hash.hexdigest(), piece.endswith((b"\n", b"\r")))
            yield piece

    def so_far(self) -> Copy:
        return Copy(self._hash.hexdigest(), self._size, self._beginnings)


def copy_in(file: Path, originals: Path, kin: Sequence[Content]) -> Copy:
    """`kin` are stored contents that the file may start with. After a large one, only the rest is packed."""
    import pyarrow as pa

    marks, size = {content.size for content in kin}, file.stat().st_size
    with draft(originals) as copy, file.open("rb") as source:
        hasher = _Hasher(source, marks)
        if base := next((content for content in kin if WORTH_EXTENDING <= content.size <= size), None):
            for _ in hasher.pieces(until=base.size):
                pass
            if hasher.so_far().starts_with(base) and (stored := originals / f"{base.sha256}.zst").exists():
                shutil.copyfile(stored, copy)
            else:
                hasher = _Hasher(source, marks)
        with pa.CompressedOutputStream(pa.OSFile(str(copy), "ab"), "zstd") as packed:
            for piece in ahead(hasher.pieces()):
                packed.write(piece)
        commit(copy, originals / f"{hasher.so_far().sha256}.zst")
    return hasher.so_far()
