"""Parquet and JSON Lines. In Parquet a row's line is its position, from 1."""

import json
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from data_contracts.sojourn_readers.chunks import CHUNK_ROWS, REMARKS, Chunk, Collector, FileRefused, Request
from data_contracts.sojourn_readers.streams import Opener, line_blocks
from data_contracts.sojourn_readers.workbook import as_text
from sojourn import limits


def read_parquet(file: IO[bytes], request: Request) -> Iterator[Chunk]:
    parquet = pq.ParquetFile(file)
    header, groups = parquet.schema_arrow.names, parquet.metadata.num_row_groups
    unpacked = sum(parquet.metadata.row_group(at).total_byte_size for at in range(groups))
    if max(unpacked, 10 * parquet.metadata.num_rows) > limits.FILE_BYTES:
        raise FileRefused(f"it unpacks to over {limits.FILE_BYTES // limits.MB // 1024} GB. Split it.")
    columns = {ours: header[at] for ours, at in request.columns(header, None).items()}
    line = 1
    for batch in parquet.iter_batches(CHUNK_ROWS, columns=list(dict.fromkeys(columns.values()))):
        cells = {ours: _cells(batch[theirs], ours) for ours, theirs in columns.items()}
        yield Chunk(cells, np.arange(line, line + batch.num_rows))
        line += batch.num_rows


def _cells(values: pa.Array, column: str) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_timestamp(values.type) and column in ("start", "end", "time", "recorded"):
        return values
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type) or pa.types.is_duration(values.type):
        coded = (values if pa.types.is_duration(values.type) else values.cast(pa.float64())).dictionary_encode()
        return pa.array(map(as_text, coded.dictionary.to_pylist()), pa.string()).take(coded.indices).fill_null("")
    return values.cast(pa.string()).fill_null("")


def read_json_lines(opener: Opener, request: Request) -> Iterator[Chunk]:
    """A key may be absent from some rows, so a first pass gathers them all. Keys match whatever their case."""
    keys: dict[str, None] = {}
    for _, row in _objects(opener, request):
        keys |= dict.fromkeys(row or ())
        if len(keys) > limits.COLUMNS:
            break
    header = list(keys)
    columns = request.columns(header, 1)
    wanted = [header[at] for at in columns.values()]
    collector = Collector(["", *wanted], {name: at for at, name in enumerate(columns, 1)})
    for line, row in _objects(opener, request):
        if row is None:
            collector.add(line, ["?"], "the line is not one JSON object. Complete it or remove it.")
        else:
            collector.add(line, ["row", *(_text(row.get(key)) for key in wanted)])
        if len(collector) >= CHUNK_ROWS:
            yield collector.take()
    yield collector.take()


def _text(value: Any) -> str:
    return as_text(value).encode("utf-8", "replace").decode()


def _objects(opener: Opener, request: Request) -> Iterator[tuple[int, dict[str, Any] | None]]:
    for first, block in line_blocks(opener, request):
        for line, text in enumerate(block.decode().split("\n"), first):
            if text.strip() and not text.startswith(REMARKS):
                try:
                    row = json.loads(text.rstrip(", "))
                except (ValueError, RecursionError):
                    row = None
                yield (
                    line,
                    {key.strip().lower(): value for key, value in row.items()} if isinstance(row, dict) else None,
                )
