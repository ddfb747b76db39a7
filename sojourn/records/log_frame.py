"""An operation log in memory."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.model.schema import Model
from sojourn.records import visits
from sojourn.records.events import Visits
from sojourn.records.frame import Frame
from sojourn.records.log_totals import LogTotals
from sojourn.records.register import Register
from sojourn.units import MICROSECONDS, span_microseconds


@dataclass(frozen=True)
class FrameLog:
    totals: LogTotals
    batches: Visits
    fates: Counter[str]


def max_gap(model: Model) -> int | None:
    text = model.sources.operations.max_gap
    return span_microseconds(text) if text else None


def fold_frame(model: Model, operations: Any, register: Register) -> FrameLog:
    rows = _operations(model, Frame(model, "operations", operations))
    folded = visits.fold(rows, visits.nothing_open(), max_gap(model))
    batches = [folded.visits, visits.close(folded.still_open)]
    log = LogTotals.empty(len(model.states)).plus(batches[0], folded.tally).plus(batches[1])
    log.check_exclusive(len(rows), "operations")
    fates = Counter(
        duplicates=log.tally["duplicates"], ignored=log.tally["zero_length"], quarantined=log.tally["clashes"]
    )
    fates["accepted"] = len(rows) - fates.total()
    return FrameLog(log, lambda: batches, fates)


def _operations(model: Model, table: Frame) -> pd.DataFrame:
    start = table.instants("start")
    end = np.full(len(start), visits.NO_END)
    if "end" in table.rows:
        end = table.instants("end", optional=True)
        table.require((end == visits.NO_END) | (end >= start), "end", "must not be before the start")
    elif "duration" in table.rows:
        unit = MICROSECONDS[model.sojourn_unit]
        if table.rows["duration"].dtype.kind == "m":
            table.rows["duration"] = table.rows["duration"] / pd.Timedelta(microseconds=unit)
        end = start + np.round(table.numbers("duration", 0, 1e16 / unit).to_numpy() * unit).astype("int64")
    codes, assets = pd.factorize(table.names("asset"))
    state = pd.Index(list(model.states)).get_indexer(table.names("state", model.states))
    columns = {"asset": visits.asset_hashes(assets.to_numpy())[codes], "start": start, "end": end, "state": state}
    return pd.DataFrame(columns).assign(origin=np.arange(len(start)))
