"""Tables whose names are held as codes, which take a fraction of the room and time of text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def stacked_with_codes(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """`pd.concat` would turn the columns whose categories differ into text. These get them all, in order."""
    coded = {}
    for name in parts[0].select_dtypes("category"):
        if all(isinstance(part.dtypes.get(name), pd.CategoricalDtype) for part in parts):
            names = np.concatenate([part[name].cat.categories for part in parts])
            coded[name] = pd.CategoricalDtype(pd.Index(names, dtype=str).unique().sort_values())
    return pd.concat([part.astype(coded) for part in parts], ignore_index=True)
