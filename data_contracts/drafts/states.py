"""Drafts where a log keeps its states, and what their values mean."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from sojourn.data_contracts.columns import roles, words
from sojourn.data_contracts.columns.column import MOST_LABELS, Column
from sojourn.data_contracts.drafts import kinds
from sojourn.data_contracts.drafts.draft import MOST_OFFERED, Draft
from sojourn.errors import listed, quoted
from sojourn.model.schema import DEFAULT

_MOST_PATTERNS = 12
_MOST_WIDE_STATES = 6
_TAGS_A_VALUE = 1.5  # On average. Assets that share their states give 2 or more, and tags give about 1.


def draft_states(draft: Draft) -> None:
    column = draft.take_own_name("state") or _take_state(draft)
    if len(column.values) <= MOST_LABELS:
        _list_states(draft, column)
    elif column.kind == "number":
        _band_states(draft, column)
    else:
        _pattern_states(draft, column)


def _take_state(draft: Draft) -> Column:
    sheet = draft.sheet
    if named := sheet.free(test=kinds.is_named_as_state):
        return draft.take_one_of("state", "the state", [column for column in named if column.varies] or named)
    few = sheet.free(test=lambda column: column.has_few_values and column.varies and column.recurs)
    few.sort(key=lambda column: (not column.values_among(words.RUNNING), column.kind != "text"))
    if few:
        two_valued = len(few[0].values) == 2 and not roles.looks_like_asset(few[0])
        certain = two_valued or bool(few[0].values_among(words.RUNNING))
        return draft.take_one_of("state", "the state", few, certain=certain)
    others = sheet.free("text") + sheet.free("number", lambda column: not column.is_row_number)
    return draft.take_one_of("state", "the state", others[:MOST_OFFERED], certain=False)


def _list_states(draft: Draft, column: Column) -> None:
    unknown = [*column.blanks, *column.values_among(words.NO_DATA)]
    if ambiguous := column.values_among(words.MAYBE_NO_DATA):
        text = f"What does {listed(map(quoted, ambiguous))} mean in {draft.group.title}?"
        options = {"no data, which leaves a gap": ambiguous, "a state (move it from `unknown` to `states`)": []}
        unknown += draft.choices.pick(draft.key("unknown"), text, options)
    if unknown:
        draft.set("unknown", unknown, "These mean no data, and leave a gap")
    name_states(draft, [value for value in column.values if value not in unknown])


def name_states(draft: Draft, values: list[str]) -> None:
    draft.states = sorted(f"{value} state" if value == DEFAULT else value for value in values)
    if DEFAULT in values:  # That name is the model's own.
        draft.set("states", {f"{DEFAULT} state": [DEFAULT]})


def _band_states(draft: Draft, column: Column) -> None:
    least, most = np.nanmin(column.numbers), np.nanmax(column.numbers)
    low, high = (float(f"{least + part * (most - least):.6g}") for part in (0.1, 0.9))
    draft.states = ["low", "middle", "high"]
    draft.set("states", {"low": {"max": low}, "middle": {"min": low, "max": high}, "high": {"min": high}})
    draft.choices.confirm(
        draft.key("states"),
        f"{quoted(column.name)} holds numbers from {least:g} to {most:g}. Are the states low, middle and high, parted "
        f"at {low:g} and {high:g}?",
    )


def _pattern_states(draft: Draft, column: Column) -> None:
    stems: Counter[str] = Counter()
    for text, count in column.values.items():
        stems[re.split(r"\s*[-\d:*]", text)[0] or text] += count
    draft.states = [stem for stem, _ in stems.most_common(_MOST_PATTERNS) if stem != DEFAULT]
    draft.set("states", {stem: [f"{stem}*"] for stem in draft.states})
    draft.set("ignore", ["*"], "All other messages")
    draft.choices.leave(
        draft.key("states"),
        f"{quoted(column.name)} holds {len(column.values):,} different messages. The draft lists the commonest. Keep "
        "those that mark a state, and group them under the states' names.",
    )


def draft_asset_columns(draft: Draft) -> bool:
    """Whether the file has a column for each asset, whose cells are its states."""
    if "asset" in draft.columns or any(words.is_one_of(column.name, words.STATE) for column in draft.sheet.free()):
        return False
    families: dict[str, list[Column]] = defaultdict(list)
    for column in draft.sheet.free(test=lambda column: column.is_label and len(column.values) <= _MOST_WIDE_STATES):
        families[re.sub(r"\d+|(?<=[ _-])[A-Z]$", "*", column.name)].append(column)

    def changing(pattern: str) -> int:
        return sum(column.varies for column in families[pattern])

    patterns = [pattern for pattern, columns in families.items() if len(columns) > 1 and changing(pattern)]
    if not patterns:
        return False
    columns = families[max(reversed(patterns), key=changing)]
    draft.sheet.taken.update(columns)
    draft.set("asset_columns", [column.name for column in columns], "Each is an asset, and its cells are its states")
    name_states(draft, sorted({value for column in columns for value in column.values}))
    draft.choices.confirm(
        draft.key("asset_columns"),
        f"Is each of {listed(column.name for column in columns)} in {draft.group.title} one asset, and are they alike "
        "enough to be pooled?",
    )
    return True


def tag_column(draft: Draft) -> Column | None:
    """In a stream of time, tag and value: the column of tags, which is then taken."""
    free = draft.sheet.free()
    for tags, values in pairwise(free):
        named = words.ends_with(tags.name, words.TAG, words.NAMING) and values.says(("value", "val"))
        if tags.kind == "text" and tags.recurs and (named or _has_values_of_its_own(draft, tags, values)):
            draft.sheet.taken.add(tags)
            draft.take("state", values)
            return tags
    return None


def _has_values_of_its_own(draft: Draft, tags: Column, values: Column) -> bool:
    """With no header to tell them apart: assets share their states, and tags don't."""
    if draft.group.samples[0].has_header or len(tags.values) < 2:
        return False
    pairs = set(zip(tags.codes.tolist(), values.codes.tolist(), strict=True))
    return len(pairs) < _TAGS_A_VALUE * len(np.unique(values.codes))


def draft_tag_stream(draft: Draft, tags: Column) -> None:
    cells, options = draft.columns["state"].cells, {}
    for code in np.argsort(-np.bincount(tags.codes))[:200]:
        rows = tags.codes == code
        options[tags.cells[int(rows.argmax())].as_py().strip()] = Column("", cells.filter(rows))
    likely = [tag for tag, column in options.items() if column.has_few_values and column.varies] or list(options)
    likely.sort(key=lambda tag: (not words.says(tag, words.STATE), not options[tag].values_among(words.RUNNING)))
    text = f"{draft.group.title} is a stream of tags. Which tag gives the state? List its values under `states`."
    tag = draft.choices.pick(draft.key("where"), text, {quoted(tag): tag for tag in likely[:12]})
    draft.set("where", {tags.name: [tag]})
    name_states(draft, list(options[tag].values)[:MOST_LABELS])
