"""Reads all that files of events say under an `id`: in rows that count, are left out, or are in quarantine."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.storage.current_rows import standing_rows
from sojourn.storage.holdings import Holding
from sojourn.storage.landed import FILTERED_IDS, IGNORED, QUARANTINED, hashes, instants
from sojourn.storage.quarantine import quarantined_rows

NO_DATE = np.iinfo(np.int64).min
_NAMES, _DATES = ("asset", "component", "unit", "event"), ("time", "restored")


def order_rows(files: list[Holding]) -> pd.DataFrame:
    """`id`, `file` (its position), `line` and `fate`; hashes of `asset`, `component`, `unit` and `event`; and `time`
    and `restored` as instants. `step` is 1 for a removal, 2 for an installation, and else 0: the order's cause.
    """
    parts = [_coded(rows, position) for position, holding in enumerate(files) for rows in _rows_of(holding)]
    if not parts:
        return pd.DataFrame({"id": []})
    ids = pa.chunked_array([part.pop("id") for part in parts], pa.large_string()).to_pandas()
    rows = pd.DataFrame({"id": ids, **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}})
    steps = np.select([rows["event"] == event for event in hashes(pd.Series(["removed", "installed"]))], [1, 2])
    return rows.assign(step=steps)[rows["id"] != ""]


def _rows_of(holding: Holding) -> Iterator[pd.DataFrame]:
    yield from (rows.assign(fate=QUARANTINED) for rows in quarantined_rows(holding, None))
    if holding.rows:
        rows = standing_rows(holding, ["id", "line", "fate", *_NAMES, *_DATES])
        yield rows[rows["fate"] != QUARANTINED] if holding.landed.quarantines else rows
    if (holding.folder / FILTERED_IDS).exists() and (holding.newest or not holding.replaced):
        unread = dict.fromkeys(_NAMES, "") | dict.fromkeys(_DATES, pd.NaT)
        yield pd.read_parquet(holding.folder / FILTERED_IDS).assign(fate=IGNORED, **unread)


def _coded(rows: pd.DataFrame, file: int) -> dict[str, Any]:
    return {
        "id": pa.array(rows["id"].to_numpy(object), pa.large_string()),
        "file": np.full(len(rows), file),
        "line": rows["line"].to_numpy(np.int64),
        "fate": rows["fate"].to_numpy(np.int8),
        **{name: hashes(rows[name]) for name in _NAMES},
        **{name: instants(rows[name]) for name in _DATES},
    }
