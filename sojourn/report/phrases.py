"""Figures and names as people read them."""

import math

from sojourn.results.figures.leading import Figure
from sojourn.summary import Summary
from sojourn.units import figure

_LEAST_IN_PERCENT = 1e-3
"""A smaller chance reads better as a power of ten."""
_RARE = 0.5
"""Outages a year, under which people speak of the years between them."""


def percent(share: float | None) -> str:
    return "–" if share is None else f"{figure(100 * share)}%"


def rough_percent(share: float) -> str:
    return percent(float(f"{share:.2g}"))


def p_value(value: float | None) -> str:
    return "<0.0001" if value is not None and value < 1e-4 else figure(value, 2)


def asset_name(name: str) -> str:
    """Records that name no asset are those of one system."""
    return name or "the system"


def state_name(summary: Summary, state: str) -> str:
    label = summary["states"][state]["label"]
    return f"{state} ({label})" if label else state


def fine_percent(share: float, digits: int = 3) -> str:
    """With as many more digits as it takes to show the distance from 100%."""
    if 0.9 < share < 1:
        digits = max(digits, 1 - math.floor(math.log10(1 - share)))
    return f"{figure(100 * share, digits)}%"


def chance(value: float, like: float | None = None) -> str:
    """In the form that suits `like`, so that the ends of an interval match their estimate."""
    return f"{value:.2e}" if value and (like or abs(value)) < _LEAST_IN_PERCENT else fine_percent(value)


def how_often(in_a_year: float) -> str:
    if 0 < in_a_year < _RARE:
        return f"one in {_rough_years(1 / in_a_year)} years"
    return f"{figure(in_a_year)} a year"


def _rough_years(years: float) -> str:
    return figure(float(f"{years:.2g}" if years < 99.5 else f"{years:.3g}"))


def relative_change(factor: float) -> str:
    """A fall is never rounded to 100%."""
    if factor == 0:
        return "down to 0"
    if not 0.1 < factor < 10:
        return f"{figure(float(f'{max(factor, 1 / factor):.2g}'))} times {'higher' if factor > 1 else 'lower'}"
    return f"{rough_percent(abs(factor - 1))} {'higher' if factor > 1 else 'lower'}"


def in_a_cell(one: Figure, value: float | None) -> str:
    """A value of the figure, for a table that names the unit itself."""
    if value is not None and one.kind == "chance":
        return chance(value, one.value)
    if value is not None and one.kind == "ratio":
        return fine_percent(value, 5) if one.key == "availability" else percent(value)
    return figure(value)


def in_words(one: Figure, value: float) -> str:
    """A value of the figure, with its unit."""
    if one.kind == "frequency":
        return how_often(value)
    return f"{in_a_cell(one, value)} {one.unit}".strip()


def interval_in_words(one: Figure) -> str:
    if not one.interval:
        return "–"
    if one.kind == "time":
        return f"{' to '.join(map(figure, one.interval))} {one.unit}"
    return " to ".join(in_words(one, end) for end in one.interval).replace(" a year to ", " to ")


def as_subject(one: Figure) -> str:
    """The figure's name after "the"."""
    return "outage rate" if one.kind == "frequency" else mid_sentence(one.label)


def mid_sentence(label: str) -> str:
    """Without what follows a comma, such as a level or a symbol."""
    return label[0].lower() + label[1:].partition(",")[0]
