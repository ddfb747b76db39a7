"""The laws of parts' lives, one family a file. A new family needs its file and its name in `AGEING_FAMILIES`.

The model imports this package, so NumPy and SciPy are imported inside functions only.
"""

from sojourn.laws.ageing_law import AgeingLaw
from sojourn.laws.exponential import Exponential
from sojourn.laws.gamma import Gamma
from sojourn.laws.law import Law
from sojourn.laws.lognormal import Lognormal
from sojourn.laws.weibull import Weibull

AGEING_FAMILIES: dict[str, type[AgeingLaw]] = {
    Weibull.family: Weibull,
    Lognormal.family: Lognormal,
    Gamma.family: Gamma,
}
FAMILIES: dict[str, type[Law]] = {Exponential.family: Exponential, **AGEING_FAMILIES}

__all__ = ["AGEING_FAMILIES", "FAMILIES", "AgeingLaw", "Exponential", "Gamma", "Law", "Lognormal", "Weibull"]
