"""Tables of visits that have lengths and no dates.

Each asset's visits are laid end to end from 0, so that the rest of the library can treat them as any others.
Rows have `asset`, `state` and `length`, and may have `next`, which is negative where it is empty.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.records.log import links
from sojourn.records.log.review import reviewed
from sojourn.records.log.rows import IGNORED, PIECE, Columns, LogRules, count_rows, no_rows, take
from sojourn.records.log.totals import LogTotals

_NEED_DATES = ("observed", "between_rows", "paired", "priority", "max_gap")
_LONGEST = 2.0**60  # Microseconds. Keeps sums within int64.


@dataclass(frozen=True)
class Batch:
    visits: pd.DataFrame
    tally: Counter[str]


def table_visits(tables: Iterable[Iterable[pd.DataFrame]]) -> Iterator[Batch]:
    """Each table comes in parts, in the order of its rows. No visit follows one of another table."""
    clocks = pd.Series(index=np.empty(0, np.uint64), dtype=np.int64)
    for table in tables:
        pending = no_rows(PIECE)
        for part in table:
            rows, tally = _lasting_rows(part)
            rows, clocks = _laid_end_to_end(rows, clocks)
            if "next" in rows:
                visits = _as_stated(rows)
            else:
                visits, pending = links.link(rows, pending, LogRules())
            yield _batch(visits, tally)
        last_visits, _ = links.link(links.stops(pending["asset"], pending["end"]), pending, LogRules())
        yield _batch(last_visits, Counter())


def table_totals(model: Model, batches: Iterable[Batch], where: str) -> LogTotals:
    source = model.sources.operations
    for key in _NEED_DATES:
        if getattr(source, key) != type(source).model_fields[key].default:
            problem = "this needs dated rows, and the log has durations alone. Remove it, or map `start` under columns."
            raise model.error(("sources", "operations", key), problem)
    totals = LogTotals.empty(len(model.states), dated=False)
    for batch in batches:
        totals = totals.plus(batch.visits, batch.tally)
    return reviewed(model, totals, len(totals.first), where)


def _lasting_rows(part: pd.DataFrame) -> tuple[Columns, Counter[str]]:
    """By asset, and without the rows that are ignored or last no time."""
    rows = {str(name): part[name].to_numpy() for name in part}
    state = rows["state"] = rows["state"].astype(np.int16)
    timeless = (state >= 0) & (rows["length"] == 0)
    tally = count_rows(state, timeless)
    rows = take(rows, (state != IGNORED) & ~timeless)
    return take(rows, np.argsort(rows["asset"], kind="stable")), tally


def _laid_end_to_end(rows: Columns, clocks: pd.Series) -> tuple[Columns, pd.Series]:
    """`clocks` holds the time that each asset's earlier rows have taken."""
    asset, length = rows["asset"], np.where(rows["state"] >= 0, rows["length"], 0)
    earlier = clocks.reindex(asset, fill_value=0).to_numpy()
    if len(asset) and earlier.max() + pd.Series(length, dtype=float).groupby(asset).sum().max() > _LONGEST:
        raise UserError("one asset's durations add up to over 30,000 years. Check sources.operations.time_unit.")
    end = earlier + pd.Series(length).groupby(asset).cumsum().to_numpy()
    clocks = pd.concat([clocks, pd.Series(end, index=asset)]).groupby(level=0).last()
    return {**rows, "start": end - length, "end": end}, clocks


def _as_stated(rows: Columns) -> Columns:
    rows = take(rows, rows["state"] >= 0)
    finished = (rows["next"] >= 0) & (rows["next"] != rows["state"])
    return {
        **{name: rows[name] for name in PIECE},
        "following": np.where(finished, rows["next"], links.UNFINISHED).astype(np.int16),
        "ending": np.where(finished, links.CHANGE, links.CUT_OFF).astype(np.int8),
    }


def _batch(visits: Columns, tally: Counter[str]) -> Batch:
    tally["gaps"] = int((visits["ending"] == links.GAP).sum())
    return Batch(pd.DataFrame(visits, copy=False), tally)
