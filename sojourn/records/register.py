"""The register of assets: which parts each has, and when it was observed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array

DAWN, DUSK = -(2**61), 2**61
"""An open start and an open end. An instant is a number of microseconds since 1970 (UTC)."""
_TYPES = {"asset": str, "component": str, "count": float, "from": "int64", "to": "int64"}


@dataclass(frozen=True)
class Register:
    rows: pd.DataFrame
    """`asset`; `component`, empty for all that the model gives an asset; `count`, NaN for the model's number; and
    the instants `from` and `to`."""

    @classmethod
    def empty(cls) -> "Register":
        return cls(pd.DataFrame(columns=list(_TYPES)).astype(_TYPES))

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Register":
        """From typed rows, whose `from` and `to` are dates or empty. Equal rows count once."""
        ends = {
            name: np.where(rows[name].isna(), open_end, rows[name].to_numpy("M8[us]").view(np.int64))
            for name, open_end in (("from", DAWN), ("to", DUSK))
        }
        return cls(rows.assign(**ends)[list(_TYPES)].astype(_TYPES).drop_duplicates(ignore_index=True))

    def windows(self) -> pd.DataFrame:
        """`asset`, `from` and `to`, one row for each asset: from its first start to its last end."""
        return self.rows.groupby("asset", as_index=False).agg({"from": "min", "to": "max"})


def local_times(times: Array, zone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times).tz_localize("UTC").tz_convert(zone).tz_localize(None)


def through_the_day(ends: Array, written: Array | None, zone: str) -> Array:
    """Moves each end that is a bare date to the local midnight that closes it.

    `written` holds the ends as text. Timestamps have none, and are dates where all of them are midnights.
    """
    local = local_times(ends, zone)
    midnight = local == local.normalize()
    if written is None:
        bare = np.full(len(ends), (midnight | local.isna()).all())
    else:
        bare = midnight & np.array([":" not in str(text) for text in written], dtype=bool)
    next_day = (local + pd.Timedelta(days=1)).tz_localize(
        zone, ambiguous=np.ones(len(ends), dtype=bool), nonexistent="shift_forward"
    )
    return np.where(bare, next_day.tz_convert(None).to_numpy("M8[us]"), ends)
