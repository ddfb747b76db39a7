"""Drafts the settings for an operation log: its times, its assets, and what lies between its rows."""

import math

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.drafts import kinds, states
from sojourn.data_contracts.drafts.draft import Draft
from sojourn.data_contracts.values import by_value, numbers
from sojourn.errors import quoted
from sojourn.units import MICROSECONDS, SECONDS

_RUNNING, _OUT = "running", "out"
_MOST_REASONS = 8
_MINUTE = MICROSECONDS["minutes"]
_ROUNDING = 0.02  # Relative. Durations are often rounded more coarsely than dates.
_MOST_UNCOVERED = 0.2  # Of the rows' own time. With more between them, they list outages and not all states.
_LEAST_FILLED = 0.5  # Most rows of a log have ended, so a column that is mostly empty is some other date.


def draft_operations(draft: Draft) -> None:
    if _is_undated(draft):
        _draft_visits(draft)
        return
    start = _take_start(draft)
    _take_end(draft, start)
    draft.settle_dates()
    draft.sheet.taken.update(named_states := draft.sheet.free(test=kinds.is_named_as_state))
    tags = states.tag_column(draft)
    draft.take_asset()
    draft.sheet.taken.difference_update(named_states)
    starts = draft.microseconds(start)
    draft.take_asset_from_file_names(starts)
    ends = draft.microseconds(draft.columns["end"]) if "end" in draft.columns else _ends_by_duration(draft, starts)
    if ends is not None:
        _draft_stays(draft, pd.DataFrame({"asset": draft.asset_of_row(), "start": starts, "end": ends}))
    elif paired := draft.sheet.free(test=kinds.opens_and_closes):
        _draft_pairs(draft, paired[0])
    else:
        _draft_changes(draft, starts, tags)
    draft.settle_unused(start)


def _is_undated(draft: Draft) -> bool:
    sheet = draft.sheet
    if sheet.free("date"):
        return False
    return kinds.visit_columns(sheet) is not None or (sheet.says(words.DURATION) and not sheet.says(("start", "stamp")))


def _draft_visits(draft: Draft) -> None:
    if visit := kinds.visit_columns(draft.sheet):
        state, following = draft.take("state", visit.state), draft.take("next", visit.following)
        draft.states = sorted({*state.values, *following.values})
    else:
        states.draft_states(draft)
    lengths = draft.sheet.free(test=lambda column: _can_be_length(column) and column.says(words.LIFE + words.DURATION))
    draft.settle_unit(draft.take_one_of("duration", "the length of each visit", lengths))
    draft.take_asset()
    draft.settle_unused(None)


def _take_start(draft: Draft) -> Column:
    sheet = draft.sheet
    if not sheet.free("date"):
        numeric = sheet.free("number", lambda column: column.says(words.START) and not column.says(words.END))
        if not numeric and (stamps := sheet.free("text", lambda column: column.says(words.START))):
            example = quoted(next(iter(stamps[0].values)))
            raise draft.refusal(f'its times, such as {example}, need a pattern such as `dates: "%d.%m.%Y %H:%M"`')
        start = draft.take_own_name("start", "number") or draft.take_one_of("start", "the time", numeric)
        draft.settle_numeric_times(start)
        return start
    dated = sheet.free("date", lambda column: not column.says(words.FORESEEN + words.CLERICAL)) or sheet.free("date")
    times = {column: sheet.instants(column) for column in dated}
    firsts = [first for first in dated if not any(roles.follows(times[first], times[other]) for other in dated)]
    firsts = firsts or dated
    named = [column for column in firsts if column.says(("start", "begin", "from"))]
    return draft.take_own_name("start", "date") or draft.take_one_of("start", "the start", _distinct(named or firsts))


def _take_end(draft: Draft, start: Column) -> None:
    sheet = draft.sheet
    if draft.take_own_name("end", start.kind):
        return
    ends = sheet.free(start.kind, lambda column: roles.follows(sheet.instants(column), sheet.instants(start)))
    ends = [end for end in ends if not end.says(words.CLERICAL) and (start.kind == "date" or end.says(words.END))]
    ends = [end for end in ends if end.filled.mean() >= _LEAST_FILLED]
    actual = [end for end in ends if not end.says(words.FORESEEN)]
    named = [end for end in actual if end.says(words.END)]
    if ends:
        draft.take_one_of("end", "the end", _distinct(named or actual or ends), certain=bool(actual))


def _distinct(columns: list[Column]) -> list[Column]:
    cells = [column.cells for column in columns]
    return [column for index, column in enumerate(columns) if not any(map(column.cells.equals, cells[:index]))]


def _can_be_length(column: Column) -> bool:
    return column.kind in ("length", "clock") or (column.kind == "number" and np.nanmin(column.numbers) >= 0)


def _ends_by_duration(draft: Draft, starts: Array) -> Array | None:
    """A column is a duration if its name says so, or if it leads from each row's start to the next."""
    to_next = _time_to_next_row(draft.asset_of_row(), starts)
    known = to_next > 0
    steady = known.any() and kinds.steady_step(to_next[known]) is not None  # Then any flag would seem to lead on.
    for column in draft.sheet.free(test=_can_be_length):
        lengths = {unit: numbers.lengths(column.cells, unit, lambda: "point") * MICROSECONDS[unit] for unit in SECONDS}
        leads_on = [unit for unit, length in lengths.items() if _mostly_equal(length[known], to_next[known])]
        only_a_unit = words.unit_in(column.name) and len(words.tokens(column.name)) == 1
        if leads_on and (column.says(words.DURATION) or not steady):
            draft.set("time_unit", leads_on[0] if column.kind == "number" else "hours")
        elif column.says(words.DURATION) or only_a_unit:
            draft.settle_unit(column)
        else:
            continue
        draft.take_one_of("duration", "how long each row lasts", [column], certain=bool(leads_on) or not only_a_unit)
        return starts + lengths[str(draft.settings["time_unit"])]
    return None


def _time_to_next_row(assets: Array, starts: Array) -> Array:
    """From each row's start to that of its asset's next row. NaN for an asset's last."""
    order = np.lexsort((starts, assets))
    is_same_asset = np.diff(assets[order]) == 0
    to_next = np.full(len(starts), np.nan)
    to_next[order[:-1]] = np.where(is_same_asset, np.diff(starts[order]), np.nan)
    return to_next


def _mostly_equal(lengths: Array, steps: Array) -> bool:
    agree = np.abs(lengths - steps) <= _ROUNDING * steps
    return len(steps) >= kinds.FEWEST_STEPS and bool(agree.mean() >= kinds.STEADY_SHARE)


def _draft_stays(draft: Draft, rows: pd.DataFrame) -> None:
    """Rows with ends either follow on each other, or list the outages and leave out the running time."""
    rows = rows.dropna(subset="start").sort_values(["asset", "start"])
    reach = rows.groupby("asset")["end"].cummax().groupby(rows["asset"]).shift()
    spaces = (rows["start"] - reach).dropna()
    between = float(spaces[spaces > _MINUTE].sum())
    sparse = spaces.empty or between > _MOST_UNCOVERED * float((rows["end"] - rows["start"]).sum())
    names_running = draft.sheet.free("text", lambda column: column.values_among(words.RUNNING) and not column.is_flag)
    has_running = any(kinds.is_named_as_state(column) for column in names_running) or not sparse
    outages = kinds.speaks_of_outages(draft.group)
    if has_running and (draft.sheet.free(test=kinds.is_named_as_state) or not outages):
        states.draft_states(draft)
        return
    if names_running or not outages or not sparse:
        text = f"The rows of {draft.group.title} don't cover all the time. What was an asset doing between its rows?"
        options = {"running, as the rows list its outages": True, "unknown (remove between_rows)": False}
        if not draft.choices.pick(draft.key("between_rows"), text, options):
            states.draft_states(draft)
            return
    _draft_reasons(draft, rows.index.to_numpy(), (rows["start"] < reach).to_numpy())
    _run_between_rows(draft, draft.asset_of_row())


def _draft_reasons(draft: Draft, order: Array, overlaps: Array) -> None:
    """A few reasons that exclude each other are states. Otherwise every row is the one state `out`."""
    named = draft.sheet.free(test=kinds.is_named_as_state)
    for column in named or draft.sheet.free("text", lambda column: column.says(words.REASON)):
        changes = np.diff(column.codes[order], prepend=column.codes[order[0]]) != 0
        if len(column.values) <= _MOST_REASONS and not column.blanks and not (overlaps & changes).any():
            draft.states = sorted(draft.take("state", column).values)
            return
    draft.states = [_OUT]
    if state := draft.take_own_name("state"):
        draft.set("states", {_OUT: ["*"]}, f"Every {state.name} is an outage, and those that overlap are joined")
    else:
        draft.constants["state"] = _OUT


def _draft_pairs(draft: Draft, column: Column) -> None:
    draft.take("state", column)
    draft.states = [_OUT]
    draft.set("states", {_OUT: column.values_saying(words.OPENS), _RUNNING: column.values_saying(words.CLOSES)})
    draft.set("paired", True, "Each start has its end, and they may nest")
    if not kinds.speaks_of_outages(draft.group):
        draft.choices.confirm(draft.key("states"), f"Do the rows of {draft.group.title} start and end outages?")
    if draft.settings.get("dates") == "elapsed":
        draft.set("observed", {"from": 0})
    opens = by_value(column.cells, lambda text: words.says(text, words.OPENS), bool)
    _run_between_rows(draft, draft.asset_of_row()[opens])


def _run_between_rows(draft: Draft, asset_of_outage: Array) -> None:
    between = _RUNNING if _RUNNING not in map(str.lower, draft.states) else "between rows"
    draft.states.insert(0, between)
    draft.set("between_rows", between, "From the log's first row to its last. `observed` states another span")
    draft.settle_fleet(asset_of_outage)


def _draft_changes(draft: Draft, starts: Array, tags: Column | None) -> None:
    """Rows with no end: changes of state, or samples at a steady step."""
    if tags:
        states.draft_tag_stream(draft, tags)
        return
    if not states.draft_asset_columns(draft):
        states.draft_states(draft)
    rows = pd.DataFrame({"asset": draft.asset_of_row(), "start": starts}).dropna().sort_values("start")
    steps = rows.groupby("asset")["start"].diff().dropna()
    state = draft.columns.get("state")
    if state and len(steps) and _never_runs(state):
        draft.choices.confirm(
            draft.key("columns.state"),
            f"Every state in {draft.group.title} looks like a stop, and no column tells when it ended. Does each row "
            "last until the asset's next? If these are failures, run `sojourn init` afresh with --table events.",
        )
    repeats = state is None or (pd.Series(state.codes)[rows.index].groupby(rows["asset"]).diff() == 0).any()
    steps = steps[steps > 0]
    if repeats and len(steps) >= kinds.FEWEST_STEPS and (step := kinds.steady_step(steps.to_numpy())):
        draft.set("max_gap", _three_times(step), "Three times the usual step. A longer silence is a gap in the log")


def _three_times(step: float) -> str:
    """In the largest unit that the step, in microseconds, about fills."""
    unit = next((unit for unit in ("days", "hours", "minutes") if step >= 0.95 * MICROSECONDS[unit]), "seconds")
    return f"{math.ceil(3 * step / MICROSECONDS[unit] - 0.1) or 1} {unit}"


def _never_runs(state: Column) -> bool:
    stops = state.values_saying((*words.OUTAGE, *words.PLANNED_EVENTS, *words.UPKEEP))
    return len(stops) == len(state.values)
