"""The columns of the register of assets, and what its rows must hold."""

from typing import Any

import numpy as np

from data_contracts.sojourn_tables.cells import Cells
from data_contracts.sojourn_tables.expectations import FIX, Expectation, between, filled, known, not_before
from data_contracts.sojourn_values.names import Names
from sojourn.model.schema import Model


def typed_columns(cells: Cells) -> dict[str, Any]:
    reading = cells.source.reading
    components = Names(cells.source.model.components, reading.components, reading.ignore, cells.decimal)
    asset = cells.identifiers("asset", required=True)
    return {
        "asset": asset,
        "component": cells.names("component", components, blank=""),
        "count": cells.whole("count", np.nan),
        "from": cells.instants("from", asset)[0].view("M8[us]"),
        "to": cells.instants("to", asset)[0].view("M8[us]"),
    }


def expectations(model: Model) -> list[Expectation]:
    return [
        *filled("asset"),
        known("assets", "component", ["", *model.components]),
        between("count", 0, 1e9, f"is not a count from 0 to 1e9. {FIX}"),
        not_before("to", "from", f"is before the start of the watch. {FIX}"),
    ]
