"""Reads the columns of the register of assets."""

import pandas as pd
import pyarrow as pa

from sojourn.data_contracts.tables.cells import Cells
from sojourn.records.frame import TypedColumns
from sojourn.records.register import through_the_day
from sojourn.records.rules.assets import WINDOW_IN_ORDER


def typed_columns(cells: Cells) -> TypedColumns:
    asset = cells.identifiers("asset", required=True)
    start, end = cells.dates("from", asset), cells.dates("to", asset)
    if "to" in cells.chunk.cells:
        cells.obey(WINDOW_IN_ORDER, pd.DataFrame({"from": start, "to": end}))
        if cells.source.reading.dates not in ("unix", "elapsed"):
            given = cells.chunk.cells["to"]
            written = given.to_numpy(zero_copy_only=False) if given.type == pa.string() else None
            end = through_the_day(end, written, cells.source.zone)
    return {
        "asset": asset,
        "component": cells.components(blank=""),
        "count": cells.whole("count"),
        "from": start,
        "to": end,
    }
