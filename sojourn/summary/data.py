"""`data`: what became of the rows, and what the records hold."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

Fate = Literal["accepted", "duplicates", "ignored", "quarantined"]
FATES: tuple[Fate, ...] = ("accepted", "duplicates", "ignored", "quarantined")

# `from` is a keyword, so these keys can't be written in a class.
_Span = TypedDict("_Span", {"from": str | None, "to": str | None})
_OptionalSpan = TypedDict("_OptionalSpan", {"from": str | None, "to": str | None}, total=False)


class RowCounts(TypedDict):
    accepted: int
    duplicates: int
    ignored: int
    quarantined: int


class SourceContents(_Span):
    """What the files of one table hold. `from` and `to` are those of its dated rows."""

    files: list[str]
    """The first 20."""
    file_count: int
    named_assets: int
    unused_columns: list[str]


class ComponentContents(TypedDict):
    """At the lowest level that the component has records for."""

    failures: int
    exposure: float
    """Time at risk."""


class Data(RowCounts, _OptionalSpan):
    """`from` and `to` are those of the dated records. `sojourn.analyse` gives the four counts alone."""

    tables: NotRequired[dict[str, RowCounts]]
    rules: NotRequired[dict[str, int]]
    """How often each rule for reading the log was applied."""
    refused_files: NotRequired[list[str]]
    assets: NotRequired[int]
    """In the log."""
    received: NotRequired[str | None]
    """When the newest file that counts was taken in."""
    sources: NotRequired[dict[str, SourceContents]]
    """For each table that has files."""
    components: NotRequired[dict[str, ComponentContents]]
