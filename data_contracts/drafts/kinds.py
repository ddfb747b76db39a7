"""Which table a group of files is."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.columns.sheet import Sheet
from sojourn.data_contracts.drafts.choices import Choices
from sojourn.data_contracts.drafts.files import Group
from sojourn.units import MICROSECONDS

MEANINGS = {
    "operations": "operations (the states that assets were in)",
    "events": "events (dated failures and maintenance)",
    "lifetimes": "lifetimes (how long parts lasted)",
    "assets": "assets (which parts each has, and when it was observed)",
}
_STAMP = re.compile(r"\s*\d+\D+\d+\D+\d+.*")
_EARLIEST_EPOCH = 3e8  # Unix seconds, in 1979. No elapsed time or Excel date is so large.
FEWEST_STEPS, STEADY_SHARE = 3, 0.6  # A rule for the steps between rows must hold for this share of so many or more.
_JITTER = 0.1  # Of the usual step. Loggers don't sample exactly on time.


@dataclass(frozen=True)
class Judgement:
    table: str
    certain: bool


class VisitColumns(NamedTuple):
    state: Column
    following: Column


class LifeDates(NamedTuple):
    installed: Column
    ended: Column


def table_of(group: Group, choices: Choices) -> str:
    judgement = _judge(group)
    if judgement.certain:
        return judgement.table
    options = {MEANINGS[table]: table for table in (judgement.table, *MEANINGS)}
    text = f"Which table is {group.title}? For another than the draft's, run `sojourn init` afresh with --table."
    return choices.pick(f"sources.{judgement.table}", text, options)


def _judge(group: Group) -> Judgement:
    sheet = group.sheet
    dated = sheet.free("date")
    if _is_register(group):
        return Judgement("assets", certain=True)
    if _has_lifetime_columns(sheet):
        return Judgement("lifetimes", certain=True)
    if not dated:
        return _judge_undated(sheet)
    if life_dates(sheet):
        return Judgement("lifetimes", certain=True)
    named_state = sheet.free(test=is_named_as_state)
    if any(words.is_one_of(column.name, ("state",)) for column in named_state) and not _names_parts(sheet):
        return Judgement("operations", certain=True)
    if sheet.free(test=_tells_of_work_orders):
        return Judgement("events", certain=True)
    if _names_parts(sheet):
        return Judgement("events", certain=not named_state)
    lasting = len(dated) > 1 or sheet.says(words.DURATION)
    if named_state or not group.samples[0].has_header or is_sampled(sheet, dated[0]):
        return Judgement("operations", certain=True)
    if lasting:
        return Judgement("operations", certain=speaks_of_outages(group))
    if words.says(group.files[0].name, words.FAILURE) or sheet.says(words.FAILURE):
        return Judgement("events", certain=not sheet.free(test=opens_and_closes))
    return Judgement("operations", certain=bool(sheet.free(test=lambda column: column.values_among(words.RUNNING))))


def _judge_undated(sheet: Sheet) -> Judgement:
    if visit_columns(sheet) or sheet.free(test=opens_and_closes):
        return Judgement("operations", certain=True)
    if sheet.free(test=_holds_epoch_seconds):
        return Judgement("events" if _names_parts(sheet) else "operations", certain=True)
    named_state = sheet.free("text", lambda column: is_named_as_state(column) and not roles.looks_like_outcome(column))
    unread_dates = sheet.free("text", _looks_like_dates)
    if unread_dates or (named_state and not sheet.free(test=roles.looks_like_outcome)):
        return Judgement("operations", certain=False)
    about_lives = sheet.says((*words.FAILURE, "life", "ttf", "tbf")) or len(sheet.free()) == 1
    named_outcome = sheet.free(test=lambda column: roles.looks_like_outcome(column) and not column.is_flag)
    has_outcomes = bool(named_outcome) or sheet.says(words.OUTCOME + words.CENSORED)
    return Judgement("lifetimes", certain=about_lives or has_outcomes)


def _is_register(group: Group) -> bool:
    sheet = group.sheet
    if not (words.says(group.files[0].path.stem, words.REGISTER) and sheet.free(test=roles.is_named_as_asset)):
        return False
    others = sheet.free(test=lambda column: not roles.is_named_as_asset(column))
    return all(words.is_one_of(column.name, ("component", "part", "count", "from", "to")) for column in others)


def _has_lifetime_columns(sheet: Sheet) -> bool:
    """A length of time beside an outcome, whatever dates the file also has."""
    ages = sheet.free("number", _is_named_as_age)
    outcomes = sheet.free(test=lambda column: words.is_one_of(column.name, ("failed", "censored", "failures")))
    return bool(ages and outcomes)


def _is_named_as_age(column: Column) -> bool:
    return column.says(("time", "life", "age", "ttf")) or words.unit_in(column.name) is not None


def _looks_like_dates(column: Column) -> bool:
    return all(map(_STAMP.fullmatch, list(column.values)[:50]))


def _names_parts(sheet: Sheet) -> bool:
    return bool(sheet.free(test=is_named_as_component))


def _tells_of_work_orders(column: Column) -> bool:
    if column.values_among(("cm", "corrective")) or (column.says(("order", "work")) and column.says(("type",))):
        return True
    return words.ends_with(column.name, ("wo", "workorder", "notification"), words.IDENTIFYING)


def _holds_epoch_seconds(column: Column) -> bool:
    return column.kind == "number" and column.says(words.START) and bool(np.nanmin(column.numbers) > _EARLIEST_EPOCH)


def is_named_as_state(column: Column) -> bool:
    named = words.ends_with(column.name, words.STATE, (*words.IDENTIFYING, *words.NAMING, "text"))
    return named and column.is_label and not column.says(words.FAILURE)


def is_named_as_component(column: Column) -> bool:
    suffixes = (*words.IDENTIFYING, *words.NAMING, "type")
    named = words.ends_with(column.name, (*words.COMPONENT, "failure"), suffixes)
    return named and column.is_label and not (column.is_flag or roles.explains_outcomes(column))


def opens_and_closes(column: Column) -> bool:
    """Whether its two values are the start and the end of something, as in fault_start and fault_end."""
    if column.kind != "text" or len(column.values) != 2:
        return False
    return len(column.values_saying(words.OPENS)) == 1 == len(column.values_saying(words.CLOSES))


def speaks_of_outages(group: Group) -> bool:
    in_values = group.sheet.free("text", lambda column: column.values_saying(words.OUTAGE))
    in_names = [column for column in group.sheet.columns if column.says(words.OUTAGE) and column.name.lower() != "stop"]
    return bool(in_values or in_names) or words.says(group.files[0].path.stem, words.OUTAGE)


def is_sampled(sheet: Sheet, times: Column) -> bool:
    """Whether rows come at a steady step of under a day, as readings do and events don't."""
    steps = np.diff(np.unique(sheet.instants(times)))
    steps = steps[~np.isnan(steps)]
    step = steady_step(steps) if len(steps) >= FEWEST_STEPS else None
    return step is not None and step <= MICROSECONDS["days"]


def steady_step(steps: np.ndarray) -> float | None:
    usual = float(np.median(steps))
    return usual if (np.abs(steps - usual) <= _JITTER * usual).mean() >= STEADY_SHARE else None


def visit_columns(sheet: Sheet) -> VisitColumns | None:
    """The state and the next one, in a table of visits."""
    origins = sheet.free(test=lambda column: column.has_few_values and column.says(("from", "state", "current")))
    targets = sheet.free(test=lambda column: column.has_few_values and column.says(("to", "next")))
    for origin in origins:
        for target in targets:
            if origin is not target and origin.values.keys() & target.values.keys():
                return VisitColumns(origin, target)
    return None


def life_dates(sheet: Sheet) -> LifeDates | None:
    """The dates on which a part's life began and ended."""
    for start in sheet.free("date", lambda column: column.says(words.INSTALLED)):
        ends = sheet.free("date", lambda column: column.says((*words.REMOVED, "end", "ended")))
        ends = [end for end in ends if end is not start and roles.follows(sheet.instants(end), sheet.instants(start))]
        if ends:
            return LifeDates(start, max(ends, key=lambda end: end.filled.sum()))
    return None
