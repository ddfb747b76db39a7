"""The observation window of a table: the time in which its records were kept, from its `observed` setting."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sojourn.errors import ModelError, UserError, quoted
from sojourn.model.schema import Model
from sojourn.model.sources import Reading, WindowedSource
from sojourn.units import MICROSECONDS, ORIGINS, instant, is_number

_CLOCK_SLACK = round(3 * MICROSECONDS["days"])
"""From the start of a day in UTC: that day, one more for zones and wrong clocks, and one for a shift's planned end."""
_FARTHEST = 300 * MICROSECONDS["years"]  # From 1970. A number that lands further off is in the wrong unit.


@dataclass(frozen=True)
class ObservationWindow:
    """Microseconds since 1970, or None for an end that is not stated. A bare date as the end includes that day."""

    start: int | None
    end: int | None


def stated_window(model: Model, table: str) -> ObservationWindow:
    window = getattr(model.sources, table).observed
    return ObservationWindow(
        start=_instant_of(model, table, window.start, is_end=False) if window.start else None,
        end=_instant_of(model, table, window.end, is_end=True) if window.end else None,
    )


def today() -> str:
    return datetime.now(UTC).date().isoformat()


def future_after(day: str) -> int:
    """The instant after which a date lay in the future on that day."""
    return instant(day, "UTC") + _CLOCK_SLACK


def latest_credible(model: Model, table: str, reading: Reading, day: str) -> int | None:
    """The last instant that a record made by that day can tell of, unless the table's window is said to end later.

    None where its times are no dates, but are counted from some start.
    """
    if reading.dates == "elapsed":
        return None
    windows = [table] if table != "assets" else ["operations", "events"]
    return max(future_after(day), *(stated_window(model, name).end or 0 for name in windows))


def _instant_of(model: Model, table: str, text: str, *, is_end: bool) -> int:
    source: WindowedSource = getattr(model.sources, table)
    zone, place = model.sources.timezone(table), ("sources", table, "observed")
    if source.dates in ORIGINS and is_number(text):
        origin, unit = ORIGINS[source.dates]
        moment = round(origin + float(text) * MICROSECONDS[unit or source.time_unit or model.sojourn_unit], -3)
        if abs(moment) > _FARTHEST:
            raise ModelError(place, f"{quoted(text)} lies centuries away. Write it in the unit of the table's times.")
        if source.dates == "excel":  # These numbers stand for local times.
            return instant((datetime(1970, 1, 1) + timedelta(microseconds=moment)).isoformat(), zone)
        return int(moment)
    try:
        moment = instant(text, zone, end_of_day=is_end)
    except UserError as error:
        raise ModelError(place, f"{error} A number needs `dates: elapsed`, `unix` or `excel`.") from None
    through_the_day = is_end and len(text.strip()) <= len("2025-03-31")
    return moment + 1 if through_the_day else moment
