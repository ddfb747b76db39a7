"""The columns of an operation log, and what its rows must hold."""

from typing import Any

import numpy as np

from data_contracts.sojourn_tables.cells import Cells
from data_contracts.sojourn_tables.expectations import FIX, Expectation, filled, known, not_before
from data_contracts.sojourn_values import dates, numbers
from data_contracts.sojourn_values.names import Names
from sojourn.model.schema import Model
from sojourn.units import MICROSECONDS, ratio


def typed_columns(cells: Cells) -> dict[str, Any]:
    reading = cells.source.reading
    states = Names(cells.source.model.states, reading.states, reading.ignore, cells.decimal)
    asset = cells.identifiers("asset", required=True)
    state = cells.names("state", states)
    start, _ = cells.instants("start", asset)
    end, late_end = cells.instants("end", asset)
    # In the repeated hour, an end that seems to come before its start lies in the second pass.
    end = np.where((late_end != dates.UNREAD) & (end <= start), late_end, end)
    if "duration" in cells.chunk.cells:
        unit = cells.source.reading.time_unit or cells.source.model.sojourn_unit
        length = cells.read("duration", lambda texts: numbers.lengths(texts, unit, cells.decimal), "a length of time")
        use = (end == dates.UNREAD) & (start != dates.UNREAD) & ~np.isnan(length)
        cells.fault("duration", use & (np.abs(length) * ratio(unit, "years") > 400), "is too long. Check its unit.")
        end[use] = start[use] + np.round(np.clip(length[use] * MICROSECONDS[unit], -2e16, 2e16)).astype(np.int64)
    return {"asset": asset, "state": state, "start": start.view("M8[us]"), "end": end.view("M8[us]")}


def expectations(model: Model) -> list[Expectation]:
    return [
        *filled("asset", "state", "start"),
        known("operations", "state", list(model.states)),
        not_before("end", "start", f"puts the end before the start. {FIX}"),
    ]
