"""An operation log in memory."""

from collections import Counter
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records import visits
from sojourn.records.events import Visits
from sojourn.records.frame import Frame
from sojourn.records.log_review import reviewed
from sojourn.records.log_rows import IGNORED, NO_DATA, NO_END, FileOrder, LogRules
from sojourn.records.log_totals import LogTotals
from sojourn.records.log_watch import LogWatch, asset_hashes
from sojourn.records.register import Register
from sojourn.records.visit_tables import table_totals, table_visits
from sojourn.text import folded
from sojourn.units import MICROSECONDS


@dataclass(frozen=True)
class FrameLog:
    totals: LogTotals
    batches: Visits

    @property
    def fates(self) -> Counter[str]:
        return self.totals.fates() + Counter(quarantined=self.totals.tally["clashes"])


def max_gap(model: Model) -> int | None:
    return LogRules.of(model).max_gap


def fold_frame(model: Model, operations: Any, register: Register) -> FrameLog:
    given = pd.DataFrame(operations)
    if len(given) and "duration" in given and "start" not in given:
        return _table_of_visits(model, Frame(model, "operations", given.assign(start=None)))
    rules, watch = LogRules.of(model), LogWatch.of(model, register)
    body = visits.fold(_dated_rows(model, Frame(model, "operations", given)), visits.Carry(), rules, watch)
    tail = visits.close(body.carry, rules, watch)
    totals = LogTotals.empty(len(model.states)).plus(body.visits, body.tally).plus(tail.visits, tail.tally)
    known_assets = len(watch.known_assets(body.carry.named))
    return FrameLog(reviewed(model, totals, known_assets, "operations"), lambda: [body.visits, tail.visits])


def _table_of_visits(model: Model, table: Frame) -> FrameLog:
    asset = asset_hashes(table.names("asset").to_numpy())
    rows = pd.DataFrame({"asset": asset, "state": _states(model, table, "state"), "length": _lengths(model, table)})
    if "next" in table.rows:
        rows["next"] = _states(model, table, "next", optional=True)
    batches = list(table_visits([[rows]]))
    return FrameLog(table_totals(model, batches, "operations"), lambda: [batch.visits for batch in batches])


def _dated_rows(model: Model, table: Frame) -> pd.DataFrame:
    start = table.instants("start")
    end = np.full(len(start), NO_END)
    if "end" in table.rows:
        end = table.instants("end", optional=True)
        table.require((end == NO_END) | (end >= start), "end", "must not be before the start")
    elif "duration" in table.rows:
        end = start + _lengths(model, table)
    codes, assets = pd.factorize(table.names("asset"))
    names, state, order = assets.to_numpy(), _states(model, table, "state"), FileOrder()
    order.see(names, codes, start)
    direction = pd.Series(order.directions(), dtype=np.int8).reindex(names).to_numpy()
    columns = {"asset": asset_hashes(names)[codes], "start": start, "end": end, "state": state}
    return pd.DataFrame(columns).assign(origin=np.arange(len(start)), file=0, direction=direction[codes])


def _lengths(model: Model, table: Frame) -> Array:
    unit = MICROSECONDS[model.sojourn_unit]
    if table.rows["duration"].dtype.kind == "m":
        table.rows["duration"] = table.rows["duration"] / pd.Timedelta(microseconds=unit)
    return np.round(table.numbers("duration", 0, 1e16 / unit).to_numpy() * unit).astype("int64")


def _states(model: Model, table: Frame, column: str, optional: bool = False) -> Array:
    """Positions among the model's states. Other values may be listed under `unknown` or `ignore`."""
    source, codes = model.sources.operations, {state: at for at, state in enumerate(model.states)}
    others = set(table.names(column).unique()) - set(codes)
    for code, rules in ((IGNORED, source.ignore), (NO_DATA, source.unknown)):
        patterns = [folded(rule.text) for rule in rules if rule.text is not None]
        codes |= {value: code for value in others if any(fnmatchcase(folded(value), text) for text in patterns)}
    if optional:
        codes[""] = NO_DATA
    return table.names(column, codes).map(codes).to_numpy(np.int16)
