"""The fits of the uniform, exponential, Weibull and normal families, which need no search for knots."""

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Exponential, Weibull
from sojourn.distributions.sojourns import Normal, Tabulated
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.weibull import weibull_of
from sojourn.estimation.operation.sojourn_laws.fitted import FittedLaw, support


def fit_uniform(times: Array, step: float) -> FittedLaw:
    x, y = support(times, step)
    return FittedLaw(Tabulated.of_density(np.array([x, y]), np.ones(2)), {"x": x, "y": y}, jumps=2)


def fit_exponential(times: Array, step: float) -> FittedLaw:
    rate = 1 / float(times.mean())
    return FittedLaw(Exponential(rate), {"rate": rate})


def fit_weibull(times: Array, step: float) -> FittedLaw:
    fit = weibull_of(Sample.of(times))
    return FittedLaw(Weibull.of(scale=fit.scale, shape=fit.shape), {"shape": fit.shape, "scale": fit.scale})


def fit_normal(times: Array, step: float) -> FittedLaw:
    law = Normal(float(times.mean()), float(times.std()))
    return FittedLaw(law, {"mean": law.mean, "sd": law.sd})
