"""The maximum-likelihood fit of each of the eight families of sojourn times. A new one needs a line in `FAMILIES`."""

from collections.abc import Callable

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_laws.chimney import fit_chimney
from sojourn.estimation.operation.sojourn_laws.fitted import FittedLaw
from sojourn.estimation.operation.sojourn_laws.standard import fit_exponential, fit_normal, fit_uniform, fit_weibull
from sojourn.estimation.operation.sojourn_laws.trapezium import fit_double_trapezium, fit_quasi_trapezium
from sojourn.estimation.operation.sojourn_laws.triangular import fit_triangular

FAMILIES: dict[str, Callable[[Array, float], FittedLaw]] = {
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
