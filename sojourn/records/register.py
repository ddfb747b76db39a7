"""The register of assets: which parts each has, and when it was watched."""

from dataclasses import dataclass

import pandas as pd

DAWN, DUSK = -(2**61), 2**61
"""The instants that stand for an open start and an open end."""
_TYPES = {"asset": str, "component": str, "count": float, "from": "int64", "to": "int64"}


@dataclass(frozen=True)
class Register:
    rows: pd.DataFrame
    """`asset`; `component`, empty for all that the model gives an asset; `count`, NaN for the model's number; and
    the instants `from` and `to`."""

    @classmethod
    def empty(cls) -> "Register":
        return cls(pd.DataFrame(columns=list(_TYPES)).astype(_TYPES))

    def watches(self) -> pd.DataFrame:
        """`asset`, `from` and `to`, one row for each asset: from its first start to its last end."""
        return self.rows.groupby("asset", as_index=False).agg({"from": "min", "to": "max"})
