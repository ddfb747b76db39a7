"""The laws of parts' lives, one family a file. A new family needs its file and a line in `FAMILIES`.

The model imports this package, so NumPy and SciPy are imported inside functions only.
"""

from sojourn.laws.exponential import Exponential
from sojourn.laws.gamma import Gamma
from sojourn.laws.law import Law
from sojourn.laws.lognormal import Lognormal
from sojourn.laws.weibull import Weibull

FAMILIES: dict[str, type[Law]] = {
    Exponential.family: Exponential,
    Weibull.family: Weibull,
    Lognormal.family: Lognormal,
    Gamma.family: Gamma,
}

__all__ = ["FAMILIES", "Exponential", "Gamma", "Law", "Lognormal", "Weibull"]
