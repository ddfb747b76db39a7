"""Turns a chunk of one file's cells into a table in our columns and types. Judging the rows is the contract's job."""

import numpy as np
import pandas as pd

from sojourn.data_contracts.own.view import view_of
from sojourn.data_contracts.readers.chunks import Chunk, FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.tables import assets, events, operations
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.tables.lifetimes import LifetimeCells
from sojourn.records.clock import lack_of_clock
from sojourn.records.lifetimes.parser import parse_lifetimes

_TABLES = {"operations": operations, "events": events, "assets": assets}


class Typed:
    """`rows` has our columns, and `unreadable`: why a cell couldn't be read, where one couldn't."""

    def __init__(self, source: Source, chunk: Chunk) -> None:
        self.source, self.chunk, self.size = source, chunk, len(chunk.lines)
        if cause := lack_of_clock(source.model, source.table, chunk.cells):
            raise FileRefused(cause)
        cells: Cells
        if source.table == "lifetimes":
            cells = LifetimeCells(source, chunk)
            columns, groups = parse_lifetimes(cells), cells.positions
        else:
            cells = Cells(source, chunk)
            columns = _TABLES[source.table].typed_columns(cells)
            groups = pd.Categorical(columns["asset"])
        for column in source.declared.columns:
            if column.kept and column.name not in columns:
                columns[column.name] = cells.as_declared(column.name, groups)
        self.rows = pd.DataFrame(columns, copy=False)
        for rule in source.declared.reading_rules:
            cells.obey(rule, self.rows)
        self.view = view_of(cells, self.rows)
        """What the team's own expectations see."""
        self.ignored = cells.ignored
        self.ignored[cells.broken] = False
        codes = np.full(self.size, -1, dtype=np.int32)
        codes[list(cells.faults)], reasons = pd.factorize(np.array(list(cells.faults.values()), dtype=object))
        self.rows["unreadable"] = pd.Categorical.from_codes(codes, reasons)
