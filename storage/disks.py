"""Tells a full or read-only disk, from an error or from a look at it that writes nothing."""

import errno
import os
from contextlib import suppress
from enum import Enum
from pathlib import Path

_LEAST_FREE_BYTES = 64 * 1024
"""No run's results fit in less, and a disk that refuses writes may still show a few free blocks."""
_SHARES = ("nfs", "cifs", "smb", "fuse", "9p", "virtiofs", "ceph")
"""File systems that one machine may mount read-only while another writes to them."""


class DiskFault(Enum):
    FULL = "full"
    READ_ONLY = "read-only"

    @property
    def remedy(self) -> str:
        return "Free some disk space" if self is DiskFault.FULL else "Make the disk writable"


_BY_ERRNO: dict[int | None, DiskFault] = {
    errno.ENOSPC: DiskFault.FULL,
    errno.EDQUOT: DiskFault.FULL,
    errno.EFBIG: DiskFault.FULL,
    errno.EROFS: DiskFault.READ_ONLY,
}


def fault_behind(error: object) -> DiskFault | None:
    """The fault of a disk that caused the error, or one that it was raised from."""
    while isinstance(error, BaseException):
        if isinstance(error, OSError) and error.errno in _BY_ERRNO:
            return _BY_ERRNO[error.errno]
        error = error.__cause__
    return None


def fault_of_disk(folder: Path) -> DiskFault | None:
    """What keeps everyone from writing to the folder, or from making it. The asker's own permissions don't count."""
    for existing in (folder, *folder.absolute().parents):
        with suppress(OSError):
            disk, entry = os.statvfs(existing), existing.stat()
            if disk.f_flag & os.ST_RDONLY and not _is_only_our_view(entry.st_dev):
                return DiskFault.READ_ONLY
            return DiskFault.FULL if _is_full(disk, owner=entry.st_uid) else None
    return None


def _is_full(disk: os.statvfs_result, owner: int) -> bool:
    """A disk keeps a reserve for root. Some file systems count no blocks or no files, and give totals of 0."""
    blocks, files = (disk.f_bfree, disk.f_ffree) if owner == 0 else (disk.f_bavail, disk.f_favail)
    return (disk.f_blocks > 0 and blocks * disk.f_frsize < _LEAST_FREE_BYTES) or (disk.f_files > 0 and files == 0)


def _is_only_our_view(device: int) -> bool:
    """Whether a read-only mount, such as a dashboard's in a container, shows a disk that others can write to."""
    with suppress(OSError):
        for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            mount, _, file_system = line.partition(" - ")
            if mount.split()[2] == f"{os.major(device)}:{os.minor(device)}":
                kind, *_, options = file_system.split()
                return kind.startswith(_SHARES) or "rw" in options.split(",")
    return False
