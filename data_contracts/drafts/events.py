"""Drafts the settings for dated failures and work orders, and for the register of assets."""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.drafts import kinds
from sojourn.data_contracts.drafts.draft import MOST_OFFERED, Draft, day_of, last_day_of
from sojourn.errors import listed, quoted

_WHOLE_ASSET = "equipment"
_MOST_PARTS = 1000
_BACK = ("restor", "return", "back", "repaired", "fixed")
_BUNCHED = 0.6  # Of the expected span. Chance rarely gives less to several assets together.


def draft_events(draft: Draft) -> None:
    time = _take_time(draft)
    _take_kind(draft)
    _leave_out_cancelled(draft)
    _take_part(draft)
    _take_order_number(draft)
    draft.take_asset()
    draft.take_own_name("unit")
    times = draft.microseconds(time)
    draft.take_asset_from_file_names(times)
    _take_restored(draft, times)
    _settle_window(draft, time, times)
    draft.settle_fleet(draft.asset_of_row())
    _count_assets_without_failures(draft)
    draft.settle_unused(time)


def draft_assets(draft: Draft) -> None:
    draft.take_asset()
    if "asset" not in draft.columns:
        labels = draft.sheet.free(test=lambda column: column.is_label)
        draft.take_one_of("asset", "the asset", labels[:MOST_OFFERED], certain=False)
    if parts := draft.sheet.free(test=kinds.is_named_as_component):
        draft.components = list(draft.take_one_of("component", "the part", parts).values)[:_MOST_PARTS]
    draft.take_if_any("count", "the number of such parts", draft.sheet.free(test=roles.looks_like_count))
    for ours, meaning, named in (("to", "the end", words.END), ("from", "the start", words.START + words.INSTALLED)):
        dated = [column for column in draft.sheet.free("date") if column.says(named)]
        draft.take_if_any(ours, f"{meaning} of each asset's observation window", dated, certain=False)
    draft.settle_dates()


def _take_time(draft: Draft) -> Column:
    sheet = draft.sheet
    if not sheet.free("date"):
        numeric = sheet.free("number", lambda column: column.says(words.START) or words.unit_in(column.name))
        time = draft.take_own_name("time", "number") or draft.take_one_of("time", "the date", numeric)
        draft.settle_numeric_times(time)
        return time
    actual = sheet.free("date", lambda column: not column.says(words.FORESEEN + words.INSTALLED)) or sheet.free("date")
    of_failure = [column for column in actual if column.says(words.FAILURE) and not column.says(words.END)]
    openings = [column for column in actual if not column.says((*words.END, "complet"))]
    candidates = of_failure or openings or actual
    time = draft.take_own_name("time", "date") or draft.take_one_of("time", "the date", candidates)
    draft.settle_dates()
    return time


def _take_kind(draft: Draft) -> None:
    found = draft.sheet.free(test=roles.looks_like_event_kind)
    found = [column for column in found if column.says(words.EVENT_KIND)] or found
    found = found or draft.sheet.free(test=_is_named_as_type_of_work)
    column = draft.take_if_any("event", "the kind of work", found)
    if column is None:
        _settle_one_kind(draft)
        return
    planned = [
        value
        for value in column.values_saying(words.PLANNED_EVENTS)
        if not words.says(value, ("unplanned", "unscheduled"))
    ]
    mapping = {"failed": [value for value in column.values_saying(words.FAILED_EVENTS) if value not in planned]}
    mapping |= {event: column.values_among(spellings) for event, spellings in words.OWN_EVENTS.items()}
    placed = {*planned, *(value for values in mapping.values() for value in values), "degraded"}
    others = [value for value in list(column.values)[:100] if value not in placed] + column.blanks
    draft.set("events", {event: values for event, values in mapping.items() if values})
    if planned or others:
        draft.set("ignore", planned + others, "No failures. If such work renews the part, map it to `replaced`")
    if others:
        draft.choices.confirm(
            draft.key("events"),
            f"Are rows of {draft.group.title} with {quoted(column.name)} {listed(map(quoted, others))} free of "
            "failures? Move those that are failures from `ignore` to `events: {failed: …}`.",
        )


def _is_named_as_type_of_work(column: Column) -> bool:
    return column.says(("order", "work", "maint", "event")) and column.says(("type",))


def _settle_one_kind(draft: Draft) -> None:
    name = draft.group.files[0].path.stem
    of_failures = words.says(name, words.FAILURE) or draft.sheet.says(words.FAILURE)
    of_upkeep = words.says(name, words.UPKEEP) or draft.sheet.says(words.UPKEEP + words.WORK_ORDER)
    if of_upkeep and not of_failures:
        options = {"a failure": "failed", "a planned replacement (event: replaced)": "replaced"}
        draft.constants["event"] = draft.choices.pick(draft.key("constants"), f"What is each row of {name}?", options)


def _leave_out_cancelled(draft: Draft) -> None:
    kept = {}
    for column in draft.sheet.free(test=roles.marks_cancelled):
        cancelled = column.values_among(words.CANCELLED)
        kept[column.name] = [value for value in column.values if value not in cancelled] + column.blanks
        draft.sheet.taken.add(column)
    if kept:
        draft.set("where", kept, "Leaves out cancelled orders, and any value that is not listed")


def _take_part(draft: Draft) -> None:
    named = draft.sheet.free(test=lambda column: kinds.is_named_as_component(column) and not column.is_free_text)
    named = [column for column in named if column.says(words.COMPONENT)] or named
    if column := draft.take_if_any("component", "the part", named):
        draft.components = list(column.values)[:_MOST_PARTS]
        return
    draft.components, draft.constants["component"] = [_WHOLE_ASSET], _WHOLE_ASSET
    if texts := draft.sheet.free(test=lambda column: column.is_free_text):
        draft.choices.confirm(
            draft.key("constants"),
            f"{draft.group.title} names parts only in the text of {quoted(texts[0].name)}. Is each row that counts a "
            f"failure of the asset as a whole? For single parts, map that column as `component`, and their words as in "
            '`components: {seal: ["*seal*"]}` with `ignore: ["*"]`.',
        )


def _take_order_number(draft: Draft) -> None:
    def is_order_number(column: Column) -> bool:
        named = words.ends_with(column.name, ("wo", "order", "notification", "ticket", "job"), words.IDENTIFYING)
        return named and column.is_label and bool(column.filled.all()) and not column.is_free_text

    if not draft.take_own_name("id") and (found := draft.sheet.free(test=is_order_number)):
        draft.take("id", found[0])


def _take_restored(draft: Draft, failed: Array) -> None:
    """An order is often closed long after the part is back, so a column that tells only of that is just suggested."""

    def is_an_end(column: Column) -> bool:
        named = column.says((*words.END, *_BACK, "complet")) and not column.says(words.FORESEEN + words.CLERICAL)
        return named and roles.follows(draft.sheet.instants(column), failed)

    if draft.take_own_name("restored"):
        return
    ends = draft.sheet.free("date", is_an_end)
    if back := [column for column in ends if column.says(_BACK)]:
        draft.take_one_of("restored", "the time when the part was back", back)
    elif ends:
        draft.remarks["columns"] = (
            f"If {quoted(ends[0].name)} is when the part was back, map it as `restored`, for repair times"
        )


def _settle_window(draft: Draft, time: Column, times: Array) -> None:
    """Where a log is given too, it tells the time at risk and this span only narrows it."""
    if time.kind == "date":
        first, last = day_of(np.nanmin(times)), last_day_of(times)
        is_one_moment = first == last
    else:
        earliest, latest = np.nanmin(time.numbers), np.nanmax(time.numbers)
        is_one_moment = earliest == latest
        if is_one_moment:  # A date names a whole day, but a number only an instant, and a window must have a length.
            latest += 1
        first, last = (np.format_float_positional(number, trim="-") for number in (earliest, latest))
    draft.set("observed", {"from": first, "to": last}, "The first and last row. Widen it to the time that was observed")
    span = f"Was every asset in {draft.group.title} observed from {first} to {last}?"
    if not draft.group.whole:
        draft.choices.confirm(draft.key("observed"), f"{span} Only its first rows were looked at.")
    elif is_one_moment or _has_installations(draft):
        draft.choices.confirm(draft.key("observed"), f"{span} Give the time in which failures were recorded.")
    elif _assets_have_spans_of_their_own(draft.asset_of_row(), times):
        draft.choices.confirm(draft.key("observed"), f"{span} If not, give each its own dates in inbox/assets.")


def _has_installations(draft: Draft) -> bool:
    kind = draft.columns.get("event")
    return kind is not None and bool(kind.values_among(words.OWN_EVENTS["installed"]))


def _count_assets_without_failures(draft: Draft) -> None:
    """An asset that only planned or cancelled work names was observed too."""
    asset = draft.columns.get("asset")
    if asset and "assets" not in draft.settings and draft.settings.keys() & {"ignore", "where"}:
        draft.set("assets", len(asset.values), "All that the file names, with or without a failure")


def _assets_have_spans_of_their_own(assets: Array, times: Array) -> bool:
    """n events at random times span (n − 1)/(n + 1) of the observation window on average. These span far less."""
    each = pd.Series(times).groupby(assets).agg(["min", "max", "count"]).query("count >= 3")
    expected = (each["count"] - 1) / (each["count"] + 1) * (np.nanmax(times) - np.nanmin(times))
    return len(each) > 1 and bool((each["max"] - each["min"]).sum() < _BUNCHED * expected.sum())
