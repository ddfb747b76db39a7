"""Columns that no setting reads, though they look as if they would change the figures."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.columns.sheet import Sheet
from sojourn.errors import listed, quoted


@dataclass(frozen=True)
class Role:
    words: str
    filled_by: tuple[str, ...]
    """Our columns, any of which leaves no need for another. The first is the one to map."""
    fits: Callable[[Column], bool]
    otherwise: str
    """What the figures take to be so without it."""
    remedy: str | None = None


@dataclass(frozen=True)
class Suspect:
    column: Column
    role: Role

    def describe(self, table: str) -> str:
        column, role = self.column, self.role
        examples = listed(map(quoted, list(column.values)[:3]))
        remedy = role.remedy or f"map it under sources.{table}.columns as `{role.filled_by[0]}`"
        return (
            f"the column {quoted(column.name)} ({examples}) looks like {role.words} and is not used, so "
            f"{role.otherwise}. If it is that, {remedy}; if not, list it under sources.{table}.unused."
        )


def suspects(sheet: Sheet, table: str, have: Collection[str], start: Column | None) -> Iterator[Suspect]:
    """Among the sheet's free columns, the first for each role that `have`, our columns, leaves open."""
    for role in _roles(sheet, table, start):
        if set(role.filled_by).isdisjoint(have) and (found := sheet.free(test=role.fits)):
            yield Suspect(found[0], role)


def may_have_suspects(table: str, have: Collection[str]) -> bool:
    return any(set(role.filled_by).isdisjoint(have) for role in _roles(None, table, None))


def _roles(sheet: Sheet | None, table: str, start: Column | None) -> list[Role]:
    def is_an_end(column: Column) -> bool:
        if column.kind != "date":
            return column.kind in ("number", "length", "clock") and column.says(words.DURATION)
        if column.says(words.CLERICAL) or not (sheet and start):
            return False
        return roles.follows(sheet.instants(column), sheet.instants(start))

    def is_an_asset(column: Column) -> bool:
        return len(column.values) > 1 and roles.looks_like_asset(column)

    def is_numbered(some: tuple[str, ...]) -> Callable[[Column], bool]:
        return lambda column: column.kind == "number" and column.says(some)

    asset = Role("an asset", ("asset",), is_an_asset, "all rows count as those of one asset")
    if table == "operations":
        lasting = "each row lasts until the next"
        return [asset, Role("an end", ("end", "duration"), is_an_end, lasting, "map it as `end` or `duration`")]
    if table == "lifetimes":
        outcome = ("failed", "censored", "failures", "ended", "mode")
        return [
            Role("an outcome", outcome, roles.looks_like_outcome, "every row counts as a failure"),
            Role("a count", ("count", "failures"), roles.looks_like_count, "each row counts as one part"),
            Role("an age at entry", ("entry", "installed"), is_numbered(words.ENTRY), "parts count from age 0"),
            Role("an end", ("ended", "time"), is_an_end, "every part counts as still running"),
        ]
    if table == "events":
        alike = "all rows count as the same event"
        to_filter = "keep the other rows with sources.events.where"
        to_total = "load the file as lifetimes, with the column `failures`"
        return [
            asset,
            Role("an outcome, or the kind of work", ("event",), _tells_events_apart, alike),
            Role("a mark of cancelled orders", (), roles.marks_cancelled, "those count too", to_filter),
            Role("a count", (), roles.looks_like_count, "each row counts as one event", to_total),
        ]
    return [Role("a count", ("count",), roles.looks_like_count, "each asset has the model's number of parts")]


def _tells_events_apart(column: Column) -> bool:
    flags_failures = column.says(words.FAILURE) and (column.is_flag or roles.explains_outcomes(column))
    return column.varies and (flags_failures or roles.looks_like_event_kind(column))
