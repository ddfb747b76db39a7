"""Reads deliveries, puts their rows to the contracts, and lands them as Parquet."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from sojourn.data_contracts.bookmark import Bookmark, StartOver
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.validation import Verdict, judged, typed_pieces, validated_together
from sojourn.model.sources import TABLES
from sojourn.overlap import ahead
from sojourn.storage.checksums import seal
from sojourn.storage.files import atomic, digest, remove
from sojourn.storage.landed import Landed
from sojourn.storage.landing import Checkpoint, Landing
from sojourn.tasks.deliveries import Delivery
from sojourn.tasks.progress import progress

_BATCH_BYTES = 16 * 1024**2
_BATCH_FILES = 100
_STEPS_AHEAD = 3
"""Reading, judging and writing have a thread each. Bookmarks count as steps too."""


def land(due: list[Delivery]) -> None:
    """Whatever is in their folders is replaced."""
    total, done = sum(file.size for file in due) or 1, 0
    with progress("Reading and validating") as advance:
        for batch in _batches(due):
            if len(batch) > 1:
                for file, verdict in zip(batch, validated_together([file.source for file in batch]), strict=True):
                    _land(file.folder, file.source, verdict)
            else:
                _land_alone(batch[0], advance, done, total)
            done += sum(file.size for file in batch)
            advance(done / total)


def _batches(files: list[Delivery]) -> Iterator[list[Delivery]]:
    """Small files of one table go together."""
    for table in TABLES:
        batch: list[Delivery] = []
        weight = 0
        for file in (file for file in files if file.version.table == table):
            if batch and (weight + file.weight > _BATCH_BYTES or len(batch) == _BATCH_FILES):
                yield batch
                batch, weight = [], 0
            batch.append(file)
            weight += file.weight
        if batch:
            yield batch


def _land_alone(file: Delivery, advance: Callable[[float], None], done: int, total: int) -> None:
    """From the checkpoint of a version that it has grown from, if that holds. `done` of `total` bytes came before."""

    def with_progress(source: Source, start: Bookmark) -> Verdict:
        for item in judged(ahead(typed_pieces(source, start), _STEPS_AHEAD)):
            yield item
            advance((done + min(source.request.bytes_read, file.size)) / total)

    checkpoint = next(filter(None, map(Checkpoint.load, file.beginnings)), None)
    if checkpoint and _is_as_far_ahead(checkpoint.landed.first_future_date, file.source):
        with suppress(StartOver):
            source = file.source.afresh()
            return _land(file.folder, source, with_progress(source, Bookmark.of(checkpoint.bookmark)), checkpoint)
    return _land(file.folder, file.source, with_progress(file.source, Bookmark()))


def _is_as_far_ahead(future_date: int | None, source: Source) -> bool:
    """Whether a date that lay in the future for an earlier version, if any did, still does for this one."""
    return future_date is None or future_date > (source.latest_date or future_date)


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
        seal(folder)


def _written(landing: Landing, source: Source, verdict: Verdict) -> Landed:
    bookmark = None
    with landing:
        for item in ahead(verdict, 2 * _STEPS_AHEAD):
            if isinstance(item, Bookmark):
                bookmark = item
                known = (landing.landed.first_future_date, source.first_future_date)
                landing.landed.first_future_date = min(filter(None, known), default=None)
                landing.mark(item.line)
            else:
                landing.add(item)
    if bookmark:
        landing.keep_checkpoint(asdict(replace(bookmark, conventions=source.conventions())))
    landing.add_filtered(pd.DataFrame(source.filtered_ids.items(), columns=["line", "id"]).astype({"line": int}))
    landed, fixed = landing.landed, source.fixed_values()
    landed.fixed_columns = list(fixed)
    landed.selection = digest(fixed, source.reading.model_dump(include={"where", "ignore"}))
    landed.notes = list(source.request.notes)
    landed.unused = source.request.unused
    landed.rows += source.filtered_rows
    landed.undated_ignored += source.filtered_rows
    return landed
