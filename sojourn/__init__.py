"""Reliability of multi-state systems whose operation state changes. See docs/library.md.

The names in `__all__` are the public library. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sojourn.analysis import analyse, simulate, what_if
    from sojourn.errors import UserError
    from sojourn.estimation.gamma_poisson import fit_gamma_poisson
    from sojourn.estimation.lives.life_fit import fit_life
    from sojourn.estimation.lives.lifetimes import estimate_rate
    from sojourn.estimation.lives.weibull import fit_weibull
    from sojourn.examples import load_example
    from sojourn.model.load import load_model
    from sojourn.model.schema import Model
    from sojourn.observed.recurrences import mean_cumulative
    from sojourn.results.results import Results
    from sojourn.structure.life import system_life

__version__ = "0.1.0"

__all__ = [
    "Model",
    "Results",
    "UserError",
    "analyse",
    "estimate_rate",
    "fit_gamma_poisson",
    "fit_life",
    "fit_weibull",
    "load_example",
    "load_model",
    "mean_cumulative",
    "simulate",
    "system_life",
    "what_if",
]

_HOMES = {
    "UserError": "errors",
    "Model": "model.schema",
    "load_model": "model.load",
    "load_example": "examples",
    "analyse": "analysis",
    "simulate": "analysis",
    "what_if": "analysis",
    "Results": "results.results",
    "system_life": "structure.life",
    "estimate_rate": "estimation.lives.lifetimes",
    "fit_gamma_poisson": "estimation.gamma_poisson",
    "mean_cumulative": "observed.recurrences",
    "fit_life": "estimation.lives.life_fit",
    "fit_weibull": "estimation.lives.weibull",
}


if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
        return getattr(import_module(f"sojourn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
