"""Figures as strict JSON holds them."""

import math
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def plain(value: T) -> T:
    """A copy with Python's own types, and None for what isn't finite."""
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
