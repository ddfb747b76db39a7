"""Dated maintenance records. `level` is read as 0 unless the part degraded."""

from sojourn.errors import listed
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.records.rules.kinds import FIX, Between, Filled, NotBefore, OneOf, SuiteRule, in_the_model
from sojourn.records.rules.table import Column, Holds, Table


def _rules(model: Model) -> list[SuiteRule]:
    highest = model.reliability_states - 1
    return [
        Filled("asset"),
        Filled("component"),
        Filled("time"),
        Filled("event"),
        in_the_model("events", "component", model.components),
        OneOf("event", EVENTS, f"is not an event (known: {listed(EVENTS)}). Map it under sources.events.events."),
        Filled("level", "Give the level that the degraded part reached."),
        Between("level", 0, highest, f"is not a level that a part can fall to, from 0 to {highest}. {FIX}"),
        NotBefore("restored", "time", f"is before the event's time. {FIX}"),
    ]


EVENTS_TABLE = Table(
    "events",
    columns=(
        Column("asset", Holds.NAME, default=""),
        Column("component", Holds.NAME),
        Column("unit", Holds.NAME, default=""),
        Column("time", Holds.DATE),
        Column("event", Holds.NAME, default="failed"),
        Column("level", Holds.WHOLE_NUMBER),
        Column("id", Holds.NAME, default=""),
        Column("restored", Holds.DATE),
    ),
    rules=_rules,
)
