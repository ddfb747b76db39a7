"""From the text of cells to numbers, instants and the model's names."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.text import folded

MISSING = frozenset(
    ["", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "\\n"]
)


def is_missing(text: str) -> bool:
    return folded(text) in MISSING


def by_value(cells: pa.Array, convert: Callable[[str], Any], dtype: Any) -> Array:
    """Converts each distinct text once."""
    coded = cells.dictionary_encode()
    return np.array([convert(text) for text in coded.dictionary.to_pylist()], dtype=dtype)[coded.indices.to_numpy()]
