"""How a figure is described, and how it is read from a summary."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Final, Literal, NamedTuple

from sojourn.summary import Summary
from sojourn.summary.system import Interval
from sojourn.units import singular

TimeBase = Literal["calendar time", "time in service"]
CALENDAR: Final = "calendar time"
SERVICE: Final = "time in service"
Kind = Literal["time", "rate", "frequency", "ratio", "chance", "money", "number", "text"]
"""A rate is per `time_unit`, and a frequency per year. A chance is a ratio that may be tiny."""
Row = Mapping[str, Any]
"""A section of the summary, or one entry of it."""
Filter = Callable[[Summary, Row], object]
"""Keeps the rows for which it is true. The row of a figure by level has its `level`."""
_UNITS = {"time": "{time_unit}", "rate": "1/{time_unit}", "frequency": "1/years", "money": "{currency}"}


@dataclass(frozen=True)
class Label:
    """How the pages show a figure. Its texts may hold the fields that `leading._label_fields` fills."""

    text: str
    place: int = 100
    """The lowest comes first. By default it follows all others."""
    when: Filter | None = None
    question: str = ""
    """What it answers on the first screen. Only headline figures have one."""
    counted_from: str = ""
    """For a time whose label doesn't say when it starts."""


@dataclass(frozen=True)
class Metric:
    """A figure's Prometheus gauge. That of a text is always 1, and has the text as a label."""

    help: str = ""
    name: str = ""
    """After `sojourn_`. By default SECTION_KEY, and the suffix of the figure's kind."""
    labels: tuple[str, ...] | None = None
    """Keys of the row. By default the figure's `by`."""
    fixed: Mapping[str, str] = field(default_factory=dict)
    """Constant labels, which tell apart the figures that share a gauge."""
    when: Filter | None = None


@dataclass(frozen=True)
class Course:
    """A figure's chart against the date that the records reach."""

    title: str
    """It may hold `{risk}`."""
    axis: str = ""
    """A time has its unit instead."""


@dataclass(frozen=True)
class FigureSpec:
    section: str
    """A dotted path in the summary, to an object or a list of rows. `states.*` is each entry of a mapping by name."""
    key: str
    kind: Kind
    time_base: TimeBase = CALENDAR
    by: tuple[str, ...] = ()
    """The keys that tell its rows apart. A figure by `level` may also be a list over the levels."""
    interval: Literal["intervals", "beside", "low_high"] | Callable[[Summary, Row], Interval | None] | None = None
    """In the row's `intervals[KEY]`, its `KEY_interval`, or its `low` and `high`; or else computed."""
    derive: Callable[[Summary, Row], float | None] | None = None
    """Computes a figure that the summary doesn't hold."""
    unit: str = ""
    """In place of that of its kind."""
    is_downtime: bool = False
    """A time that the pages show in the unit of repairs, and not in that of lives."""
    bound_columns: bool = True
    """Whether its section's table has KEY_low and KEY_high, if it has an interval."""
    label: Label | None = None
    history: str | None = ""
    """Its `metric` in the history, by default SECTION_KEY. None keeps it out."""
    history_when: Filter | None = None
    course: Course | None = None
    metric: Metric | None = Metric()

    @property
    def name(self) -> str:
        return "_".join(part for part in (*self.section.split("."), self.key) if part not in ("", "*"))

    @property
    def history_name(self) -> str | None:
        return None if self.history is None else self.history or self.name

    def unit_in(self, summary: Summary) -> str:
        """Empty for a pure number."""
        fields = {**summary, "currency": summary["currency"] or "", "singular_unit": singular(summary["time_unit"])}
        return (self.unit or _UNITS.get(self.kind, "")).format_map(fields)


class Reading(NamedTuple):
    """One value of a figure, in the figure's unit, with its 95% interval."""

    value: Any
    interval: Interval | None
    row: Row


def read(summary: Summary, spec: FigureSpec, row: Row | None = None, when: Filter | None = None) -> Iterator[Reading]:
    """From each row of the figure's section, or from `row` alone, such as a scenario's.

    A section or key that the summary lacks, as those of earlier releases do, gives nothing.
    """
    for source in _rows(summary, spec) if row is None else [row]:
        if not (spec.derive or spec.key in source):
            continue
        value = spec.derive(summary, source) if spec.derive else source[spec.key]
        interval = _interval(summary, spec, source)
        readings = [Reading(value, interval, source)]
        if isinstance(value, list):
            levels = enumerate(zip(value, interval or [None] * len(value), strict=True), 1)
            readings = [Reading(number, ends, {**source, "level": level}) for level, (number, ends) in levels]
        yield from (reading for reading in readings if not when or when(summary, reading.row))


def is_critical(summary: Summary, row: Row) -> bool:
    """A figure that is not by level belongs to the critical one."""
    return row.get("level") in (None, summary["critical_state"])


def _rows(summary: Summary, spec: FigureSpec) -> list[Row]:
    found: Any = summary
    for key in filter(None, spec.section.split(".")):
        found = [{**row, spec.by[0]: name} for name, row in found.items()] if key == "*" else found.get(key)
        if not found:
            return []
    return found if isinstance(found, list) else [found]


def _interval(summary: Summary, spec: FigureSpec, row: Row) -> Any:
    """[low, high], or a list of those over the levels."""
    match spec.interval:
        case "intervals":
            return (row.get("intervals") or {}).get(spec.key)
        case "beside":
            return row.get(f"{spec.key}_interval")
        case "low_high":
            return [row["low"], row["high"]]
    return spec.interval(summary, row) if spec.interval else None
