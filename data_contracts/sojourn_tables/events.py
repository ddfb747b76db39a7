"""The columns of dated maintenance records, and what their rows must hold."""

from typing import Any

import numpy as np

from data_contracts.sojourn_tables.cells import Cells
from data_contracts.sojourn_tables.expectations import FIX, Expectation, between, expect, filled, known
from data_contracts.sojourn_values.names import Names
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS, Reading

_EVENT_WORDS = {
    "failed": ["failure", "fail", "fault"],
    "replaced": ["replacement", "replace", "renewed"],
    "installed": ["installation", "install"],
    "removed": ["removal", "remove"],
    "degraded": ["degradation"],
}


def _event_names(cells: Cells) -> Names:
    """The user's own mapping, and our usual words where that doesn't take them."""
    reading, usual = cells.source.reading, Reading.model_validate({"events": _EVENT_WORDS}).events
    mapped = {rule.text for rules in reading.events.values() for rule in rules}
    mapping = {
        name: [*reading.events.get(name, []), *(word for word in usual[name] if word.text not in mapped)]
        for name in EVENTS
    }
    return Names(EVENTS, mapping, reading.ignore, cells.decimal)


def typed_columns(cells: Cells) -> dict[str, Any]:
    reading = cells.source.reading
    components = Names(cells.source.model.components, reading.components, reading.ignore, cells.decimal)
    asset, event = cells.identifiers("asset", required=True), cells.names("event", _event_names(cells))
    return {
        "asset": asset,
        "component": cells.names("component", components),
        "unit": cells.identifiers("unit"),
        "time": cells.instants("time", asset)[0].view("M8[us]"),
        "event": event,
        "level": np.where(event == "degraded", cells.whole("level", np.nan), 0.0),
    }


def expectations(model: Model) -> list[Expectation]:
    top = model.reliability_states
    return [
        *filled("asset", "component", "time", "event"),
        known("events", "component", list(model.components)),
        known("events", "event", list(EVENTS)),
        expect("values_to_not_be_null", "level", "is empty. Give the level that the degraded part reached."),
        between("level", 0, top - 1, f"is not a level that a part can fall to, from 0 to {top - 1}. {FIX}"),
    ]
