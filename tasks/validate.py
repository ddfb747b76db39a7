"""The step from stored files to validated Parquet."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from sojourn.data_contracts.bookmark import Bookmark, StartOver
from sojourn.data_contracts.examiner import EXAMINER
from sojourn.data_contracts.own.terms import Term, terms_of
from sojourn.data_contracts.own.view import absence
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.validation import Verdict, judged, typed_pieces, validated_together
from sojourn.errors import quoted, suggest
from sojourn.model.schema import Model
from sojourn.model.sources import COLUMNS, TABLES
from sojourn.overlap import ahead
from sojourn.storage.files import atomic, code_digest, digest, remove
from sojourn.storage.landed import Landed
from sojourn.storage.landing import Checkpoint, Landing
from sojourn.storage.store import Store, Version
from sojourn.tasks.intake import Intake
from sojourn.tasks.progress import progress
from sojourn.tasks.run import Run
from sojourn.tasks.step import step

_BATCH_BYTES = 16 * 1024**2
_BATCH_FILES = 100
_PACKING = 30
_STEPS_AHEAD = 3
"""Reading, judging and writing have a thread each. Bookmarks count as steps too."""
_PLAIN_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")


@dataclass(frozen=True)
class _File:
    """A stored version, with how it is read and the folder that it lands in."""

    version: Version
    source: Source
    folder: Path
    beginnings: list[Path]
    """Where the versions that it has grown from would have landed, the latest first."""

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
                for file, verdict in zip(batch, validated_together([file.source for file in batch]), strict=True):
                    _land(file.folder, file.source, verdict)
            else:
                _land_alone(batch[0], advance, done, total)
            done += sum(file.version.size for file in batch)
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
            settings = digest(common, version.table, source.settings())
            own, *earlier = (
                store.landed / digest(settings, one.sha256) for one in (version, *store.beginnings_of(version))
            )
            yield _File(version, source, own, earlier)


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


def _land_alone(file: _File, advance: Callable[[float], None], done: int, total: int) -> None:
    """From the checkpoint of a version that it has grown from, if that holds. `done` of `total` bytes came before."""

    def watched(source: Source, start: Bookmark) -> Verdict:
        for item in judged(ahead(typed_pieces(source, start), _STEPS_AHEAD)):
            yield item
            advance((done + min(source.request.bytes_read, file.version.size)) / total)

    if checkpoint := next(filter(None, map(Checkpoint.load, file.beginnings)), None):
        with suppress(StartOver):
            source = file.source.afresh()
            return _land(file.folder, source, watched(source, Bookmark.of(checkpoint.bookmark)), checkpoint)
    return _land(file.folder, file.source, watched(file.source, Bookmark()))


def _land(target: Path, source: Source, verdict: Verdict, start: Checkpoint | None = None) -> None:
    remove(target)
    with atomic(target) as folder:
        folder.mkdir()
        try:
            landed = _written(Landing(folder, source.table, target.name, start), source, verdict)
        except FileRefused as refusal:
            landed = Landed(refusal=str(refusal), refusal_line=refusal.line, empty=refusal.empty)
            for part in list(folder.iterdir()):
                part.unlink()
        landed.save(folder)


def _written(landing: Landing, source: Source, verdict: Verdict) -> Landed:
    bookmark = None
    with landing:
        for item in ahead(verdict, 2 * _STEPS_AHEAD):
            if isinstance(item, Bookmark):
                bookmark = item
                landing.mark(item.line)
            else:
                landing.add(item)
    if bookmark:
        landing.keep_checkpoint(asdict(replace(bookmark, conventions=source.conventions())))
    landed = landing.landed
    landed.notes = list(source.request.notes)
    landed.unused = source.request.unused
    landed.rows += source.filtered_rows
    landed.undated_ignored += source.filtered_rows
    return landed
