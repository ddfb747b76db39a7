"""The step from stored files to validated Parquet."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.validation import Verdict, validated, validated_together
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES
from sojourn.storage.files import atomic, code_digest, digest, remove
from sojourn.storage.landed import Landed, write_rows
from sojourn.storage.store import Store, Version
from sojourn.tasks.intake import Intake
from sojourn.tasks.progress import progress
from sojourn.tasks.run import Run
from sojourn.tasks.step import step

_BATCH_BYTES = 16 * 1024**2
_BATCH_FILES = 100
_PLAIN_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")


@step
def validate(run: Run, model: Model, intake: Intake) -> dict[int, str]:
    """Land each stored file that this model hasn't read yet as Parquet. Returns every version's landed folder."""
    store, keys, due = Store(run.store), {}, {}
    names = digest(
        code_digest(),
        [*model.states],
        [*model.components],
        model.reliability_states,
        model.time_unit,
        model.sojourn_unit,
    )
    for version in store.versions:
        if not (version.retracted or version.extended):
            reading = getattr(model.sources, version.table).for_file(version.name)
            source = Source(model, version.table, reading, partial(store.open, version), version.name)
            keys[version.number] = key = digest(names, version.table, version.sha256, source.settings())
            if not (store.landed / key / "landed.json").exists():
                due[key] = version, source
    total, done = sum(version.size for version, _ in due.values()) or 1, 0
    with progress("Reading and validating") as advance:
        for batch in _batches({key: version for key, (version, _) in due.items()}):
            sources, size = [due[key][1] for key in batch], sum(due[key][0].size for key in batch)
            if len(batch) > 1:
                verdicts = validated_together(sources)
            else:
                verdicts = [_watched(sources[0], advance, done / total, size / total, size)]
            for key, source, verdict in zip(batch, sources, verdicts, strict=True):
                _land(store.landed / key, source, verdict)
            advance((done := done + size) / total)
    return keys


def _batches(versions: dict[str, Version]) -> Iterator[list[str]]:
    """Small files of one table go together. A packed file may be far larger than it looks, and so counts for more."""
    for table in TABLES:
        batch: list[str] = []
        size = 0
        for key, version in versions.items():
            if version.table == table:
                weight = version.size * (1 if version.name.lower().endswith(_PLAIN_TEXT) else 30)
                if batch and (size + weight > _BATCH_BYTES or len(batch) == _BATCH_FILES):
                    yield batch
                    batch, size = [], 0
                batch, size = [*batch, key], size + weight
        if batch:
            yield batch


def _watched(source: Source, advance: Callable[[float], None], done: float, part: float, size: int) -> Verdict:
    for rows in validated(source):
        yield rows
        advance(done + part * min(source.request.bytes_read / size, 1))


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
