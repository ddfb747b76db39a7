"""Parquet. A row's line is its position, from 1."""

from collections.abc import Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sojourn import limits
from sojourn.data_contracts.readers.chunks import Chunk, FileRefused, Request
from sojourn.data_contracts.readers.workbook import as_text


def read(file: IO[bytes], request: Request) -> Iterator[Chunk]:
    parquet = pq.ParquetFile(file)
    header, groups = parquet.schema_arrow.names, parquet.metadata.num_row_groups
    unpacked = sum(parquet.metadata.row_group(at).total_byte_size for at in range(groups))
    if max(unpacked, 10 * parquet.metadata.num_rows) > limits.FILE_BYTES:
        raise FileRefused(f"it unpacks to over {limits.FILE_BYTES // limits.MB // 1024} GB. Split it.")
    columns = request.columns(header, None)
    line = 1
    for batch in parquet.iter_batches(
        request.chunk_rows(len(columns)), columns=list(dict.fromkeys(header[at] for at in columns.values()))
    ):
        cells = {ours: _cells(_column(batch, header, at), ours) for ours, at in columns.items()}
        yield Chunk(cells, np.arange(line, line + batch.num_rows))
        line += batch.num_rows


def _column(batch: pa.RecordBatch, header: list[str], at: int) -> pa.Array:
    """Two columns may have one name."""
    return batch.column(batch.schema.get_all_field_indices(header[at])[header[:at].count(header[at])])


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
