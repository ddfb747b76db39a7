"""Packed files: gzip, bzip2, xz, zstd, and a zip archive of one table."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, Any

import pyarrow as pa

from sojourn import limits
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.readers.streams import Opener
from sojourn.errors import listed

ZIP = b"PK\x03\x04"
_CODECS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream, mode="rb"),
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LAYERS = 2
_PIECE = 8 * limits.MB


def damaged(error: Exception) -> FileRefused:
    return FileRefused(f"it is damaged or half written ({error}). Copy it again.")


def most_unpacked(packed: int) -> int:
    return min(limits.FILE_BYTES, max(limits.UNPACK_FREE_BYTES, limits.UNPACK_RATIO * packed))


@contextmanager
def seekable(opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as stream:
        if isinstance(stream, io.BufferedReader | io.BytesIO) and stream.seekable():
            yield stream
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            yield copy


@contextmanager
def unpacked(opener: Opener, check: bool) -> Iterator[Opener]:
    """The same file, unpacked if need be. With `check`, a packed file is read whole before any of it is used."""
    with ExitStack() as stack:
        plain, most = opener, 0
        for _ in range(_LAYERS):
            if not (inner := _inside(plain, stack)):
                break
            most = most or (most_unpacked(_size(opener)) if check else limits.WORKBOOK_BYTES)
            plain = partial(_guarded, inner, most)
            if check:
                _size(plain)
        yield plain


def _size(opener: Opener) -> int:
    with opener() as stream:
        return sum(map(len, iter(lambda: stream.read(_PIECE), b"")))


def _inside(opener: Opener, stack: ExitStack) -> Opener | None:
    with opener() as stream:
        head = stream.read(16)
    for mark, codec in _CODECS.items():
        if re.match(mark, head):
            return partial(_decoded, opener, codec)
    if not head.startswith(ZIP):
        return None
    try:
        archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(seekable(opener))))
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise FileRefused(f"it is damaged, half written or no xlsx or zip file ({error}). Copy it again.") from None
    return None if _WORKBOOK_PARTS & set(archive.namelist()) else partial(archive.open, _only_table(archive))


@contextmanager
def _decoded(opener: Opener, codec: Callable[[Any], Any]) -> Iterator[Any]:
    with opener() as stream, codec(stream) as inner:
        yield inner


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    beside = re.compile(r"(?i)(^|/)(\.|__macosx/|thumbs\.db$|desktop\.ini$|(readme|licen[cs]e)[^/]*$)")
    members = [member for member in archive.infolist() if not member.is_dir() and not beside.search(member.filename)]
    if not members:
        raise FileRefused("it is a zip archive with no table in it. Export it again.", empty=True)
    if len(members) > 1:
        names = listed(member.filename for member in members)
        raise FileRefused(f"it is a zip archive of {len(members):,} files ({names}). Unpack it into the inbox.")
    try:
        archive.open(members[0]).close()
    except (RuntimeError, zipfile.BadZipFile):
        raise FileRefused("it is a zip archive with a password, damage or a rare method. Unpack it.") from None
    return members[0]


class _Guard:
    """A stream being unpacked, which refuses the file when it proves damaged or grows past `most` bytes."""

    closed = False

    def __init__(self, stream: Any, most: int) -> None:
        self._stream, self._left = stream, most

    def read(self, size: int) -> bytes:
        try:
            piece: bytes = self._stream.read(size)
        except _DAMAGE as error:
            raise damaged(error) from None
        self._left -= len(piece)
        if self._left < 0:
            raise FileRefused(
                f"it unpacks to over {limits.UNPACK_RATIO} times its size, or over "
                f"{limits.FILE_BYTES // limits.MB // 1024} GB. If it is a real table, unpack or split it."
            )
        return piece

    def close(self) -> None:
        self.closed = True


@contextmanager
def _guarded(opener: Opener, most: int) -> Iterator[_Guard]:
    with opener() as stream:
        yield _Guard(stream, most)
