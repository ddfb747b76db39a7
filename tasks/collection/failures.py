"""The stored lifetimes, events and register: the rows of each that count."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.coded import stacked_with_codes
from sojourn.records.events.days import settle_days
from sojourn.records.evidence import distinct_events, may_repeat
from sojourn.records.lifetimes.condensing import MOST_ROWS, RESOLUTION, Condenser
from sojourn.records.lifetimes.forms import settle_lives
from sojourn.records.register import Register
from sojourn.storage.current_rows import current_pieces, current_rows
from sojourn.storage.fetched import Fetched
from sojourn.storage.holdings import Holding, Holdings
from sojourn.storage.landed import instants
from sojourn.tasks.collection.future import windows_until_today
from sojourn.tasks.collection.repeats import LifetimeTables, merged_unlike, parted_by_row_numbers, row_hashes


@dataclass(frozen=True)
class StoredFailures:
    lifetimes: pd.DataFrame
    events: pd.DataFrame
    register: Register
    fates: dict[str, Counter[str]]
    """By table: the rows that are accepted, duplicates or ignored."""
    notices: list[Notice]


def stored_failures(model: Model, held: dict[str, Holdings], cutoff: int | None, fetched: Fetched) -> StoredFailures:
    fates: dict[str, Counter[str]] = {table: Counter() for table in ("lifetimes", "events", "assets")}
    notices: list[Notice] = []
    tabled = _lifetimes(model, held["lifetimes"], cutoff, fates["lifetimes"], notices, fetched)
    lives = settle_lives(model, tabled, cutoff)
    fates["lifetimes"].update(accepted=lives.accepted, ignored=lives.unobserved)
    notices += lives.notices
    events = _events(held["events"], cutoff, fates["events"], notices)
    register = _register(model, held["assets"], fates["assets"], notices)
    return StoredFailures(lives.rows, events, register, fates, notices)


def _register(model: Model, holdings: Holdings, counts: Counter[str], notices: list[Notice]) -> Register:
    """Whole, whatever the as-of date: an asset that comes later is still known, and has no time at risk yet."""
    parts = []
    for holding, written in current_rows(holdings, None, counts):
        rows, told = windows_until_today(model, holding.version, written)
        counts.update(ignored=len(written) - len(rows))
        parts.append(rows)
        notices += told
    if not parts:
        return Register.empty()
    rows = pd.concat(parts, ignore_index=True)
    register = Register.of(rows)
    counts.update(accepted=len(register.rows), duplicates=len(rows) - len(register.rows))
    return register


def _events(holdings: Holdings, cutoff: int | None, counts: Counter[str], notices: list[Notice]) -> pd.DataFrame:
    parts = [
        _newest_events(holding, rows, counts).assign(file=np.int32(number))
        for number, (holding, rows) in enumerate(current_rows(holdings, cutoff, counts))
    ]
    if not parts:
        return pd.DataFrame()
    rows = stacked_with_codes(parts)
    del parts
    if not rows["origin"].is_monotonic_increasing:
        rows = rows.sort_values("origin")
    paths, suspects = {holding.number: holding.version.path for holding in holdings.counted}, rows[may_repeat(rows)]
    notices += merged_unlike(suspects, paths)
    notices += parted_by_row_numbers(distinct_events(suspects), paths)
    rows = rows.drop(columns=["wording", "line", "file"])
    distinct = distinct_events(rows)
    counts.update(accepted=len(distinct), duplicates=len(rows) - len(distinct))
    return distinct


def _newest_events(holding: Holding, rows: pd.DataFrame, counts: Counter[str]) -> pd.DataFrame:
    """Of one file. The rows that a later delivery supersedes count as duplicates."""
    rows = settle_days(rows)
    if (superseded := np.isin(rows["line"], holding.superseded)).any():
        counts.update(duplicates=int(superseded.sum()))
        rows = rows[~superseded]
    origins = holding.origins(rows["line"].to_numpy())
    return rows.assign(time=instants(rows["time"]), level=rows["level"].astype(np.int8), origin=origins)


def _lifetimes(
    model: Model, holdings: Holdings, cutoff: int | None, counts: Counter[str], notices: list[Notice], fetched: Fetched
) -> pd.DataFrame:
    condenser, tables, undated = Condenser(model), LifetimeTables(), 0
    for holding in (holding for holding in holdings.counted if holding.rows):
        if len(holdings.counted) > 1 and holding.version.number not in fetched.pieces_of_queries:
            ignored = Counter[str]()
            hashes = np.concatenate(list(map(row_hashes, current_pieces(holding, cutoff, ignored))))
            if tables.is_copy(holding.version.path, hashes):
                counts.update(ignored, duplicates=len(hashes))
                continue
        for rows in current_pieces(holding, cutoff, counts):
            undated += int((rows["recorded"].isna() & rows["installed"].isna()).sum())
            condenser.add(rows)
    counts.update(accepted=condenser.merged_rows)
    notices += tables.notices
    if condenser.merged_rows:
        cause = (
            f"The lifetimes have over {MOST_ROWS:,} rows, so like lives whose ages agree to {RESOLUTION:.2%} are taken "
            "at their mean age. Failures and time at risk stay exact."
        )
        notices.append(Notice("lifetimes-condensed", Severity.INFO, "inbox/lifetimes", cause))
    if cutoff is not None and undated:
        cause = f"{undated:,} lifetime rows have no `recorded` date, so they count whatever the as-of date."
        notices.append(Notice("lifetimes-undated", Severity.WARNING, "inbox/lifetimes", cause))
    rows = condenser.rows()
    return pd.DataFrame({"recorded": [], "installed": []}) if rows is None else rows
