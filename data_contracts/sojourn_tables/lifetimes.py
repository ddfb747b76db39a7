"""The columns of a table of lifetimes, and what its rows must hold."""

from typing import Any

import numpy as np

from data_contracts.sojourn_tables.cells import Cells
from data_contracts.sojourn_tables.expectations import FIX, Expectation, between, expect, filled, known, not_before
from data_contracts.sojourn_values import numbers
from data_contracts.sojourn_values.names import Names
from sojourn.model.schema import Model
from sojourn.units import ratio


def typed_columns(cells: Cells) -> dict[str, Any]:
    reading = cells.source.reading
    states = Names(cells.source.model.states, reading.states, [], cells.decimal)
    components = Names(cells.source.model.components, reading.components, reading.ignore, cells.decimal)
    model = cells.source.model
    unit = cells.source.reading.time_unit or model.time_unit
    post = cells.identifiers("post")
    ages = {
        name: cells.read(name, lambda texts: numbers.lengths(texts, unit, cells.decimal), "a number", default)
        * ratio(unit, model.time_unit)
        for name, default in (("time", np.nan), ("entry", 0.0))
    }
    failed = np.ones(cells.size)
    if "failed" in cells.chunk.cells:
        failed = cells.read("failed", lambda texts: numbers.flags(texts, cells.decimal), "true or false")
    return {
        "component": cells.names("component", components),
        "state": cells.names("state", states, blank=""),
        "level": cells.whole("level", 1),
        **ages,
        "failed": failed,
        "count": cells.whole("count", 1),
        "post": post,
        "recorded": cells.instants("recorded", post)[0].view("M8[us]"),
    }


def expectations(model: Model) -> list[Expectation]:
    top = model.reliability_states
    return [
        *filled("component", "time", "failed"),
        known("lifetimes", "component", list(model.components)),
        known("lifetimes", "state", ["", *model.states]),
        between("level", 1, top, f"is not a level from 1 to {top}. Correct it, or reliability_states."),
        *(between(column, 0, 1e100, f"is negative or absurdly large. {FIX}") for column in ("time", "entry")),
        not_before("time", "entry", f"is below the age at entry. {FIX}"),
        expect("values_to_be_in_set", "failed", f"is neither true (1) nor false (0). {FIX}", value_set=[0.0, 1.0]),
        between("count", 1, 1e12, f"is not a count from 1 to 1e12. {FIX}"),
    ]
