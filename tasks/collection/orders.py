"""An `id` names one work order, and its newest delivery holds.

A delivery is a file, or all the rows of a query. It may give an order in several rows, one for each part, say.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sojourn.errors import listed, quoted
from sojourn.notices import Notice, Severity
from sojourn.storage.holdings import Holding, Holdings
from sojourn.storage.landed import ACCEPTED, IGNORED
from sojourn.storage.order_rows import NO_DATE, order_rows
from sojourn.tasks.collection.order_numbers import PART, blanket_ids, changes_between, reuse_of_ids

_CONTENT = ["id", *PART, "event", "time", "restored"]


def newest_orders(holdings: Holdings, delivered: Mapping[int, int]) -> Holdings:
    """The events, with the rows marked that a later delivery supersedes. `delivered` ranks the versions' numbers."""
    files = [holding for holding in holdings.counted if holding.landed.has_ids]
    files.sort(key=lambda holding: delivered[holding.version.number])
    rows = order_rows(files)
    rows = rows[rows["id"].duplicated(keep=False)]
    if rows.empty:
        return holdings
    is_blanket = rows["id"].isin(blanket_ids(rows))
    changes = changes_between(rows[~is_blanket], files)
    if reused := reuse_of_ids(changes, files):
        return replace(holdings, notices=[*holdings.notices, reused])

    rows = rows.assign(statement=_statements(rows))
    by_later_file = _superseded_by_files(rows, files) & ~is_blanket
    by_later_line = _superseded_by_lines(rows) & ~is_blanket & ~by_later_file
    superseded, standing = rows[by_later_file | by_later_line], rows[~(by_later_file | by_later_line)]
    lines = {files[index].version.number: rows.to_numpy() for index, rows in superseded.groupby("file")["line"]}
    counted = [replace(file, superseded=lines.get(file.version.number, file.superseded)) for file in holdings.counted]

    uncertain = {*changes["id"][changes["is_unlike"]], *_redated(rows[by_later_line], standing)}
    notices = [*_corrected(superseded, standing, uncertain, files), *_repeated(standing, files)]
    return replace(holdings, counted=counted, notices=[*holdings.notices, *notices])


def _statements(rows: pd.DataFrame) -> pd.Series:
    """Numbers the runs of neighbouring lines with one id. Each is one statement of that order."""
    in_order = rows.sort_values(["file", "line"])
    is_first = in_order["line"].diff().ne(1) | in_order["file"].diff().ne(0) | in_order["id"].ne(in_order["id"].shift())
    return is_first.cumsum()


def _superseded_by_files(rows: pd.DataFrame, files: list[Holding]) -> pd.Series:
    """Marks the rows whose order a later file gives again.

    - The removal and the installation under an order may be delivered apart from its cause, and from each other.
    - A file that is all of one asset, part or event by its settings or its name speaks only for that one.
    - An order that comes again as a row to be left out is cancelled, among the files that leave out the same rows.
      That doesn't hold where orders have such rows beside their own, as in a log of each change of status.
    """
    is_left_out = rows["fate"] == IGNORED
    rows = rows.assign(selection=np.array([holding.landed.selection for holding in files])[rows["file"]])
    claims = [
        (["id", "step", *fixed], ~is_left_out & rows["file"].isin(group))
        for fixed, group in _by_fixed_columns(files).items()
    ]
    if not is_left_out.groupby([rows["file"], rows["id"]]).nunique().gt(1).any():
        claims.append((["id", "selection"], is_left_out))
    superseded = pd.Series(False, rows.index)
    for key, claiming in claims:
        newest = rows["file"].where(claiming).groupby([rows[name] for name in key]).transform("max")
        superseded |= rows["file"] < newest
    return superseded


def _by_fixed_columns(files: list[Holding]) -> dict[tuple[str, ...], list[int]]:
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, holding in enumerate(files):
        groups.setdefault(tuple(holding.landed.fixed_columns), []).append(index)
    return groups


def _superseded_by_lines(rows: pd.DataFrame) -> pd.Series:
    """Marks the rows whose order and part are stated again further down, as where corrections are appended.

    A row that only repeats another with no `restored` says nothing new.
    """
    same_part = [rows[name] for name in ("file", "id", *PART, "event")]
    has_its_end = (rows["restored"] != NO_DATE).groupby([*same_part, rows["time"]]).transform("any")
    claiming = (rows["fate"] == ACCEPTED) & ((rows["restored"] != NO_DATE) | ~has_its_end)
    return rows["statement"] < rows["statement"].where(claiming).groupby(same_part).transform("max")


def _redated(earlier: pd.DataFrame, standing: pd.DataFrame) -> pd.Series:
    """The ids of rows that a later line of their own file has given another time. They may be two jobs."""
    return _without_twin(earlier, standing, ["id", "time"])["id"]


def _without_twin(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    joined = rows.merge(others[key].drop_duplicates(), how="left", indicator=True)
    return joined[joined["_merge"] == "left_only"]


def _corrected(
    superseded: pd.DataFrame, standing: pd.DataFrame, uncertain: set[str], files: list[Holding]
) -> Iterator[Notice]:
    """`uncertain` are the ids whose change is too great to pass for routine."""
    changed = _without_twin(superseded[superseded["fate"] != IGNORED], standing, [*_CONTENT, "fate"])["id"]
    if changed.empty:
        return
    ids = sorted(changed.unique(), key=lambda name: name not in uncertain)
    newest = standing[standing["id"] == ids[0]].sort_values(["file", "line"]).iloc[-1]
    cause = (
        f"Orders have come again with other contents, and only their newest delivery counts (count: {len(ids):,}; ids: "
        f"{listed(map(quoted, ids), 5)}). For the first that is {_place(newest, files)}."
    )
    remedy = "If they are different orders, give each its own `id`."
    yield Notice(
        "orders-corrected", Severity.WARNING if ids[0] in uncertain else Severity.INFO, "inbox/events", cause, remedy
    )


def _repeated(standing: pd.DataFrame, files: list[Holding]) -> Iterator[Notice]:
    """Unlike rows of one id that all count, unless they are one statement about different parts."""
    rows = standing[standing["fate"] == ACCEPTED].drop_duplicates(["id", *PART, "event", "time"])
    stands_apart = rows.groupby(["id", "event"])["statement"].transform("nunique") > 1
    repeats = rows[stands_apart | rows.duplicated(["id", *PART, "event"], keep=False)]
    if len(repeats):
        ids = repeats["id"].unique()
        places = [_place(row, files) for _, row in repeats[repeats["id"] == ids[0]][:2].iterrows()]
        cause = (
            f"Unlike events share an id, and each counts (ids: {listed(map(quoted, ids), 5)}; the first is in "
            f"{' and in '.join(places)})."
        )
        remedy = "If one of them corrects the other, deliver that order again in a file of its own."
        yield Notice("ids-repeat", Severity.WARNING, "inbox/events", cause, remedy)


def _place(row: pd.Series, files: list[Holding]) -> str:
    return f"{files[row['file']].version.path}, line {row['line']}"
