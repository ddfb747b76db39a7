"""Parquet. A row's line is its position, from 1."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn import limits
from sojourn.data_contracts.readers.chunks import Chunk, FileRefused, Request
from sojourn.data_contracts.readers.packing import seekable
from sojourn.data_contracts.readers.streams import Opener
from sojourn.data_contracts.readers.workbook import as_text

JOINED_CHUNK_ROWS = 200_000
_LEAST_ROW_BYTES = 10  # Once read. Repeated values take almost no room in the file.


def read(file: IO[bytes], request: Request, line: int = 1) -> Iterator[Chunk]:
    """`line` is that of its first row."""
    # As nanoseconds, which reach only to 2262, the 9999-12-31 that Spark writes as INT96 would wrap round to 1816.
    parquet = pq.ParquetFile(file, coerce_int96_timestamp_unit="us")
    header, groups = parquet.schema_arrow.names, parquet.metadata.num_row_groups
    unpacked = sum(parquet.metadata.row_group(group).total_byte_size for group in range(groups))
    if max(unpacked, _LEAST_ROW_BYTES * parquet.metadata.num_rows) > limits.FILE_BYTES:
        raise FileRefused(f"it unpacks to over {limits.FILE_BYTES // limits.MB // 1024} GB. Split it.")
    columns = request.columns(header, None)
    for batch in parquet.iter_batches(
        request.chunk_rows(len(columns)), columns=list(dict.fromkeys(header[index] for index in columns.values()))
    ):
        cells = {ours: _cells(_column(batch, header, index), ours) for ours, index in columns.items()}
        yield Chunk(cells, np.arange(line, line + batch.num_rows))
        line += batch.num_rows


def read_joined(pieces: Sequence[Opener], request: Request, from_line: int = 0) -> Iterator[Chunk]:
    """Files with the same columns as one table, whose chunks are the same wherever the files were cut."""
    waiting: list[Chunk] = []
    for chunk in _chunks_from(pieces, request, from_line):
        stretches = (chunk.lines - 1) // JOINED_CHUNK_ROWS
        for rows in np.split(np.arange(len(stretches)), np.flatnonzero(np.diff(stretches)) + 1):
            waiting.append(chunk.take(rows))
            if chunk.lines[rows[-1]] % JOINED_CHUNK_ROWS == 0:
                yield _as_one(waiting)
                waiting = []
    if waiting:
        yield _as_one(waiting)


def _chunks_from(pieces: Sequence[Opener], request: Request, from_line: int) -> Iterator[Chunk]:
    line = 1
    for opener in pieces:
        with seekable(opener) as file:
            rows = pq.read_metadata(file).num_rows
            for chunk in read(file, request, line) if line + rows > from_line else ():
                if len(wanted := np.flatnonzero(chunk.lines >= from_line)):
                    yield chunk.take(wanted)
        line += rows


def _as_one(chunks: list[Chunk]) -> Chunk:
    first_line = int(chunks[0].lines[0])
    return replace(Chunk.joined(chunks), first_line=first_line if first_line > 1 else None)


def _column(batch: pa.RecordBatch, header: list[str], index: int) -> pa.Array:
    """Two columns may have one name."""
    return batch.column(batch.schema.get_all_field_indices(header[index])[header[:index].count(header[index])])


def _cells(values: pa.Array, column: str) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_timestamp(values.type) and column in ("start", "end", "time", "recorded"):
        return values
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type) or pa.types.is_duration(values.type):
        coded = (values if pa.types.is_duration(values.type) else values.cast(pa.float64())).dictionary_encode()
        return pa.array(map(as_text, coded.dictionary.to_pylist()), pa.string()).take(coded.indices).fill_null("")
    try:
        return values.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # Lists, structures and bytes.
        return pa.array(map(as_text, values.to_pylist()), pa.string())
