"""The law of a part that has one shape and one age across states. docs/ageing.md gives the method."""

from sojourn.estimation.lives.ageing.fit import fit_ageing, fit_best
from sojourn.estimation.lives.ageing.result import AgeingFit

__all__ = ["AgeingFit", "fit_ageing", "fit_best"]
