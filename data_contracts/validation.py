"""Reads files and puts every row of them to the contract."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sojourn.arrays import Array
from sojourn.data_contracts.bookmark import Bookmark, StartOver
from sojourn.data_contracts.expectations import Meta
from sojourn.data_contracts.readers.chunks import CHECKED, Chunk, FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.suites import Breach, Suite, built_in_suite, failures
from sojourn.data_contracts.tables.cells import has_rivalry
from sojourn.data_contracts.tables.operations import place_undated
from sojourn.data_contracts.tables.typed import Typed
from sojourn.data_contracts.unused import note_unused_columns
from sojourn.errors import quoted
from sojourn.model.sources import TIMELINES
from sojourn.notices import Severity
from sojourn.records.coded import stacked_with_codes

Verdict = Iterator[pd.DataFrame | Bookmark]
"""A file's typed rows with their `line`, whether they are `ignored`, and for those that fail, a `reason` and their
`text`. Reading it may raise FileRefused."""
_TOP = Bookmark()
_ROWS_A_CALL, _CHUNKS_A_CALL = 900_000, 4


def judged(pieces: Iterable[Typed | Bookmark]) -> Verdict:
    """Of one file of any size. A few chunks share the fixed cost of each call to Great Expectations."""
    waiting: list[Typed | Bookmark] = []
    for piece in pieces:
        waiting.append(piece)
        sizes = [item.size for item in waiting if isinstance(item, Typed)]
        if sum(sizes) >= _ROWS_A_CALL or len(sizes) == _CHUNKS_A_CALL:
            ready, waiting = _judged_in_order(waiting), []
            yield from ready
    yield from _judged_in_order(waiting)


def _judged_in_order(pieces: list[Typed | Bookmark]) -> list[pd.DataFrame | Bookmark]:
    verdicts = iter(_judge([piece for piece in pieces if isinstance(piece, Typed)]))
    return [piece if isinstance(piece, Bookmark) else next(verdicts) for piece in pieces]


def validated_together(sources: list[Source]) -> list[Verdict]:
    """Small files of one table. Each call to Great Expectations has a fixed cost, which these share."""
    read: list[list[Typed] | FileRefused] = []
    for source in sources:
        try:
            read.append([item for item in typed_pieces(source) if isinstance(item, Typed)])
        except FileRefused as refusal:
            read.append(refusal)
    chunks = [typed for parsed in read if isinstance(parsed, list) for typed in parsed]
    rows_of = dict(zip(chunks, _judge(chunks), strict=True))

    def verdict(parsed: list[Typed] | FileRefused) -> Verdict:
        if isinstance(parsed, FileRefused):
            raise parsed
        yield from (rows_of[typed] for typed in parsed)

    return [verdict(parsed) for parsed in read]


def typed_pieces(source: Source, start: Bookmark = _TOP) -> Iterator[Typed | Bookmark]:
    chunk = None
    for item in source.read_from(start):
        if isinstance(item, Chunk):
            yield Typed(source, chunk := item)
        elif source.table in TIMELINES and not has_rivalry(source):
            yield item
    if chunk is None and start.line:
        raise StartOver
    if chunk is None and not source.filtered_rows:
        raise FileRefused("it has a header and no rows. Export it again.", empty=True)
    if chunk is not None:
        note_unused_columns(source, chunk.cells)
    if source.repeated_hours:
        cause = (
            f"{source.repeated_hours:,} times fall in the hour that repeats when the clocks go back, and are taken "
            "as the earlier of the two where nothing tells."
        )
        source.request.note("times-in-repeated-hour", Severity.INFO, cause, "Times with offsets avoid this.")


def _judge(chunks: list[Typed]) -> list[pd.DataFrame]:
    if not chunks:
        return []
    rows, source = stacked_with_codes([typed.rows for typed in chunks]), chunks[0].source
    if (ignored := np.concatenate([typed.ignored for typed in chunks])).any():
        rows = rows[~ignored]
    breaches = failures(built_in_suite(source.model, source.table), rows) if len(rows) else []
    if source.terms and len(rows):
        custom = Suite(name=source.table, expectations=[term.expectation for term in source.terms])
        breaches += failures(custom, pd.concat([typed.view for typed in chunks], ignore_index=True)[~ignored])
    marked, first = [], 0
    for typed in chunks:
        marked.append(_marked(typed, [breach.within(first, typed.size) for breach in breaches]))
        first += typed.size
    return marked


def _marked(typed: Typed, breaches: list[Breach]) -> pd.DataFrame:
    rows, chunk = typed.rows, typed.chunk
    reasons: dict[int, str] = {}
    for breach in breaches:
        new = [row for row in breach.positions.tolist() if row not in reasons]
        reasons.update(zip(new, _reasons(breach.meta, new, chunk, rows), strict=True))
    failed = np.array(list(reasons), dtype=np.int64)
    cells = [values.take(failed).cast(pa.string()).fill_null("") for values in chunk.cells.values()]
    names = [name.removeprefix(CHECKED) for name in chunk.cells]
    labelled = [pc.binary_join_element_wise(name, values, "=") for name, values in zip(names, cells, strict=True)]
    texts = pc.utf8_slice_codeunits(pc.binary_join_element_wise(*labelled, "; "), 0, 500)
    rows = rows.drop(columns="unreadable").assign(
        line=chunk.lines,
        ignored=typed.ignored,
        reason=_sparse(failed, pa.array(reasons.values(), pa.string()), len(rows)),
        text=_sparse(failed, texts, len(rows)),
    )
    return place_undated(typed.source.model, rows) if typed.source.table == "operations" and len(failed) else rows


def _sparse(positions: Array, texts: pa.Array, size: int) -> pd.Categorical:
    coded, codes = texts.dictionary_encode(), np.full(size, -1, dtype=np.int32)
    codes[positions] = coded.indices.to_numpy()
    return pd.Categorical.from_codes(codes, pd.Index(coded.dictionary.to_pylist(), dtype=str))


def _reasons(meta: Meta, positions: list[int], chunk: Chunk, rows: pd.DataFrame) -> list[str]:
    column, problem = meta["column"], meta["problem"]
    if column == "unreadable":
        return rows[column].iloc[positions].tolist()
    column = "duration" if column == "end" and column not in chunk.cells else column
    cells = chunk.cells.get(column, chunk.cells.get(CHECKED + column))
    if cells is None or problem.startswith("is empty"):
        return [f"{column} {problem}"] * len(positions)
    values = cells.take(pa.array(positions, pa.int64())).to_pylist()
    texts = {value: f"{column} {quoted(value)} {problem}" for value in set(values)}
    return [texts[value] for value in values]
