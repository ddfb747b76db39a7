"""Laws of lives, repairs and sojourns, each a `Distribution`. A new family of lives goes in `AGEING_FAMILIES`.

The model imports this package, so the modules named here import NumPy and SciPy inside functions only.
"""

from sojourn.distributions.ageing_law import AgeingLaw
from sojourn.distributions.distribution import Distribution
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

__all__ = [
    "AGEING_FAMILIES",
    "FAMILIES",
    "AgeingLaw",
    "Distribution",
    "Exponential",
    "Gamma",
    "Law",
    "Lognormal",
    "Weibull",
]
