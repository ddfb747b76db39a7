"""Drafts a component for each failure mode, where a column of a lifetime table names them."""

from sojourn.arrays import Array
from sojourn.data_contracts.columns import words
from sojourn.data_contracts.columns.column import Column
from sojourn.data_contracts.drafts.draft import Draft

_MOST_MODES = 8


def take_modes(draft: Draft, has_failed: Array) -> bool:
    """Whether a column has a few values for the failures, one for each, and none of them for a survivor."""
    outcome = draft.columns.get("failed")
    for column in [*draft.sheet.free("text"), *filter(None, [outcome])]:
        if column.kind != "text" or not column.says(words.MODE) or not column.filled[has_failed].all():
            continue
        modes = list(Column(column.name, column.cells.filter(has_failed)).values)
        is_shared = not set(column.codes[has_failed]).isdisjoint(column.codes[~has_failed])
        tells_of_failures = column.says(words.FAILURE) or not has_failed.all()
        if is_shared or not tells_of_failures or not 2 <= len(modes) <= _MOST_MODES:
            continue
        if column is outcome:
            del draft.columns["failed"]
            survivors = Column(column.name, column.cells.filter(~has_failed))
            draft.set("outcomes", {"survived": [*survivors.values, *survivors.blanks]})
        draft.take("mode", column)
        draft.set("modes", {mode: [mode] for mode in modes}, "Each life counts for every mode, until one ends it")
        draft.components = modes
        return True
    return False
