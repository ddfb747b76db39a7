"""The laws of parts' lives, one family a file. A new family needs its file and its name in `AGEING_FAMILIES`.

The model imports this package, so NumPy and SciPy are imported inside functions only.
"""

from sojourn.distributions.ageing_law import AgeingLaw
from sojourn.distributions.exponential import Exponential
from sojourn.distributions.gamma import Gamma
from sojourn.distributions.law import Law
from sojourn.distributions.lognormal import Lognormal
from sojourn.distributions.weibull import Weibull

AGEING_FAMILIES: dict[str, type[AgeingLaw]] = {
    Weibull.family: Weibull,
    Lognormal.family: Lognormal,
    Gamma.family: Gamma,
}
FAMILIES: dict[str, type[Law]] = {Exponential.family: Exponential, **AGEING_FAMILIES}

__all__ = ["AGEING_FAMILIES", "FAMILIES", "AgeingLaw", "Exponential", "Gamma", "Law", "Lognormal", "Weibull"]
