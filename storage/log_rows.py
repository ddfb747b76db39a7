"""Reads the landed rows of an operation log in the form that the library folds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records.log import rows as log_rows
from sojourn.storage.holdings import Holding
from sojourn.storage.landed import ACCEPTED, IGNORED, hashes, instants


def dated_rows(model: Model, holding: Holding, after: int, until: int) -> pd.DataFrame:
    """The file's log rows that still count and start in (after, until], in microseconds since 1970."""
    parts = []
    for table in holding.rows.in_groups(holding.groups_in(after, until)):
        starts = table["start"].cast(pa.int64()).to_numpy()
        inside = (starts > after) & (starts <= until)
        parts.append(table if inside.all() else table.filter(inside))
    rows = pa.concat_tables(parts).to_pandas()
    start, end, assets = instants(rows["start"]), instants(rows["end"]), rows["asset"].cat
    directions = np.array([holding.landed.directions.get(name, 0) for name in assets.categories.tolist()], np.int8)
    columns = {
        "asset": hashes(rows["asset"]),
        "start": start,
        "end": np.where(end < start, log_rows.NO_END, end),
        "state": _states(model, rows),
        "origin": holding.origins(rows["line"].to_numpy()),
        "file": np.full(len(rows), holding.number, np.int32),
        "direction": directions[assets.codes],
    }
    result = pd.DataFrame(columns, copy=False)
    return result[holding.still_counts(columns["asset"], start)] if holding.replaced else result


def undated_rows(model: Model, holding: Holding) -> Iterator[pd.DataFrame]:
    """A table of visits, in parts and in the file's order."""
    for batch in holding.rows.in_order():
        rows = batch.to_pandas()
        part = pd.DataFrame({"asset": hashes(rows["asset"]), "state": _states(model, rows), "length": rows["length"]})
        yield part.assign(next=_positions(model, rows["next"])) if "next" in rows else part


def _positions(model: Model, names: pd.Series) -> Array:
    """The index of each name among the model's states, or −1."""
    return np.append(pd.Index(list(model.states)).get_indexer(names.cat.categories), -1).astype(np.int16)[
        names.cat.codes
    ]


def _states(model: Model, rows: pd.DataFrame) -> Array:
    fate = rows["fate"].to_numpy()
    ignored = np.where(rows["unknown"], np.int16(log_rows.NO_DATA), np.int16(log_rows.IGNORED))
    others = np.where(fate == IGNORED, ignored, np.int16(log_rows.UNKNOWN))
    return np.where(fate == ACCEPTED, _positions(model, rows["state"]), others)
