"""Tables whose names are held as codes, which take a fraction of the room and time of text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def stacked_with_codes(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """`pd.concat` would turn the columns whose categories differ into text. These get them all, in order."""
    coded = {}
    for name in parts[0].select_dtypes("category"):
        if all(isinstance(part.dtypes.get(name), pd.CategoricalDtype) for part in parts):
            coded[name] = _joined([part[name].array for part in parts])
    rows = pd.concat([part.drop(columns=list(coded)) for part in parts], ignore_index=True)
    return rows.assign(**coded)[list(dict.fromkeys(name for part in parts for name in part))]


def _joined(parts: list[pd.Categorical]) -> pd.Categorical:
    """All the names are coded in one go, as a year of daily files would make it slow for each."""
    codes, names = pd.factorize(pd.Index(np.concatenate([part.categories for part in parts]), dtype=str), sort=True)
    starts = np.cumsum([len(part.categories) for part in parts])[:-1]
    new_codes = (np.append(mapping, -1).astype(np.int32) for mapping in np.split(codes, starts))
    return pd.Categorical.from_codes(
        np.concatenate([mapping[part.codes] for mapping, part in zip(new_codes, parts, strict=True)]), names
    )
