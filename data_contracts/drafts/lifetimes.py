"""Drafts the settings for a table of lifetimes: ages or two dates, and how failures are told from survivors."""

import numpy as np
import pandas as pd

from sojourn import limits
from sojourn.arrays import Array
from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.drafts import inspections, kinds
from sojourn.data_contracts.drafts.draft import MOST_OFFERED, Draft, last_day_of
from sojourn.data_contracts.drafts.modes import take_modes
from sojourn.data_contracts.values import by_value
from sojourn.data_contracts.values.outcomes import StatedOutcomes, plain_outcomes, usual_outcomes
from sojourn.errors import listed, quoted
from sojourn.model.fields import is_date
from sojourn.model.sources import Outcomes

_ONE_PART = "part"
_MOST_SLIPS = 0.3
_SURVIVING = (*words.CENSORED, *words.RUNNING, *words.PLANNED_EVENTS, "right", "none", "good", "alive", "service")
_TELLING_RISES = 4  # Independent lives rise so many times in a row by a chance of 1 in 16 at most.


def draft_lifetimes(draft: Draft) -> None:
    if dates := kinds.life_dates(draft.sheet) or _only_dates(draft):
        _take_dates(draft, dates.installed, dates.ended)
    else:
        _take_ages(draft)
    _take_outcome(draft)
    if "after" in draft.columns:
        inspections.settle_limits(draft, _failed_rows(draft))
    counts = draft.sheet.free(test=roles.looks_like_count)
    if draft.columns.keys().isdisjoint(("failures", "count")):
        draft.take_if_any("count", "the number of parts that a row stands for", counts)
    _take_parts(draft)
    for ours in ("post", "recorded"):
        draft.take_own_name(ours)
    if draft.columns.keys().isdisjoint(("after", "entry")) and not draft.settings.get("inspections"):
        _settle_cumulative(draft)
    draft.settle_dates()
    draft.settle_unused(draft.columns.get("installed"))


def _failed_rows(draft: Draft) -> Array | None:
    """As the draft reads its column of outcomes, if it has one."""
    column = draft.columns.get("failed") or draft.columns.get("censored")
    if column is None:
        return None
    if stated := draft.settings.get("outcomes"):
        reader = StatedOutcomes(Outcomes.model_validate(stated), lambda: "point")
        return by_value(column.cells, lambda text: bool(reader.listed(text)), bool)
    meanings = plain_outcomes(column.cells.unique().to_pylist(), censored="censored" in draft.columns)
    return by_value(column.cells, lambda text: meanings.get(text, False), bool)


def _only_dates(draft: Draft) -> kinds.LifeDates | None:
    """Any two dates, in a file that has no ages."""
    sheet, dated = draft.sheet, draft.sheet.free("date")
    if len(dated) != 2 or _ages(draft):
        return None
    first, second = dated
    if roles.follows(sheet.instants(first), sheet.instants(second)):
        return kinds.LifeDates(installed=second, ended=first)
    return kinds.LifeDates(installed=first, ended=second)


def _take_dates(draft: Draft, installed: Column, ended: Column) -> None:
    draft.take("installed", installed)
    draft.take("ended", ended)
    draft.settle_dates()
    if not ended.filled.all():
        last = last_day_of(np.concatenate([draft.sheet.instants(installed), draft.sheet.instants(ended)]))
        text = f"Parts with no {quoted(ended.name)} in {draft.group.title} are still running. As of which date?"
        draft.set("observed", {"to": draft.choices.enter(draft.key("observed"), text, last, is_date)})


def _ages(draft: Draft) -> list[Column]:
    def is_an_age(column: Column) -> bool:
        states_a_unit = words.use_in(column.name) or words.unit_in(column.name)
        named = column.says((*words.LIFE, *words.USAGE, "survival")) or states_a_unit
        return bool(named) and _can_be_an_age(column) and not column.says(words.ENTRY)

    return draft.sheet.free("number", is_an_age) + draft.sheet.free("length")


def _can_be_an_age(column: Column) -> bool:
    """A few values below 0 are slips, for the quarantine. Many make it another measure."""
    return not (column.is_row_number or column.is_flag) and (column.numbers < 0).mean() < _MOST_SLIPS


def _take_age_window(draft: Draft) -> bool:
    """Whether each row is a stretch of a life between two ages, as `start` and `stop` are in survival data."""
    starts = draft.sheet.free("number", lambda column: column.says(("start", "begin")))
    stops = draft.sheet.free("number", lambda column: column.says(("stop", "end")))
    if not (len(starts) == len(stops) == 1 and roles.follows(stops[0].numbers, starts[0].numbers)):
        return False
    entry, time = draft.take("entry", starts[0]), draft.take("time", stops[0])
    text = (
        f"In {draft.group.title}, was each part observed from the age {quoted(entry.name)} to the age "
        f"{quoted(time.name)}? If it was new at {quoted(entry.name)}, map a column with the difference as `time`."
    )
    draft.choices.confirm(draft.key("columns.entry"), text)
    draft.settle_unit(time)
    return True


def _take_ages(draft: Draft) -> None:
    entries = draft.sheet.free("number", lambda column: column.says(words.ENTRY))
    draft.take_if_any("entry", "the age at which observation began", entries)
    if inspections.take_limits(draft) or (not entries and _take_age_window(draft)):
        return
    ages = _ages(draft)
    totals = [column for column in ages if _is_named_as_total(column)]
    only = draft.sheet.free("number", _can_be_an_age)
    if not ages and len(draft.sheet.free(test=lambda column: not column.is_row_number)) > 1:
        time = draft.take_one_of("time", "how long each part lasted", only[:MOST_OFFERED], certain=False)
    else:
        time = draft.take_own_name("time") or draft.take_one_of(
            "time", "how long each part lasted", totals or ages or only
        )
    if time.says(("inspect",)):
        text = f"Did the parts fail at the very age {quoted(time.name)}? If they were found so, set `inspections`."
        draft.choices.confirm(draft.key("columns.time"), text)
    draft.settle_unit(time)


def _is_named_as_total(column: Column) -> bool:
    unit = words.unit_in(column.name) or words.use_in(column.name)
    return unit == "demands" or (column.says(words.EXPOSURE) and bool(unit or column.says(("exposure", "time"))))


def _take_outcome(draft: Draft) -> None:
    sheet = draft.sheet
    has_one_age = "time" in draft.columns and "after" not in draft.columns
    if "time" in draft.columns and (marks := inspections.censoring_marks(draft)):
        inspections.take_marks(draft, marks)
        return
    if has_one_age and inspections.take_inspected(draft):
        return
    tallies = sheet.free(test=_counts_failures)
    if tallies and "after" in draft.columns:
        draft.take_one_of("count", "the number of parts that a row stands for", tallies, certain=False)
        return
    if tallies and has_one_age:
        _take_totals(draft, tallies)
        return
    found = sheet.free(test=roles.looks_like_outcome)
    named = [column for column in found if column.says(words.FAILURE + words.CENSORED)]
    plain = [column for column in named if column.is_flag] or list(filter(roles.explains_outcomes, named))
    worded = [column for column in found if roles.explains_outcomes(column)]
    usual = [column for column in found if column.says(words.OUTCOME)]
    if candidates := plain or named or worded or usual or found:
        certain = candidates is not found
        column = draft.take_one_of("failed", "whether the part failed", candidates[:MOST_OFFERED], certain=certain)
        _settle_outcomes(draft, column)
    elif "ended" in draft.columns and not draft.columns["ended"].says(words.FAILURE):
        text = f"Is every part with a date in {quoted(draft.columns['ended'].name)} a failure?"
        draft.choices.confirm(draft.key("columns.ended"), f"{text} If some were taken out sound, map `failed` too.")
    elif has_one_age and (others := sheet.free(test=_could_be_outcome)):
        text = (
            f"Did every part in {draft.group.title} fail? If {quoted(others[0].name)} tells which, map it as `failed`."
        )
        draft.choices.confirm(draft.key("columns"), text)


def _counts_failures(column: Column) -> bool:
    if not (column.is_whole and column.says(words.FAILURE)) or kinds.is_named_as_component(column):
        return False
    is_a_code = column.is_flag or set(column.values) == {"1", "2"}
    return not is_a_code and bool(np.nanmin(column.numbers) >= 0)


def _could_be_outcome(column: Column) -> bool:
    named_otherwise = kinds.is_named_as_component(column) or roles.looks_like_count(column)
    return column.has_few_values and column.varies and column.recurs and not named_otherwise


def _take_totals(draft: Draft, tallies: list[Column]) -> None:
    draft.take_one_of("failures", "the number of failures", tallies)
    if not _is_named_as_total(draft.columns["time"]):
        inspections.settle_counts(draft, has_parts=bool(draft.sheet.free(test=roles.looks_like_count)))


def _settle_outcomes(draft: Draft, column: Column) -> None:
    """Flags and the usual words explain themselves. Other values are listed under `outcomes`."""
    values, meanings = list(column.values), usual_outcomes(list(column.values))
    answers = column.is_flag or len(column.values_among(("yes", "no", "y", "n", "true", "false", "t"))) > 0
    if answers and not column.blanks and meanings is not None:
        if column.says(words.CENSORED):
            draft.columns["censored"] = draft.columns.pop("failed")
        if _may_mark_either(column):
            text = f"Does 1 in {quoted(column.name)} mark the parts that did not fail? If it marks the failures, "
            draft.choices.confirm(draft.key("columns.censored"), f"{text}map it as `failed`, with `outcomes`.")
        return
    if meanings is not None:
        survived = [value for value in values if not meanings[value]]
    elif column.is_whole:
        survived = [min(values, key=float)]
    else:
        survived = column.values_saying(_SURVIVING)
    failed = [value for value in values if value not in survived]
    survived += column.blanks
    draft.set("outcomes", {"failed": failed, "survived": survived})
    names_failure_modes = (
        column.says(words.FAILURE) and column.kind == "text" and all(len(value) > 2 for value in values)
    )
    is_guessed = meanings is None or bool(column.blanks)
    if is_guessed and not (names_failure_modes and survived):
        draft.choices.confirm(
            draft.key("outcomes"),
            f"In {quoted(column.name)} of {draft.group.title}, are the failures {listed(map(quoted, failed))}, and the "
            f"survivors {listed(map(quoted, survived))}?",
        )


def _may_mark_either(column: Column) -> bool:
    """`censored` marks the survivors. Under `censor` or `cens`, some tables mark the failures."""
    if column.name.lower() == "cens":
        return True
    return column.says(("censoring", "censor")) and not column.says(("censored",))


def _take_parts(draft: Draft) -> None:
    named = draft.sheet.free(test=lambda column: kinds.is_named_as_component(column) and column.recurs)
    named = [column for column in named if not column.says(words.FAILURE)]
    column = draft.take_if_any("component", "the part", named)
    draft.components = list(column.values) if column else [_ONE_PART]
    if column is None:
        has_failed = _failed_rows(draft)
        if has_failed is None or not take_modes(draft, has_failed):
            draft.constants["component"] = _ONE_PART
    elif len(draft.components) > 1:
        text = f"Does the system need one of each of {listed(draft.components)}? If not, correct its structure."
        draft.choices.confirm("states", text)
    if state := draft.take_own_name("state"):
        draft.states = list(state.values)[: limits.STATES]
    if (level := draft.take_own_name("level")) and level.is_whole:
        draft.levels = int(np.clip(np.nanmax(level.numbers), 1, limits.RELIABILITY_STATES))


def _settle_cumulative(draft: Draft) -> None:
    """Rows of one place whose last alone is no failure may give the place's age, and not the parts' lives."""
    positions = [draft.columns["post"]] if "post" in draft.columns else draft.sheet.free(test=roles.looks_like_asset)
    outcome = draft.columns.get("failed") or draft.columns.get("censored") or draft.columns.get("mode")
    if not (positions and positions[0].recurs and "time" in draft.columns):
        return
    rows = pd.DataFrame({"post": positions[0].codes, "time": draft.columns["time"].numbers})
    if (rows.groupby("post")["time"].diff() < 0).any():
        return
    draft.take("post", positions[0])
    ends_sound = outcome is not None and pd.Series(outcome.codes).groupby(rows["post"]).last().nunique() == 1
    options = {
        "its age, so lives are the steps between its rows": True,
        "the life of one part (cumulative: false)": False,
    }
    text = f"For each {quoted(positions[0].name)} in {draft.group.title} the times only rise. What is each time?"
    if ends_sound or len(rows) >= rows["post"].nunique() + _TELLING_RISES:
        draft.set("cumulative", draft.choices.pick(draft.key("cumulative"), text, options))
