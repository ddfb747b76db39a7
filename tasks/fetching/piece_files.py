"""A query's rows as a Parquet file of text, since a column's type may differ from row to row."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from sojourn.data_contracts.readers.workbook import as_text
from sojourn.storage.ledger import Version
from sojourn.storage.store import Store

Cells = Sequence[str]
_BATCH_ROWS = 10_000


def spelt(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Decimal):
        return as_text(int(value) if value.is_finite() and value == int(value) else float(value))
    if isinstance(value, datetime) and value.tzinfo:
        return str(value.astimezone(UTC))
    return value.hex() if isinstance(value, bytes | memoryview) else as_text(value)


def write_piece(file: Path, columns: list[str], rows: Iterable[Cells]) -> None:
    schema, rest = pa.schema([(name, pa.string()) for name in columns]), iter(rows)
    with pq.ParquetWriter(file, schema) as writer:
        while batch := list(islice(rest, _BATCH_ROWS)):
            arrays = [pa.array(cells, pa.string()) for cells in zip(*batch, strict=True)]
            writer.write_table(pa.Table.from_arrays(arrays, schema=schema))


class StoredPiece:
    def __init__(self, store: Store, version: Version) -> None:
        with store.open(version) as stream:
            self._file = pq.ParquetFile(pa.BufferReader(stream.read()))
        self.columns: list[str] = self._file.schema_arrow.names

    def rows(self, columns: list[str]) -> Iterator[Cells]:
        """A column that it lacks is empty."""
        if columns == self.columns:
            places = list(range(len(columns)))
        else:
            places = [self.columns.index(name) if name in self.columns else -1 for name in columns]
        for batch in self._file.iter_batches(_BATCH_ROWS):
            cells = [batch.column(index).to_pylist() if index >= 0 else [""] * batch.num_rows for index in places]
            yield from zip(*cells, strict=True)
