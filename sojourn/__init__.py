"""Reliability of multi-state systems whose operation state changes. See docs/library.md.

The names in `__all__` are the public library. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "UserError": "errors",
    "Model": "model.schema",
    "load_model": "model.load",
    "load_example": "examples",
    "analyse": "analysis",
    "simulate": "analysis",
    "what_if": "analysis",
    "Results": "results.results",
    "system_life": "reliability.life",
    "estimate_rate": "estimation.lifetimes",
    "fit_weibull": "estimation.weibull",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
    return getattr(import_module(f"sojourn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
