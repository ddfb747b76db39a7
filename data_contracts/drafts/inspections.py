"""Drafts the settings for failures that were found at inspections: two limits, or counts at each age."""

import numpy as np

from sojourn.data_contracts.columns import words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.drafts.draft import Draft
from sojourn.data_contracts.values import by_value, numbers, outcomes
from sojourn.errors import listed, quoted

_INSPECTED = ("inspected", "examined")
_FAILED_MARKS = ("left", "leftcensored", "interval", "intervalcensored", "exact", "failed", "failure", "uncensored")
_SURVIVED_MARKS = ("right", "rightcensored", "censored", "suspended")
_FEWEST_INSPECTIONS = 3
_MOST_REVERSED, _NEARLY_ALL = 0.2, 0.9  # Shares of the rows. Both allow for slips, which go to the quarantine.


def censoring_marks(draft: Draft) -> Column | None:
    """A column of Left, Interval and Right. Left and right alone may be the sides of a machine."""

    def marks_censoring(column: Column) -> bool:
        if column.values_among(("interval", "intervalcensored", "leftcensored")):
            return True
        return bool(column.values_among(("left",))) and column.says(words.CENSORED + words.OUTCOME)

    return next(iter(draft.sheet.free(test=marks_censoring)), None)


def take_limits(draft: Draft) -> bool:
    """Whether the file gives each life as two limits, which are then taken as `after` and `time`."""
    ages = draft.sheet.free(test=lambda column: _holds_limits(column) and not column.says(words.COUNT + words.ENTRY))
    lower = [column for column in ages if column.says(words.LOWER)]
    upper = [column for column in ages if column.says(words.UPPER) and column not in lower]
    if lower and words.is_one_of(lower[0].name, ("after",)):
        upper = upper or [column for column in ages if words.is_one_of(column.name, ("time",))]
    is_named = len(lower) == len(upper) == 1
    if is_named and _bound_an_estimate(lower[0], upper[0], ages):
        return False
    if not is_named and not (censoring_marks(draft) and len(ages) > 1):
        return False
    after, time = (lower[0], upper[0]) if is_named else ages[:2]
    is_in_order = (after.numbers > time.numbers).mean() < _MOST_REVERSED
    if not is_named and not is_in_order:
        return False
    draft.take("after", after)
    draft.take("time", time)
    if not (is_named and is_in_order):
        text = f"In {draft.group.title}, did each part fail between {quoted(after.name)} and {quoted(time.name)}?"
        draft.choices.confirm(draft.key("columns.after"), text)
    draft.settle_unit(time if words.unit_in(time.name) or words.use_in(time.name) else after)
    return True


def _bound_an_estimate(lower: Column, upper: Column, columns: list[Column]) -> bool:
    """As `rate_lower` and `rate_upper` do beside `rate`: a confidence interval, and no ages at inspections."""
    stems = [column for column in columns if column not in (lower, upper)]
    return any(stem.name in lower.name and stem.name in upper.name and stem.kind == "number" for stem in stems)


def _holds_limits(column: Column) -> bool:
    if column.kind not in ("number", "text") or column.is_row_number:
        return False
    is_number = np.isfinite(column.numbers)
    is_open = ~column.filled | by_value(column.cells, numbers.is_open_limit, bool)
    return bool(is_number.any() and (is_number | is_open).mean() >= _NEARLY_ALL)


def take_marks(draft: Draft, marks: Column) -> None:
    draft.take("failed", marks)
    survived = marks.values_among(_SURVIVED_MARKS)
    failed = [value for value in marks.values if value not in survived]
    draft.set("outcomes", {"failed": failed, "survived": survived})
    if marks.blanks or failed != marks.values_among(_FAILED_MARKS):
        text = f"In {quoted(marks.name)} of {draft.group.title}, are the failures {listed(map(quoted, failed))}?"
        draft.choices.confirm(draft.key("outcomes"), text)
    if "after" in draft.columns:
        return
    draft.set("inspections", "once", "A failure came at any age up to its row's")
    if not all(map(outcomes.is_left_censored, failed)):
        draft.choices.confirm(
            draft.key("inspections"),
            f"Is all that is known of each failure in {draft.group.title} that it came before its age? If not, "
            "remove this setting, and give the age at which each part was last seen sound as the column `after`.",
        )


def settle_limits(draft: Draft, has_failed: np.ndarray | None) -> None:
    """Asks what an empty or an ambiguous limit means. `has_failed` is for each row, where a column tells it."""
    after, time, title = draft.columns["after"], draft.columns["time"], draft.group.title
    has_lower, has_upper = np.isfinite(after.numbers), np.isfinite(time.numbers)
    if has_failed is None:
        has_failed = has_upper
        if has_upper.all():
            text = f"Did every part in {title} fail? A survivor needs an empty {quoted(time.name)}, or `failed`."
            draft.choices.confirm(draft.key("columns"), text)
    elif (~has_failed & has_upper & (after.numbers > 0) & (after.numbers != time.numbers)).any():
        text = f"Some survivors in {title} have two ages. Were they still sound at {quoted(time.name)}?"
        draft.choices.confirm(draft.key("columns.time"), text)
    unexplained = has_failed & ~has_lower
    if marks := draft.columns.get("failed"):
        unexplained &= ~by_value(marks.cells, outcomes.is_left_censored, bool)
    if unexplained.any() and not words.is_one_of(after.name, ("after",)):
        text = f"Some failures in {title} have no {quoted(after.name)}. When did they come?"
        options = {f"at any age up to {quoted(time.name)}": "once", "at that very age (no `inspections`)": None}
        draft.set("inspections", draft.choices.pick(draft.key("inspections"), text, options))


def take_inspected(draft: Draft) -> bool:
    """Whether each row counts the parts that were inspected at an age, and those of them that had failed."""
    counts = draft.sheet.free(test=lambda column: column.is_whole)
    inspected = [column for column in counts if set(words.tokens(column.name)).intersection(_INSPECTED)]
    found = [column for column in counts if column.says((*words.FAILURE, "crack")) and column not in inspected]
    if not (inspected and found):
        return False
    parts = draft.take_one_of("count", "the number of parts inspected", inspected)
    failures = draft.take_one_of("failures", "the number found failed", found)
    draft.set("inspections", "once", "Each part was inspected at one age")
    by_age = np.argsort(draft.columns["time"].numbers)
    may_be_the_same_parts = (np.diff(parts.numbers[by_age]) <= 0).all()
    if may_be_the_same_parts or (failures.numbers > parts.numbers).any():
        draft.choices.confirm(
            draft.key("inspections"),
            f"Is each row of {draft.group.title} about other parts? If the same ones were inspected again and again, "
            "write `successive`, and give their number at the start as `count` under `constants`.",
        )
    return True


def settle_counts(draft: Draft, *, has_parts: bool) -> None:
    """For numbers of failures beside a time that isn't named as a total. `has_parts`: a column counts the parts."""
    failures, time = draft.columns["failures"], draft.columns["time"]
    options = {"the failures in that total time at risk": False, "the new failures at an inspection at that age": True}
    rises = draft.sheet.size >= _FEWEST_INSPECTIONS and (np.diff(time.numbers) > 0).all()
    if rises and not has_parts and not draft.sheet.free("text"):
        options = dict(reversed(options.items()))
    text = (
        f"What is {quoted(failures.name)} beside {quoted(time.name)} in {draft.group.title}? (If so many failed at "
        "that very age, map it as `count`. If they are of `count` parts inspected once, set `inspections: once`.)"
    )
    if not draft.choices.pick(draft.key("columns.failures"), text, options):
        return
    draft.set("inspections", "successive", "The same parts each time")
    fewest = int(np.nansum(failures.numbers))
    text = f"How many parts were there at the start of {draft.group.title}, with those that never failed?"
    draft.constants["count"] = draft.choices.enter(
        draft.key("constants"), text, str(fewest), lambda answer: answer.isdigit() and int(answer) >= fewest
    )
