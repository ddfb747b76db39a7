"""The user's files, gathered into groups that have the same columns."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from sojourn import limits
from sojourn.arrays import Array
from sojourn.data_contracts.columns.sheet import Sheet
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.readers.sample import Sample, read_sample
from sojourn.errors import UserError
from sojourn.model.sources import Reading
from sojourn.text import header_key

_SAMPLED_ROWS = 400_000
_FEWEST_ROWS = 2_000


@dataclass(frozen=True)
class GivenFile:
    path: Path
    name: str
    """Its path in the table's inbox folder."""

    @property
    def is_bookkeeping(self) -> bool:
        """A file such as those of `_delta_log`, which is copied along and holds no rows."""
        return any(part.startswith("_") and "=" not in part for part in self.name.split("/")[1:])


@dataclass(frozen=True)
class Group:
    files: list[GivenFile]
    samples: list[Sample]

    @cached_property
    def sheet(self) -> Sheet:
        by_position = zip(*(sample.cells.values() for sample in self.samples), strict=True)
        return Sheet(dict(zip(self.samples[0].cells, map(pa.concat_arrays, by_position), strict=True)))

    @cached_property
    def file_of_row(self) -> Array:
        sizes = [len(next(iter(sample.cells.values()))) for sample in self.samples]
        return np.repeat(np.arange(len(sizes)), sizes)

    @property
    def whole(self) -> bool:
        """Whether the sheet holds every row."""
        return all(sample.whole for sample in self.samples)

    @property
    def title(self) -> str:
        first = self.files[0].name
        return first if len(self.files) == 1 else f"{first} and {len(self.files) - 1:,} more like it"

    def pattern(self, middle: str) -> str:
        """The files' names, with `middle` for the words in which they differ."""
        names = [re.split(r"([\W_])", file.name) for file in self.files]
        head = len(os.path.commonprefix(names))
        tail = len(os.path.commonprefix([name[head:][::-1] for name in names]))
        return "".join([*names[0][:head], middle, *names[0][len(names[0]) - tail :]])


def given_files(paths: Sequence[Path]) -> list[GivenFile]:
    found: dict[str, GivenFile] = {}
    for path in paths:
        for file in _within(path):
            if file.name in found and not file.path.samefile(found[file.name].path):
                file = GivenFile(file.path, f"{file.path.resolve().parent.name}/{file.name}")
            if found.setdefault(file.name, file).path.resolve() != file.path.resolve():
                raise UserError(f"{file.path} and {found[file.name].path} have one name. Give the folder above both.")
            if len(found) > limits.INBOX_FILES:
                raise UserError(f"{path} holds over {limits.INBOX_FILES:,} files. Give a smaller folder.")
    return list(found.values())


def _within(path: Path) -> Iterator[GivenFile]:
    if path.is_file():
        yield GivenFile(path, path.name)
        return
    if not path.is_dir():
        raise UserError(f"{path} is not a file or a folder. Check the path.")
    for file in sorted(path.rglob("*")):
        inside = file.relative_to(path)
        if file.is_file() and not any(part.startswith((".", "~")) for part in inside.parts):
            yield GivenFile(file, f"{path.resolve().name}/{inside.as_posix()}")


def grouped(files: Sequence[GivenFile]) -> tuple[list[Group], list[str]]:
    """The groups, and a line for each file that holds no table."""
    groups: dict[tuple[str, ...], Group] = {}
    unread = []
    tables = [file for file in files if not file.is_bookkeeping]
    for file in tables:
        try:
            most_rows = max(_SAMPLED_ROWS // len(tables), _FEWEST_ROWS)
            sample = read_sample(partial(file.path.open, "rb"), Reading(), most_rows, file.name)
        except FileRefused as refusal:
            unread.append(f"{file.path}{f', line {refusal.line}' if refusal.line else ''}: {refusal}")
            continue
        group = groups.setdefault(tuple(map(header_key, sample.cells)), Group([], []))
        group.files.append(file)
        group.samples.append(sample)
    return list(groups.values()), unread
