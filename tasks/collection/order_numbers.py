"""Signs that a column `id` holds no order numbers. Taking it for such would drop events as if they were corrected."""

import numpy as np
import pandas as pd

from sojourn.errors import quoted
from sojourn.notices import Notice, Severity
from sojourn.storage.holdings import Holding
from sojourn.storage.landed import ACCEPTED
from sojourn.tasks.collection.repeats import are_row_numbers
from sojourn.units import MICROSECONDS

PART = ["asset", "component", "unit"]
_MOST_TIMES_OF_A_PART, _MOST_TIMES = 2, 20
"""That one order has in one file. With more it is a standing order, or a stopgap such as 0."""
_NEAR = MICROSECONDS["days"]
"""A time that moves by less has been put right, or put in another zone."""
_TELLING_IDS, _NEARLY_ALL = 5, 0.8
"""Corrections are a mix of small and great changes. Ids that are used again change greatly, nearly all of them."""
_MOSTLY_MOVED = 0.5  # Corrections move a few orders in time, and numbering by the row moves most.


def blanket_ids(rows: pd.DataFrame) -> pd.Index:
    """The ids under which one file has many separate events."""
    rows = rows[(rows["fate"] == ACCEPTED) & rows.duplicated(["id", "file"], keep=False)]
    of_a_part = rows.groupby(["id", "file", *PART, "event"])["time"].nunique() > _MOST_TIMES_OF_A_PART
    in_all = rows.groupby(["id", "file"])["time"].nunique() > _MOST_TIMES
    ids = [many.index[many].get_level_values("id") for many in (of_a_part, in_all)]
    return ids[0].union(ids[1])


def changes_between(rows: pd.DataFrame, files: list[Holding]) -> pd.DataFrame:
    """A row for each time that an id comes again in a later file: `id`, `file`, `earlier_file`, and four flags.

    `is_moved`: another time, and either over a day away or on another part. `is_unlike`: both of these.
    `is_beyond`: it has moved to after the end of the earlier file. `is_row_number`: in both files.
    """
    rows = rows[rows["fate"] == ACCEPTED].sort_values(["file", "time", *PART]).drop_duplicates(["id", "step", "file"])
    rows = rows.assign(is_row_number=are_row_numbers(rows), turn=rows.groupby(["id", "step"]).cumcount())
    pairs = rows.merge(rows.assign(turn=rows["turn"] + 1), on=["id", "step", "turn"], suffixes=("", "_before"))
    shift = (pairs["time"] - pairs["time_before"]).abs()
    is_elsewhere = np.any([pairs[name] != pairs[f"{name}_before"] for name in PART], axis=0)
    ends = np.array([holding.landed.last_instant if holding.landed.spans else 0 for holding in files])
    return pd.DataFrame(
        {
            "id": pairs["id"],
            "file": pairs["file"],
            "earlier_file": pairs["file_before"],
            "is_moved": (shift > _NEAR) | ((shift > 0) & is_elsewhere),
            "is_unlike": (shift > _NEAR) & is_elsewhere,
            "is_beyond": (shift > _NEAR) & (pairs["time"] > ends[pairs["file_before"]]),
            "is_row_number": pairs["is_row_number"] & pairs["is_row_number_before"],
        }
    )


def reuse_of_ids(changes: pd.DataFrame, files: list[Holding]) -> Notice | None:
    """Where a file, or all together, number their rows anew: by the row, the site or the year."""
    for group in (*(group for _, group in changes.groupby("file")), changes):
        by_row = len(group) > 1 and group["is_row_number"].all() and group["is_moved"].mean() > _MOSTLY_MOVED
        anew = len(group) >= _TELLING_IDS and (group["is_unlike"] | group["is_beyond"]).mean() >= _NEARLY_ALL
        if by_row or anew:
            example = group[group["is_moved"]].iloc[0]
            earlier, later = (files[example[name]].version.path for name in ("earlier_file", "file"))
            cause = (
                f"The files of inbox/events use the same ids for different events, as {quoted(example['id'])} in "
                f"{earlier} and in {later}. So each event counts, and an order that is corrected may count twice."
            )
            remedy = (
                "Join columns to make each id unique, as in sources.events.columns: {id: [Site, Order]}. "
                'If they are no order numbers, set sources.events.constants: {id: ""}.'
            )
            return Notice("ids-reused", Severity.WARNING, "inbox/events", cause, remedy)
    return None
