"""Observation windows that are said to reach into the future. Time that hasn't passed is no time at risk."""

from collections.abc import Iterator

import pandas as pd

from sojourn.model.schema import Model
from sojourn.model.window import future_after, latest_credible, stated_window, today
from sojourn.notices import Notice, Severity
from sojourn.storage.holdings import Holdings
from sojourn.storage.landed import instants
from sojourn.storage.ledger import Version
from sojourn.units import instant, iso

_MATERIAL = 0.05
"""A share of the window. Less time that is still to come moves a rate too little to bear on a decision."""


def windows_until_today(model: Model, version: Version, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows of a register, without the windows that are still to begin, and with no end that is still to come."""
    latest = latest_credible(model, "assets", model.sources.assets.for_file(version.name), today())
    if latest is None:
        return rows, []
    begins_later, ends_later = (instants(rows[name]) > latest for name in ("from", "to"))
    if not (lines := rows["line"][begins_later | ends_later]).size:
        return rows, []
    cause = (
        f"{version.path} has dates in the future (count: {len(lines):,}; the first is in line {lines.min()}). "
        "Such a `to` is read as empty, and a row with such a `from` is left out."
    )
    notice = Notice("register-in-future", Severity.WARNING, version.path, cause, "If one is a slip, correct it.")
    return rows.assign(to=rows["to"].mask(ends_later))[~begins_later], [notice]


def windows_in_the_future(model: Model, held: dict[str, Holdings]) -> Iterator[Notice]:
    """A stated window is taken at its word, as simulated records may run far ahead."""
    now = instant(today(), "UTC")
    for table in ("operations", "events", "lifetimes"):
        window = stated_window(model, table)
        is_dated = getattr(model.sources, table).dates != "elapsed"
        if held[table].counted and is_dated and window.end is not None and window.end > future_after(today()):
            place = f"sources.{table}.observed"
            cause = (
                f"{place} ends in the future, at {iso(window.end - 1)[:10]}. Time that hasn't passed may count as time "
                "without failure, and records that are dated up to then are accepted."
            )
            is_slight = window.start is not None and window.end - now < _MATERIAL * (window.end - window.start)
            remedy = "Set `to` to the day that the records reach, or leave it out."
            yield Notice("window-in-future", Severity.WARNING if is_slight else Severity.DECISION, place, cause, remedy)
