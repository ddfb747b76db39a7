"""The law of a part that has one shape and one age across states. docs/ageing.md gives the method."""

from sojourn.estimation.ageing.fit import fit_ageing, fit_best
from sojourn.estimation.ageing.result import AgeingFit

__all__ = ["AgeingFit", "fit_ageing", "fit_best"]
