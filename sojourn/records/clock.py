"""Dated records tell time at risk, and nothing of the kilometres, cycles or demands in that time."""

from collections.abc import Collection

from sojourn.model.schema import Model
from sojourn.units import is_time

_DATED_BY = {"operations": "start", "events": "time", "lifetimes": "installed"}
_INSTEAD = {
    "operations": "each visit's `duration` with no `start`, or `operation.shares`",
    "events": "the parts' lives, or totals, as lifetimes",
    "lifetimes": "each life as `time`",
}


def lack_of_clock(model: Model, table: str, columns: Collection[str]) -> str | None:
    """Why a table with these columns can't be used in the model's unit, if it can't."""
    unit = model.time_unit
    if is_time(unit) or _DATED_BY.get(table) not in columns or (table == "lifetimes" and "time" in columns):
        return None
    return (
        f"its rows are dated by `{_DATED_BY[table]}`, and dates don't tell {unit}, the model's time_unit. "
        f"Give {_INSTEAD[table]}, or use a unit of time."
    )
