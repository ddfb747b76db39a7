"""A project's published files. A request only picks among the names that are there, and is never joined to a path."""

import io
from collections.abc import Iterator
from pathlib import Path

from sojourn.storage.runs import Runs

_FORMULA = r"^([=+\-@\t\r])"


def published_file(runs: Runs, name: str) -> Path | None:
    return _if_inside(runs, runs.latest / name)


def tables_of(runs: Runs) -> dict[str, Path]:
    """Those of one run, even if another is published meanwhile."""
    files = [*sorted(runs.latest.resolve().glob("*.parquet")), runs.history]
    return {file.stem: found for file in files if (found := _if_inside(runs, file))}


def _if_inside(runs: Runs, path: Path) -> Path | None:
    found = path.resolve()
    return found if found.name == path.name and found.is_relative_to(runs.root.resolve()) and found.is_file() else None


def as_csv(path: Path) -> Iterator[bytes]:
    """In pieces. Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        yield ",".join(file.schema_arrow.names).encode() + b"\n"
        for batch in file.iter_batches():
            columns = [
                pc.replace_substring_regex(column, _FORMULA, r"'\1") if pa.types.is_string(column.type) else column
                for column in batch.columns
            ]
            piece = io.BytesIO()
            options = pyarrow.csv.WriteOptions(include_header=False)
            pyarrow.csv.write_csv(pa.table(columns, batch.schema.names), piece, options)
            yield piece.getvalue()
