"""Failure modes as competing risks: each life counts for every mode, and a failure by one censors the others.

Until it is split, such a life has the components of all its modes in `modes`, the first of them as its `component`,
and in `mode` the one that ended it, if any did.
"""

import json
from collections.abc import Iterable

import numpy as np
import pandas as pd


def mode_columns(modes: Iterable[str], size: int) -> dict[str, pd.Categorical]:
    """The columns that all rows of one table share. With no modes there is only an empty `modes`."""
    names = list(modes)
    shared = {"modes": json.dumps(names), "component": names[0]} if names else {"modes": ""}
    return {column: pd.Categorical.from_codes(np.zeros(size, np.int8), [text]) for column, text in shared.items()}


def split_modes(rows: pd.DataFrame) -> pd.DataFrame:
    has_modes = rows["modes"] != ""
    if not has_modes.any():
        return rows
    split = [
        _for_mode(lives, mode)
        for modes, lives in rows[has_modes].groupby("modes", observed=True)
        for mode in json.loads(str(modes))
    ]
    return pd.concat([rows[~has_modes], *split], ignore_index=True)


def _for_mode(lives: pd.DataFrame, mode: str) -> pd.DataFrame:
    """Where another mode ended a life between two ages, this one is censored halfway."""
    is_own = lives["mode"] == mode
    halfway = (lives["after"] + lives["time"]) / 2
    return lives.assign(
        component=mode,
        failed=lives["failed"].where(is_own, 0.0),
        time=lives["time"].where(is_own | halfway.isna(), halfway),
        after=lives["after"].where(is_own),
    )
