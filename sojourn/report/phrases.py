"""Figures and names as people read them."""

import math

from sojourn.results.figures.leading import Figure
from sojourn.summary import Summary
from sojourn.units import figure

LEAST_P_VALUE = 1e-4  # Further out, the tests' approximations don't warrant a figure.
_FOLD = 10  # From this factor on, "12 times higher" reads better than a percentage.
_LEAST_IN_PERCENT = 1e-3
"""A smaller chance reads better as a power of ten."""
_RARE = 0.5
"""Outages a year, under which people speak of the years between them."""


def percent(share: float | None) -> str:
    return "–" if share is None else f"{figure(100 * share)}%"


def rough_percent(share: float) -> str:
    return percent(float(f"{share:.2g}"))


def p_value(value: float | None) -> str:
    return f"<{LEAST_P_VALUE}" if value is not None and value < LEAST_P_VALUE else figure(value, 2)


def asset_name(name: str) -> str:
    """Records that name no asset are those of one system."""
    return name or "the system"


def state_name(summary: Summary, state: str) -> str:
    label = summary["states"][state]["label"]
    return f"{state} ({label})" if label else state


def fine_percent(share: float, digits: int = 3) -> str:
    """A share as a percentage. Above 90% it gets as many more digits as show its distance from 100%."""
    if 0.9 < share < 1:
        digits = max(digits, 1 - math.floor(math.log10(1 - share)))
    return f"{figure(100 * share, digits)}%"


def chance(value: float, like: float | None = None) -> str:
    """A probability as a percentage or a power of ten, whichever suits `like`, such as an interval's estimate."""
    return f"{value:.2e}" if value and (like or abs(value)) < _LEAST_IN_PERCENT else fine_percent(value)


def how_often(in_a_year: float) -> str:
    if 0 < in_a_year < _RARE:
        return f"one in {_rough_years(1 / in_a_year)} years"
    return f"{figure(in_a_year)} a year"


def _rough_years(years: float) -> str:
    return figure(float(f"{years:.2g}" if years < 99.5 else f"{years:.3g}"))


def relative_change(factor: float) -> str:
    """New over old, as "20% lower" or "12 times higher". A fall is never rounded to 100%."""
    if factor == 0:
        return "down to 0"
    if not 1 / _FOLD < factor < _FOLD:
        return f"{figure(float(f'{max(factor, 1 / factor):.2g}'))} times {'higher' if factor > 1 else 'lower'}"
    return f"{rough_percent(abs(factor - 1))} {'higher' if factor > 1 else 'lower'}"


def in_a_cell(estimate: Figure, value: float | None) -> str:
    """A value of the figure, for a table that names the unit itself."""
    if value is not None and estimate.kind == "chance":
        return chance(value, estimate.value)
    if value is not None and estimate.kind == "ratio":
        return fine_percent(value, 5) if estimate.key == "availability" else percent(value)
    return figure(value)


def in_words(estimate: Figure, value: float) -> str:
    """A value of the figure, with its unit."""
    if estimate.kind == "frequency":
        return how_often(value)
    return f"{in_a_cell(estimate, value)} {estimate.unit}".strip()


def interval_in_words(estimate: Figure) -> str:
    if not estimate.interval:
        return "–"
    if estimate.kind == "time":
        return f"{' to '.join(map(figure, estimate.interval))} {estimate.unit}"
    return " to ".join(in_words(estimate, end) for end in estimate.interval).replace(" a year to ", " to ")


def as_subject(estimate: Figure) -> str:
    """The figure's name after "the"."""
    return "outage rate" if estimate.kind == "frequency" else mid_sentence(estimate.label)


def mid_sentence(label: str) -> str:
    """The label in lower case, without what follows a comma, such as a level or a symbol."""
    return label[0].lower() + label[1:].partition(",")[0]
