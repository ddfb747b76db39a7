"""From the rows that a reader gives to the rows of our table: the filter, joined columns, and a column per asset."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sojourn.data_contracts.readers.chunks import ASSET, CHECKED, CHUNK_ROWS, WHERE, Chunk
from sojourn.data_contracts.values import by_value, is_missing
from sojourn.data_contracts.values.names import Names
from sojourn.data_contracts.values.numbers import Decimal
from sojourn.model.sources import Rule
from sojourn.text import folded


class RowFilter:
    """The `where` setting. A row whose cells have shifted is left out only if no reading of it is wanted."""

    def __init__(self, where: Mapping[str, list[Rule]], decimal: Decimal) -> None:
        self._decimal = decimal
        self._wanted = {
            WHERE + column: {
                style: Names((), {"wanted": rules}, [], partial(str, style)) for style in ("point", "comma")
            }
            for column, rules in where.items()
        }
        self._empty = {WHERE + column: any(rule.text == "" for rule in rules) for column, rules in where.items()}

    def _accepts(self, column: str, text: str) -> bool:
        if not text.strip() or (self._empty[column] and is_missing(text)):
            return self._empty[column]
        verdicts = {style: names.match(text) is not None for style, names in self._wanted[column].items()}
        return verdicts["point"] if verdicts["point"] == verdicts["comma"] else verdicts[self._decimal()]

    def apply(self, chunk: Chunk) -> Chunk:
        if not self._wanted or not len(chunk.lines):
            return chunk
        keep = np.ones(len(chunk.lines), dtype=bool)
        for column in self._wanted:
            wanted = by_value(chunk.cells[column], partial(self._accepts, column), bool)
            for line, candidates in chunk.candidates.items():
                if (texts := candidates.get(column)) is not None:
                    possible = not texts or any(self._accepts(column, text) for text in texts)
                    wanted[np.searchsorted(chunk.lines, line)] = possible
            keep &= wanted
        cells = {name: values for name, values in chunk.cells.items() if name not in self._wanted}
        return Chunk(cells, chunk.lines, chunk.faults).take(np.flatnonzero(keep))


def in_our_columns(chunk: Chunk, constants: Mapping[str, str]) -> Chunk:
    """With the constants, and with `start`, `start+` and so on joined into one."""
    cells = {name: pa.repeat(value, len(chunk.lines)) for name, value in constants.items()}
    later_parts = sorted(name for name in chunk.cells if name.endswith("+") and not name.startswith((ASSET, CHECKED)))
    cells |= {name: values for name, values in chunk.cells.items() if name not in later_parts}
    for name in later_parts:
        cells[name.rstrip("+")] = _joined(cells[name.rstrip("+")], chunk.cells[name])
    return Chunk(cells, chunk.lines, chunk.faults)


def _joined(first: pa.Array, second: pa.Array) -> pa.Array:
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(first.cast(pa.string()).fill_null(""), second, " "))


def melted(chunk: Chunk, meaningful: Collection[str]) -> Iterator[Chunk]:
    """One row for each filled cell of the asset columns. An `asset` column, such as a site, goes before their names.

    A cell that is empty or says so is no sample, unless its text is `meaningful`.
    """
    wide = {name.removeprefix(ASSET): values for name, values in chunk.cells.items() if name.startswith(ASSET)}
    shared = {name: values for name, values in chunk.cells.items() if not name.startswith(ASSET)}
    assets, step = pa.array(list(wide), pa.string()), max(CHUNK_ROWS // len(wide), 1)
    spelt = {folded(text) for text in meaningful}
    broken = np.isin(chunk.lines, list(chunk.faults))
    for first in range(0, len(chunk.lines), step):
        states = pa.concat_arrays([values[first : first + step] for values in wide.values()])
        filled = by_value(states, lambda text: folded(text) in spelt or not is_missing(text), bool)
        by_row = filled.reshape(len(wide), -1).T | broken[first : first + step, None]
        rows, columns = np.nonzero(by_row)
        if len(rows):
            part = Chunk(shared, chunk.lines, chunk.faults).take(first + rows)
            names = assets.take(columns)
            if "asset" in part.cells:
                names = _joined(part.cells["asset"], names)
            cells = part.cells | {"asset": names, "state": states.take(columns * len(by_row) + rows)}
            yield Chunk(cells, part.lines, part.faults)
