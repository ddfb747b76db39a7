"""The columns of the register of assets, and what its rows must hold."""

from typing import Any

import numpy as np
import pyarrow as pa

from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.tables.expectations import FIX, Expectation, between, filled, known, not_before
from sojourn.model.schema import Model
from sojourn.records.register import through_the_day

_TOO_EARLY = f"is before the start of the watch. {FIX}"


def typed_columns(cells: Cells) -> dict[str, Any]:
    asset = cells.identifiers("asset", required=True)
    start, end = (cells.instants(name, asset)[0].view("M8[us]") for name in ("from", "to"))
    if "to" in cells.chunk.cells:
        cells.fault("to", end < start, _TOO_EARLY)
        if cells.source.reading.dates not in ("unix", "elapsed"):
            given = cells.chunk.cells["to"]
            written = given.to_numpy(zero_copy_only=False) if given.type == pa.string() else None
            end = through_the_day(end, written, cells.source.zone)
    return {
        "asset": asset,
        "component": cells.components(blank=""),
        "count": cells.whole("count", np.nan),
        "from": start,
        "to": end,
    }


def expectations(model: Model) -> list[Expectation]:
    return [
        *filled("asset"),
        known("assets", "component", ["", *model.components]),
        between("count", 0, 1e9, f"is not a count from 0 to 1e9. {FIX}"),
        not_before("to", "from", _TOO_EARLY),
    ]
