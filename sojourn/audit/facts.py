"""What the checks are told: of the files, then of the rows that count, then of the estimates."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.records.log.totals import LogTotals


@dataclass(frozen=True)
class Refusal:
    """A file that can't be read."""

    table: str
    file: str
    line: int | None
    reason: str
    empty: bool
    in_inbox: bool
    counted_before: bool

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.reason}" if self.line else f"{self.file}: {self.reason}"


@dataclass(frozen=True)
class LogOverlap:
    """Two logs with no asset column that cover the same time. Times are in microseconds, and may be of a sample."""

    files: tuple[str, str]
    differing: float
    """The time for which they give different states."""
    telling: float
    """The time for which both give a state, less that for which they agree on the commonest."""
    example_instant: int
    example_states: tuple[str, str]


@dataclass(frozen=True)
class EventOverlap:
    """Two files of events with no asset column, each with failures of the same parts in the time that both cover."""

    files: tuple[str, str]
    shared: int
    """The failures of that time that both files list."""
    unshared: int


@dataclass(frozen=True)
class FileFacts:
    model: Model
    readable_tables: set[str]
    refusals: list[Refusal]
    log_overlaps: list[LogOverlap]
    event_overlaps: list[EventOverlap]


@dataclass(frozen=True)
class Outcomes:
    """What some rows of lifetimes or events hold. All but `rows` and `time` are numbers of parts."""

    rows: float = 0.0
    failures: float = 0.0
    survivors: float = 0.0
    unknown: float = 0.0
    """Their outcome can't be read, so they may be either."""
    time: float = 0.0
    """Time at risk, in the model's time unit."""

    @property
    def parts(self) -> float:
        return self.failures + self.survivors + self.unknown

    def __add__(self, other: "Outcomes") -> "Outcomes":
        return Outcomes(**{name: value + getattr(other, name) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Loss:
    """What the quarantine takes of one component in one file."""

    file: str
    component: str
    """Empty for rows that name no component of the model."""
    lost: Outcomes
    kept: Outcomes
    example: str
    """A row's place and the reason."""


@dataclass(frozen=True)
class TableFacts:
    fates: Counter[str]
    """The rows that are accepted, duplicates, ignored or quarantined."""
    quarantine_examples: list[str]
    ignored_example: str | None
    """The place of a row that a rule ignores, or the file where `where` filtered rows out."""
    kept: dict[str, Outcomes]
    """By component."""
    losses: list[Loss]
    spans: dict[str, tuple[int, int]]
    """The first and last instant of each asset."""
    count_rows: Callable[[set[str]], Counter[str]]
    """The rows of these assets, each counted no further than it takes to call it frequent. It reads files."""


@dataclass(frozen=True)
class SetAside:
    """Events of one component that could not be counted, for one reason."""

    component: str
    reason: str
    failures: int
    example: str


@dataclass(frozen=True)
class RecordFacts:
    model: Model
    refusals: list[Refusal]
    tables: dict[str, TableFacts]
    log: LogTotals
    set_aside: list[SetAside]


@dataclass(frozen=True)
class ResultFacts:
    records: RecordFacts
    process: Process
    rates: Rates
    inbox_notes: list[Notice]
    """What was said on taking in the inbox, such as that a file lies astray."""
    of_the_past: bool
    """The results are as of an earlier date."""
