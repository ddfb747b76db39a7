"""Figures and names as people read them."""

from sojourn.summary import Summary
from sojourn.summary.leading import Figure
from sojourn.units import figure, ratio, readable_unit, spoken


def percent(share: float | None) -> str:
    return "–" if share is None else f"{figure(100 * share)}%"


def rough_percent(share: float) -> str:
    return percent(float(f"{share:.2g}"))


def between(interval: list[float] | None, unit: str) -> str:
    if not interval:
        return "–"
    better = readable_unit(max(map(abs, interval)), unit)
    low, high = (figure(end * ratio(unit, better)) for end in interval)
    return f"{low} to {high} {better}"


def state_name(summary: Summary, state: str) -> str:
    label = summary["states"][state]["label"]
    return f"{state} ({label})" if label else state


def in_a_cell(one: Figure, value: float | None) -> str:
    """A value of the figure, for a table that names the unit itself."""
    if value is None or one.kind != "ratio":
        return figure(value)
    return f"{figure(100 * value, 5 if one.key == 'availability' else 3)}%"


def in_words(one: Figure, value: float) -> str:
    """A value of the figure, with its unit."""
    return spoken(value, one.unit) if one.kind == "time" else f"{in_a_cell(one, value)} {one.unit}".strip()


def interval_in_words(one: Figure) -> str:
    if one.kind == "time" or not one.interval:
        return between(one.interval, one.unit)
    return " to ".join(in_words(one, end) for end in one.interval)


def mid_sentence(label: str) -> str:
    """Without what follows a comma, such as a level or a symbol."""
    return label[0].lower() + label[1:].partition(",")[0]
