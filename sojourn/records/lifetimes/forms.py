"""The forms of a lifetime table, brought to one: `count` parts, observed from age `entry` to age `time`.

A row may instead hold the dates `installed` and `ended`, or be a total of `failures` in the exposure `time`.
`inspections` and `modes` describe the two other forms.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sojourn.model.schema import Model
from sojourn.model.window import stated_window
from sojourn.notices import Notice, Severity
from sojourn.records.lifetimes.inspections import last_seen_sound, split_tallies
from sojourn.records.lifetimes.modes import split_modes
from sojourn.records.register import DAWN, DUSK
from sojourn.units import MICROSECONDS, is_number, iso


@dataclass(frozen=True)
class Lives:
    rows: pd.DataFrame
    """Those given by dates also have `since` and `until`, between which they were observed."""
    unobserved: int = 0
    """The rows that lie outside the observation window."""
    notices: list[Notice] = field(default_factory=list)
    accepted: int = 0
    """The table's rows that count. One of them may have become several of `rows`."""


def settle_lives(model: Model, rows: pd.DataFrame, cutoff: int | None = None) -> Lives:
    """`rows` has the typed columns of a lifetime table. `cutoff` is the as-of instant."""
    if rows.empty:
        return Lives(rows)
    if model.sources.lifetimes.cumulative:
        rows = _between_failures(rows)
    dated = rows["installed"].notna()
    lives = Lives(rows)
    if dated.any():
        lives = _from_dates(model, rows[dated], cutoff)
        rows = pd.concat([rows[~dated], lives.rows], ignore_index=True)
    single = split_tallies(rows)
    return replace(lives, rows=split_modes(single.assign(after=last_seen_sound(single))), accepted=len(rows))


def _between_failures(rows: pd.DataFrame) -> pd.DataFrame:
    """From the running age of each position to the lives of its parts. Totals and dated lives stay as they are."""
    rows = rows.sort_values(["time", "failed"], ascending=[True, False])
    ages = rows[rows["failures"].isna() & rows["installed"].isna()]
    steps = ages.groupby(["component", "state", "level", "post"], observed=True)["time"].diff().reindex(rows.index)
    return rows.assign(time=steps.fillna(rows["time"]), entry=rows["entry"].where(steps.isna(), 0.0))


def _from_dates(model: Model, rows: pd.DataFrame, cutoff: int | None) -> Lives:
    running = rows["ended"].isna().to_numpy()
    installed = rows["installed"].to_numpy("M8[us]").view(np.int64)
    ended = np.where(running, DUSK, rows["ended"].to_numpy("M8[us]").view(np.int64))
    stated, notices = stated_window(model, "lifetimes"), []
    opening = DAWN if stated.start is None else stated.start
    closing = int(np.where(running, installed, ended).max()) if stated.end is None else stated.end
    if stated.end is None and running.any():
        notices.append(
            Notice(
                "lives-without-window",
                Severity.WARNING,
                "sources.lifetimes.observed",
                f"Lives with no `ended` date ({running.sum():,} rows) are taken as running until {iso(closing)[:10]}, "
                "the last date on record.",
                "Give the day on which the records end as sources.lifetimes.observed: {to: DATE}.",
            )
        )
    last_counted = closing - 1 if _ends_with_a_day(model) else closing
    if cutoff is not None:
        closing, last_counted = min(closing, cutoff), min(last_counted, cutoff)

    since, until = np.maximum(installed, opening), np.minimum(ended, closing)
    unit = MICROSECONDS[model.time_unit]
    lives = rows.assign(
        time=(until - installed) / unit,
        entry=np.maximum(rows["entry"], (since - installed) / unit),
        failed=rows["failed"].where(ended <= last_counted, 0.0),
        since=since.astype("M8[us]"),
        until=until.astype("M8[us]"),
    )
    observed = (installed <= last_counted) & (lives["entry"] <= lives["time"])
    to_come = installed > (DUSK if cutoff is None else cutoff)
    return Lives(lives[observed], int((~observed & ~to_come).sum()), notices)


def _ends_with_a_day(model: Model) -> bool:
    """Whether `observed.to` is a bare date, so that the midnight that closes the window belongs to the next day."""
    end = model.sources.lifetimes.observed.end
    return bool(end and not is_number(end) and len(end.strip()) <= len("2025-03-31"))


def spread_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """Each total becomes its failures and the parts that shared its exposure, with `aged` false on both.

    Those parts are the `count` less the failures or, where that leaves none, the `count` of renewed places.
    """
    is_total = rows["failures"].notna()
    ages = rows[~is_total].assign(aged=True).drop(columns="failures")
    if not is_total.any():
        return ages
    totals = rows[is_total]
    failures, parts = totals["failures"], totals["count"]
    survivors = (parts - failures).where(parts > failures, parts)
    positions = totals["post"].mask(totals["post"] == "", "total/" + totals.index.astype(str))
    shared = totals.assign(entry=0.0, post=positions, aged=False).drop(columns="failures")
    lasting = shared.assign(time=(totals["time"] - totals["entry"]) / survivors, failed=False, count=survivors)
    failing = shared.assign(time=0.0, failed=True, count=failures)[failures > 0]
    return pd.concat([ages, lasting, failing], ignore_index=True)
