"""The `sources` section: how users' files map to our tables."""

import codecs
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from sojourn.errors import quoted
from sojourn.model.exchange import Fetch
from sojourn.model.fields import Keyword, Moment, Section, Span, Timezone, Unit, as_list

COLUMNS = {
    "operations": ("asset", "state", "start", "end", "duration", "next"),
    "lifetimes": (
        *("component", "state", "level", "time", "failed", "entry", "count", "post", "recorded"),
        *("censored", "failures", "installed", "ended", "after", "mode"),
    ),
    "events": ("asset", "component", "unit", "time", "event", "level", "id", "restored"),
    "assets": ("asset", "component", "count", "from", "to"),
}
REQUIRED = {
    "operations": ("state", "start"),
    "lifetimes": ("component", "time"),
    "events": ("component", "time"),
    "assets": ("asset",),
}
SUBSTITUTES = {
    ("operations", "start"): "duration",
    ("lifetimes", "time"): "installed",
    ("lifetimes", "component"): "mode",
}
"""A required column may be absent where this other one is there."""
TABLES = tuple(COLUMNS)
TIMELINES = ("operations", "events")
"""Tables whose rows lie at an instant of an asset's history. A file of another table stands or falls whole."""
EVENTS = ("degraded", "failed", "removed", "replaced", "installed")
"""In the order in which events at one instant are taken to have happened."""
DATE_STYLES = ("day-first", "month-first", "unix", "excel", "elapsed")


class Rule(Section):
    """One way to recognise a value: its text, which may hold `*`, or a band that includes both ends."""

    text: str | None = None
    min: float | None = None
    max: float | None = None


def _rules(value: Any) -> list[Any]:
    return [rule if isinstance(rule, dict | Rule) else {"text": rule or str(rule)} for rule in as_list(value)]


def _dates(text: str) -> str:
    if text.lower() in DATE_STYLES:
        return text.lower()
    if "%" not in text:
        raise ValueError(f"{quoted(text)} is unknown. Use {', '.join(DATE_STYLES)} or a pattern such as %d.%m.%Y.")
    return text


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except LookupError:
        raise ValueError(f"{quoted(name)} is not a text encoding. Use a name such as utf-8 or cp1250.") from None
    return codecs.lookup(name).name


Rules = Annotated[list[Rule], BeforeValidator(_rules)]
Names = Annotated[list[str], BeforeValidator(as_list)]
FleetSize = Annotated[int, Field(ge=1, le=1_000_000)]


class Outcomes(Section):
    """The values of the `failed` column that mean each outcome."""

    failed: Rules = []
    survived: Rules = []


class Reading(Section):
    """Settings that may differ from file to file."""

    columns: dict[str, Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]] = {}
    constants: dict[str, Annotated[str, BeforeValidator(str)]] = {}
    time_unit: Unit | None = None
    timezone: Timezone | None = None
    dates: Annotated[str, AfterValidator(_dates)] | None = None
    decimal: Annotated[Literal["point", "comma"], Keyword] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    sheet: str | None = None
    states: dict[str, Rules] = {}
    components: dict[str, Rules] = {}
    events: dict[str, Rules] = {}
    ignore: Rules = []
    where: dict[str, Rules] = {}
    header: bool = True
    path: str | None = None
    unknown: Rules = []
    asset_columns: Names = []
    outcomes: Outcomes | None = None
    inspections: Annotated[Literal["once", "successive"], Keyword] | None = None
    modes: dict[str, Rules] = {}
    unused: Names = []
    export: Annotated[Literal["full", "rolling", "changes"], Keyword] | None = None


ONLY_IN = {
    **dict.fromkeys(("unknown", "asset_columns"), "operations"),
    **dict.fromkeys(("outcomes", "inspections", "modes"), "lifetimes"),
}
"""The settings of a reading that belong to one table."""


class Source(Reading):
    files: dict[str, Reading] = {}
    # Left out of dumps: it may hold secrets, and has no bearing on how a file is read.
    fetch: Annotated[list[Fetch], BeforeValidator(as_list)] = Field([], exclude=True, repr=False)

    def for_file(self, name: str) -> Reading:
        """These settings, with those of each matching entry of `files` laid over them."""
        settings = {key: getattr(self, key) for key in Reading.model_fields}
        for pattern, reading in self.files.items():
            if any(fnmatchcase(text.lower(), pattern.lower()) for text in (name, name.rpartition("/")[2])):
                for key in reading.model_fields_set:
                    value = getattr(reading, key)
                    settings[key] = {**settings[key], **value} if isinstance(value, dict) else value
        return Reading.model_construct(**settings)


class Window(Section):
    """When records were kept. Each end is a date, or a number where the table's times are numbers."""

    start: Moment | None = Field(None, alias="from")
    end: Moment | None = Field(None, alias="to")


class WindowedSource(Source):
    observed: Window = Window()


class OperationsSource(WindowedSource):
    max_gap: Span | None = None
    between_rows: str | None = None
    assets: FleetSize | None = None
    priority: Names = []
    paired: bool = False
    still_open: bool = False


class LifetimesSource(WindowedSource):
    cumulative: bool = False


class EventsSource(WindowedSource):
    assets: FleetSize | None = None
    covers: list[str] | None = None
    new_at_start: bool = False


class Sources(Section):
    operations: OperationsSource = OperationsSource()
    lifetimes: LifetimesSource = LifetimesSource()
    events: EventsSource = EventsSource()
    assets: Source = Source()

    @field_validator("lifetimes", "assets")
    @classmethod
    def _is_exported_whole(cls, source: Source) -> Source:
        if any(reading.export not in (None, "full") for reading in (source, *source.files.values())):
            raise ValueError("a rewritten file of this table always replaces its older version. Remove `export`.")
        return source

    def timezone(self, table: str) -> str:
        """The table's own zone, or else that of another table: one plant keeps one clock."""
        zones = (getattr(self, name).timezone for name in (table, *TABLES))
        return next(filter(None, zones), "UTC")
