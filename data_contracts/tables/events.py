"""Reads the columns of dated maintenance records."""

import re
import zlib

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.values import by_value
from sojourn.data_contracts.values.names import Names
from sojourn.errors import quoted
from sojourn.model.sources import EVENTS, Reading
from sojourn.records.events.days import day_ends, has_no_time, restored_that_day
from sojourn.records.frame import TypedColumns
from sojourn.text import folded

_INSTALLED = re.compile(r"install|laid|commission|fitted|in.?service|built|deployed")
_COMMON = 0.1  # Of the rows. So many with no date are no slips.
_EVENT_WORDS = {
    "failed": ["failure", "fail", "fault"],
    "replaced": ["replacement", "replace", "renewed"],
    "installed": ["installation", "install"],
    "removed": ["removal", "remove"],
    "degraded": ["degradation"],
}


def _event_names(cells: Cells) -> Names:
    """The user's own mapping, and our usual words where that doesn't take them."""
    reading, usual = cells.source.reading, Reading.model_validate({"events": _EVENT_WORDS}).events
    mapped = {rule.text for rules in reading.events.values() for rule in rules}
    mapping = {
        name: [*reading.events.get(name, []), *(word for word in usual[name] if word.text not in mapped)]
        for name in EVENTS
    }
    return Names(EVENTS, mapping, reading.ignore, cells.decimal)


def typed_columns(cells: Cells) -> TypedColumns:
    asset, event = cells.identifiers("asset", required=True), cells.names("event", _event_names(cells))
    component = cells.components()
    time = cells.dates("time", asset)
    if np.isnat(time).any():
        _question_undated(cells, asset)
    return {
        "asset": asset,
        "component": component,
        "unit": cells.identifiers("unit"),
        "time": time,
        "event": event,
        "level": np.where(event == "degraded", cells.whole("level"), 0.0),
        "id": _ids(cells),
        "restored": restored_that_day(cells.dates("restored", asset), time, cells.source.zone),
        "wording": _wordings(cells),
        **_days(cells, time),
    }


def _days(cells: Cells, time: Array) -> TypedColumns:
    """What `days.settle_days` needs to tell which times stand for a whole day. An elapsed time never does."""
    style, given = cells.source.reading.dates, cells.chunk.cells["time"]
    ends = np.full_like(time, "NaT") if style == "elapsed" else day_ends(time, cells.source.zone)
    bare = np.zeros(cells.size, dtype=bool)
    if given.type == pa.string() and style != "unix":
        bare = has_no_time(given.to_numpy(zero_copy_only=False), ~np.isnat(ends))
    elif pa.types.is_date(given.type):
        bare = ~np.isnat(ends)
    return {"day_end": ends, "bare_date": bare}


def _ids(cells: Cells) -> pd.Categorical:
    if cells.source.reading.constants.get("id") == "":  # Even where the file has a column of that name.
        return pd.Categorical.from_codes(np.zeros(cells.size, np.int8), pd.Index([""], dtype=str))
    return cells.identifiers("id")


def _wordings(cells: Cells) -> Array:
    """A checksum of each row's own text for its part, which shows when unlike rows are merged."""
    texts = cells.chunk.cells["component"].cast(pa.string()).fill_null("")
    return by_value(texts, lambda text: zlib.crc32(folded(text).encode()), np.uint32)


def _question_undated(cells: Cells, asset: pd.Categorical) -> None:
    """In a list of parts with their dates of installation, an empty date is a survivor and no slip."""
    undated = cells.empty("time") & ~cells.ignored
    common = undated.sum() >= max(2, _COMMON * (~cells.ignored).sum())
    installed = next((name for name in cells.source.request.unused if _INSTALLED.search(folded(name))), None)
    ended = " ".join(cells.source.reading.columns.get("time", ["time"]))
    columns = f"{{installed: {quoted(installed) if installed else 'NAME'}, ended: {quoted(ended)}}}"
    remedy = (
        "If each row is a part's life, and those are still running, put the file in inbox/lifetimes and set "
        f"sources.lifetimes.columns: {columns}."
    )
    if installed and common and cells.source.model.max_quarantined is None:
        raise FileRefused(
            f"time is empty in {undated.sum():,} of {cells.size:,} rows. {remedy} If they are events with no date, "
            "set max_quarantined to allow for them."
        )
    if installed or (common and not asset.duplicated().any()):
        for row in np.flatnonzero(undated).tolist():
            cells.faults.setdefault(row, f"time is empty. {remedy}")
