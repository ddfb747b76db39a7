"""The eight families of sojourn-time laws, each with its maximum-likelihood fit.

A new family is a file with a fit, and a line in `FAMILIES`.
"""

from collections.abc import Callable

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_laws.chimney import fit_chimney
from sojourn.estimation.operation.sojourn_laws.exponential import ExponentialLaw, fit_exponential
from sojourn.estimation.operation.sojourn_laws.law import SojournLaw
from sojourn.estimation.operation.sojourn_laws.normal import fit_normal
from sojourn.estimation.operation.sojourn_laws.tabled import empirical_law
from sojourn.estimation.operation.sojourn_laws.trapezium import fit_double_trapezium, fit_quasi_trapezium
from sojourn.estimation.operation.sojourn_laws.triangular import fit_triangular
from sojourn.estimation.operation.sojourn_laws.uniform import fit_uniform
from sojourn.estimation.operation.sojourn_laws.weibull import fit_weibull

__all__ = ["FAMILIES", "ExponentialLaw", "SojournLaw", "empirical_law"]

FAMILIES: dict[str, Callable[[Array, float], SojournLaw]] = {
    "uniform": fit_uniform,
    "triangular": fit_triangular,
    "double_trapezium": fit_double_trapezium,
    "quasi_trapezium": fit_quasi_trapezium,
    "exponential": fit_exponential,
    "weibull": fit_weibull,
    "normal": fit_normal,
    "chimney": fit_chimney,
}
"""Each takes times that are not all equal, and the step that they were rounded to, or 0."""
