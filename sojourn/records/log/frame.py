"""An operation log in memory."""

from collections import Counter
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records.frame import Frame
from sojourn.records.log import visits
from sojourn.records.log.batches import Visits, visits_in
from sojourn.records.log.review import reviewed
from sojourn.records.log.rows import IGNORED, NO_DATA, NO_END, FileOrder, LogRules
from sojourn.records.log.totals import LogTotals
from sojourn.records.log.visit_tables import table_totals, table_visits
from sojourn.records.log.windows import ObservationWindows, asset_hashes
from sojourn.records.register import Register
from sojourn.records.rules.kinds import in_the_model
from sojourn.text import folded
from sojourn.units import MICROSECONDS

_LONGEST_VISIT = 1e16  # Microseconds, or some 300 years. Keeps its end within the range of dates.


@dataclass(frozen=True)
class FrameLog:
    totals: LogTotals
    batches: Visits

    @property
    def fates(self) -> Counter[str]:
        return self.totals.fates() + Counter(quarantined=self.totals.tally["clashes"])


def fold_frame(model: Model, operations: Any, register: Register) -> FrameLog:
    given = pd.DataFrame(operations)
    if len(given) and "duration" in given and "start" not in given:
        return _table_of_visits(model, Frame(model, "operations", given))
    rules, observed = LogRules.of(model), ObservationWindows.of(model, register)
    body = visits.fold(_dated_rows(model, Frame(model, "operations", given)), visits.Carry(), rules, observed)
    tail = visits.close(body.carry, rules, observed)
    totals = LogTotals.empty(len(model.states)).plus(body.visits, body.tally).plus(tail.visits, tail.tally)
    totals = replace(totals, going_on=visits.going_on(body.carry, rules, observed), names=_asset_names(given))
    known_assets = len(observed.known_assets(body.carry.named))
    totals = reviewed(model, totals, known_assets, "operations")
    return FrameLog(totals, visits_in([body.visits, tail.visits]))


def _asset_names(rows: pd.DataFrame) -> tuple[str, ...]:
    return tuple(rows["asset"].drop_duplicates().astype(str).fillna("")) if "asset" in rows else ()


def _table_of_visits(model: Model, table: Frame) -> FrameLog:
    origin = np.zeros(len(table), "M8[us]")  # The rules ask for a start, and it is not used.
    codes = _state_codes(model, table, "state")
    typed = table.checked({"start": origin, "end": origin}, also_known={"state": codes.keys() - model.states.keys()})
    state = typed["state"].map(codes).to_numpy(np.int16)
    asset = asset_hashes(typed["asset"].to_numpy())
    rows = pd.DataFrame({"asset": asset, "state": state, "length": _lengths(model, table)})
    if "next" in table.given:
        codes, following = _state_codes(model, table, "next") | {"": NO_DATA}, table.names("next")
        table.obey(in_the_model("operations", "next", codes), following.to_frame())
        rows["next"] = following.map(codes).to_numpy(np.int16)
    batches = list(table_visits([[rows]]))
    totals = replace(table_totals(model, batches, "operations"), names=_asset_names(table.rows))
    return FrameLog(totals, visits_in([batch.visits for batch in batches]))


def _dated_rows(model: Model, table: Frame) -> pd.DataFrame:
    starts, ends = table.dates("start"), table.dates("end")
    if "duration" in table.given and "end" not in table.given:
        ends = starts + _lengths(model, table).astype("m8[us]")
    codes = _state_codes(model, table, "state")
    typed = table.checked({"start": starts, "end": ends}, also_known={"state": codes.keys() - model.states.keys()})

    start, end = starts.view(np.int64), np.where(np.isnat(ends), NO_END, ends.view(np.int64))
    asset_of_row, assets = pd.factorize(typed["asset"])
    names, order = assets.to_numpy(), FileOrder()
    order.see(names, asset_of_row, start)
    directions = pd.Series(order.directions(), dtype=np.int8).reindex(names).to_numpy()
    return pd.DataFrame(
        {
            "asset": asset_hashes(names)[asset_of_row],
            "start": start,
            "end": end,
            "state": typed["state"].map(codes).to_numpy(np.int16),
            "origin": np.arange(len(table)),
            "file": 0,
            "direction": directions[asset_of_row],
        }
    )


def _lengths(model: Model, table: Frame) -> Array:
    """Whole microseconds."""
    unit = MICROSECONDS[model.sojourn_unit]
    if table.rows["duration"].dtype.kind == "m":
        table.rows["duration"] = table.rows["duration"] / pd.Timedelta(microseconds=unit)
    lengths, longest = table.numbers("duration"), _LONGEST_VISIT / unit
    table.require(lengths.between(0, longest), "duration", f"must be a number from 0 to {longest:g}")
    return np.round(lengths.to_numpy() * unit).astype("int64")


def _state_codes(model: Model, table: Frame, column: str) -> dict[str, int]:
    """The positions of the model's states, and codes for the column's values under `unknown` or `ignore`."""
    source, codes = model.sources.operations, {state: code for code, state in enumerate(model.states)}
    others = set(table.names(column).unique()) - set(codes)
    for code, rules in ((IGNORED, source.ignore), (NO_DATA, source.unknown)):
        patterns = [folded(rule.text) for rule in rules if rule.text is not None]
        codes |= {value: code for value in others if any(fnmatchcase(folded(value), text) for text in patterns)}
    return codes
