"""Units of time and of use. Instants are whole microseconds since 1970 in UTC."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from sojourn.errors import UserError, quoted

SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "years": 365.25 * 86400.0}
_KILOMETRES = {"km": 1.0, "miles": 1.609344}
USES = {**_KILOMETRES, "cycles": 1.0, "demands": 1.0}
"""Units of use, which are never restated as time."""
UNITS = (*SECONDS, *USES)
MICROSECONDS = {unit: size * 1e6 for unit, size in (SECONDS | USES).items()}
"""The whole steps in which a log's lengths are kept. For a unit of use they are millionths, and no clock's."""
HOURS_A_YEAR = SECONDS["years"] / SECONDS["hours"]
ORIGINS = {"unix": (0.0, "seconds"), "excel": (-25569 * MICROSECONDS["days"], "days"), "elapsed": (0.0, None)}
"""For times written as numbers: the instant of 0, and the unit where it is fixed."""
_SHORT = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days", "y": "years"}
_SHORT |= dict.fromkeys(("km", "kilometre", "kilometer"), "km") | {"mi": "miles"}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def unit_named(text: str) -> str:
    word = text.strip().lower()
    word = _SHORT.get(word) or _SHORT.get(word.removesuffix("s")) or word.removesuffix("s") + "s"
    if word not in UNITS:
        raise UserError(f"{quoted(text)} is not a unit of time or of use. Use one of {', '.join(UNITS)}.")
    return word


def is_time(unit: str) -> bool:
    return unit in SECONDS


def singular(unit: str) -> str:
    """As in `failures per mile`."""
    return unit.removesuffix("s")


def converts(unit: str, to: str) -> bool:
    """Whether both measure the same thing."""
    return unit == to or any(unit in sizes and to in sizes for sizes in (SECONDS, _KILOMETRES))


def ratio(unit: str, to: str) -> float:
    """How many of `to` make one `unit`."""
    if not converts(unit, to):
        raise UserError(f"{unit} can't be restated as {to}. Give both in the same unit.")
    sizes = SECONDS if is_time(unit) else USES
    return sizes[unit] / sizes[to]


def span_microseconds(text: str) -> int:
    """A length such as `30 minutes`."""
    match = re.fullmatch(r"\s*(\d{1,12}(?:\.\d+)?)\s*([a-zA-Z]+)\s*", text)
    if not match:
        raise UserError(f"{quoted(text)} is not a length of time. Write a number and a unit, such as 30 minutes.")
    unit = unit_named(match[2])
    if not is_time(unit):
        raise UserError(f"{quoted(text)} is not a length of time. With time_unit: {unit}, write the bare number.")
    return min(round(float(match[1]) * MICROSECONDS[unit]), 2**60)


def is_number(text: str) -> bool:
    return re.fullmatch(r"-?\d{1,15}(\.\d+)?", text.strip()) is not None


def instant(text: str, timezone: str, *, end_of_day: bool = False) -> int:
    """An ISO date or time, local to `timezone` unless it has an offset."""
    try:
        moment = datetime.fromisoformat(text.strip())
        if end_of_day and len(text.strip()) <= len("2025-03-31"):
            moment += timedelta(days=1, microseconds=-1)
    except (ValueError, OverflowError):
        raise UserError(f"{quoted(text)} is not a date. Write it as 2025-03-31 or 2025-03-31T18:00.") from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(timezone))
    return (moment - _EPOCH) // timedelta(microseconds=1)


def iso(microseconds: int) -> str:
    return (_EPOCH + timedelta(microseconds=int(microseconds))).isoformat(timespec="seconds")


def figure(value: float | None, digits: int = 3) -> str:
    """A number for people: a few significant digits, and an exponent only at the extremes."""
    if value is None:
        return "–"
    if 10**digits <= abs(float(f"{value:.{digits}g}")) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def readable_unit(value: float, unit: str) -> str:
    """The largest unit in which a length of time comes to 2 or more. A unit of use stays as it is."""
    if not is_time(unit):
        return unit
    return next((name for name in reversed(SECONDS) if value * ratio(unit, name) >= 2), "seconds")


def spoken(value: float, unit: str) -> str:
    """A length of time in the unit that people would say it in: 0.06 years is `21.9 days`."""
    better = readable_unit(abs(value), unit)
    return f"{figure(value * ratio(unit, better))} {better}"
