"""Whether a column looks like an asset, an end, an outcome, a count or a kind of event."""

import numpy as np

from sojourn.arrays import Array
from sojourn.data_contracts.columns import words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.values.outcomes import usual_outcomes

_MOST_OUTCOMES = 12
_IN_ORDER, _LASTING = 0.9, 0.3  # Shares of the rows. A few ends are slips, and ends given as days often tie.


def is_named_as_asset(column: Column) -> bool:
    return column.is_label and words.ends_with(column.name, words.ASSET, (*words.IDENTIFYING, *words.NAMING))


def looks_like_asset(column: Column) -> bool:
    """By its name, or by identifiers that recur."""
    if is_named_as_asset(column):
        return True
    if not (column.is_label and column.recurs and len(column.values) > 1) or column.says(words.NOT_AN_ASSET):
        return False
    return column.holds_serials or words.ends_with(column.name, words.IDENTIFYING)


def follows(later: Array, earlier: Array) -> bool:
    """Whether one column of instants could end what another starts."""
    lengths = (later - earlier)[~np.isnan(later) & ~np.isnan(earlier)]
    return len(lengths) > 0 and (lengths >= 0).mean() >= _IN_ORDER and (lengths > 0).mean() >= _LASTING


def explains_outcomes(column: Column) -> bool:
    """Whether its values are words or letters for failed and survived, such as F and S."""
    if column.kind != "text" or len(column.values) > _MOST_OUTCOMES:
        return False
    return usual_outcomes(list(column.values)) is not None


def looks_like_outcome(column: Column) -> bool:
    if not column.has_few_values or column.is_row_number:
        return False
    if column.says((*words.OUTCOME, *words.CENSORED)) or (column.is_flag and column.varies):
        return True
    return explains_outcomes(column) or bool(column.values_saying((*words.CENSORED, *words.FAILURE)))


def looks_like_count(column: Column) -> bool:
    if not column.is_whole or column.is_row_number or np.nanmin(column.numbers) < 0:
        return False
    named_as_identifier = words.ends_with(column.name, words.IDENTIFYING) and len(words.tokens(column.name)) > 1
    return column.says(words.COUNT) and not named_as_identifier and bool(np.nanmax(column.numbers) > 1)


def looks_like_event_kind(column: Column) -> bool:
    """Whether it tells failures from planned work, installations and the like."""
    if column.is_free_text and not column.says(words.EVENT_KIND):
        return False
    event_words = [word for spellings in words.OWN_EVENTS.values() for word in spellings]
    return bool(column.values_among((*words.FAILED_EVENTS, *event_words)) or column.values_saying(words.PLANNED_EVENTS))


def marks_cancelled(column: Column) -> bool:
    return bool(column.values_among(words.CANCELLED))
