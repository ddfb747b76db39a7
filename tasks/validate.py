"""The step from stored files to validated Parquet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sojourn.data_contracts.examiner import EXAMINER
from sojourn.data_contracts.own.terms import Term, terms_of
from sojourn.data_contracts.own.view import absence
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.validation import Verdict, validated, validated_together
from sojourn.errors import quoted, suggest
from sojourn.model.schema import Model
from sojourn.model.sources import COLUMNS, TABLES
from sojourn.storage.files import atomic, code_digest, digest, remove
from sojourn.storage.landed import Landed, write_rows
from sojourn.storage.store import Store, Version
from sojourn.tasks.intake import Intake
from sojourn.tasks.progress import progress
from sojourn.tasks.run import Run
from sojourn.tasks.step import step

_BATCH_BYTES = 16 * 1024**2
_BATCH_FILES = 100
_PACKING = 30
_PLAIN_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")


@dataclass(frozen=True)
class _File:
    """A stored version, with how it is read and the folder that it lands in."""

    version: Version
    source: Source
    folder: Path

    @property
    def weight(self) -> int:
        """A packed file may be far larger than it looks."""
        is_plain = self.version.name.lower().endswith(_PLAIN_TEXT)
        return self.version.size if is_plain else _PACKING * self.version.size


@step
def validate(run: Run, model: Model, intake: Intake) -> dict[int, str]:
    """Land each stored file that this model hasn't read yet as Parquet. Returns every version's landed folder."""
    terms = {table: terms_of(model, table) for table in TABLES}
    files = list(_files(model, Store(run.store), terms))
    one_for_each_folder = {file.folder: file for file in files}.values()
    due = [file for file in one_for_each_folder if not (file.folder / "landed.json").exists()]
    total, done = sum(file.version.size for file in due) or 1, 0
    with progress("Reading and validating") as advance:
        for batch in _batches(due):
            if len(batch) > 1:
                verdicts = validated_together([file.source for file in batch])
            else:
                verdicts = [_watched(file, advance, done, total) for file in batch]
            for file, verdict in zip(batch, verdicts, strict=True):
                _land(file.folder, file.source, verdict)
                done += file.version.size
            advance(done / total)
    EXAMINER.rest()
    for table in TABLES:
        _refuse_unknown_columns(model, table, terms[table], [file for file in files if file.version.table == table])
    return {file.version.number: file.folder.name for file in files}


def _files(model: Model, store: Store, terms: dict[str, list[Term]]) -> Iterator[_File]:
    """A folder's name is a digest of all that decides what lands in it."""
    names = [*model.states], [*model.components]
    common = digest(code_digest(), *names, model.reliability_states, model.time_unit, model.sojourn_unit)
    for version in store.versions:
        if not (version.retracted or version.extended):
            reading = getattr(model.sources, version.table).for_file(version.name)
            opener = partial(store.open, version)
            source = Source(model, version.table, reading, opener, version.name, terms[version.table])
            key = digest(common, version.table, version.sha256, source.settings())
            yield _File(version, source, store.landed / key)


def _refuse_unknown_columns(model: Model, table: str, terms: list[Term], files: list[_File]) -> None:
    """Some files may lack a column of their own that the contract names. If all do, the name is wrong."""
    theirs = {column: place for term in terms for column, place in term.columns.items() if not column.is_ours}
    if not theirs:
        return
    read = [landed for file in files if (landed := Landed.load(file.folder)) and not landed.refusal]
    read = [landed for landed in read if landed.rows > landed.undated_ignored]
    for column, place in theirs.items():
        if read and all(absence(column) in (note.cause for note in landed.notes) for landed in read):
            known = dict.fromkeys([*COLUMNS[table], *(name for landed in read for name in landed.unused)])
            cause = f"{quoted(column.name)} is no column of {table}, nor of any file in inbox/{table}."
            raise model.error(place, f"{cause} {suggest(column.name, known)}")


def _batches(files: list[_File]) -> Iterator[list[_File]]:
    """Small files of one table go together."""
    for table in TABLES:
        batch: list[_File] = []
        weight = 0
        for file in (file for file in files if file.version.table == table):
            if batch and (weight + file.weight > _BATCH_BYTES or len(batch) == _BATCH_FILES):
                yield batch
                batch, weight = [], 0
            batch.append(file)
            weight += file.weight
        if batch:
            yield batch


def _watched(file: _File, advance: Callable[[float], None], done: int, total: int) -> Verdict:
    """`done` of the `total` bytes came before this file."""
    for rows in validated(file.source):
        yield rows
        advance((done + min(file.source.request.bytes_read, file.version.size)) / total)


def _land(target: Path, source: Source, chunks: Verdict) -> None:
    remove(target)
    with atomic(target) as folder:
        folder.mkdir()
        try:
            landed = write_rows(folder, source.table, chunks)
            landed.notes = list(source.request.notes)
            landed.unused = source.request.unused
            landed.rows += source.filtered_rows
            landed.undated_ignored += source.filtered_rows
        except FileRefused as refusal:
            landed = Landed(refusal=str(refusal), refusal_line=refusal.line, empty=refusal.empty)
            for part in list(folder.iterdir()):
                part.unlink()
        landed.save(folder)
