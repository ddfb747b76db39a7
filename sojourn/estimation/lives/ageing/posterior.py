"""Draws of the shape and the rates: a Laplace approximation, bent to the forms that hold in small samples.

The shape is gamma distributed. So is the hazard at the age where the records fix it, and the law turns about that age
as the shape varies. The departures are normal.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtr

from sojourn.arrays import Array
from sojourn.estimation.lives.ageing.layout import FIRST_DEPARTURE, LEVEL, SHAPE, Layout
from sojourn.estimation.lives.experts import LEAST_DRAWN

_PIVOTS = np.geomspace(1e-8, 10, 64)
"""Hazards, among which is sought the one that the records fix best."""


@dataclass(frozen=True)
class Posterior:
    layout: Layout
    parameters: Array
    covariance: Array
    failures: float

    def draw(self, size: int, random: np.random.Generator) -> Array:
        """Parameters in the order of `Layout`, shape (size, parameters)."""
        others = np.flatnonzero((np.diag(self.covariance) > 0) & (np.arange(self.layout.size) != LEVEL))
        among_others = self.covariance[np.ix_(others, others)]
        changes = np.zeros((size, self.layout.size))
        changes[:, others] = random.standard_normal((size, len(others))) @ np.linalg.cholesky(among_others).T
        if SHAPE in others:
            changes[:, SHAPE] = self._shape_changes(changes[:, SHAPE])

        pull_on_level = np.zeros(self.layout.size)
        pull_on_level[others] = np.linalg.solve(among_others, self.covariance[others, LEVEL])
        level_variance = self.covariance[LEVEL, LEVEL] - pull_on_level @ self.covariance[LEVEL]
        family, shape = self.layout.family, self.layout.mean_shape(self.parameters)
        shapes = shape * np.exp(changes[:, SHAPE])
        effective_failures = 1 / (family.sharpness(shape) ** 2 * max(level_variance, 1e-18))
        log_hazard = np.log(np.maximum(random.gamma(effective_failures, size=size) / effective_failures, LEAST_DRAWN))
        by_shape = self._turn(shape, shapes, pull_on_level[SHAPE]) if SHAPE in others else 0.0
        by_departures = changes[:, FIRST_DEPARTURE:] @ pull_on_level[FIRST_DEPARTURE:]
        changes[:, LEVEL] = by_shape + by_departures + log_hazard / family.sharpness(shapes)
        return self.parameters + changes

    def log_rate_variance(self, state: int) -> float:
        steps = 1e-5 * np.eye(self.layout.size)
        ratios = self.layout.rates(self.parameters + steps) / self.layout.rates(self.parameters - steps)
        slopes = np.log(ratios[:, state]) / 2e-5
        return float(slopes @ self.covariance @ slopes)

    def _turn(self, shape: float, shapes: Array, pull: float) -> Array:
        """How the level follows the shape if one age keeps its hazard. `pull` is its slope in the log shape.

        For the Weibull and lognormal laws that is linear in 1/shape. The slope that the nearest pivot leaves is too.
        """
        age = self.layout.family.standard_age
        slopes = np.log(age(_PIVOTS, shape * np.exp(1e-5)) / age(_PIVOTS, shape * np.exp(-1e-5))) / 2e-5
        nearest = int(np.abs(slopes - pull).argmin())
        pivot = _PIVOTS[[nearest]]
        return np.log(age(pivot, shapes) / age(pivot, shape)) + (pull - slopes[nearest]) * (1 - shape / shapes)

    def _shape_changes(self, normal: Array) -> Array:
        """From normal changes of the log shape to gamma ones, less the bias of about one part in the failures."""
        variance = self.covariance[SHAPE, SHAPE]
        kept = 1 - 1 / self.failures
        ratios = gammaincinv(kept**2 / variance, ndtr(normal / np.sqrt(variance))) * variance / kept
        low, high = np.array(self.layout.family.shapes) / np.exp(self.parameters[SHAPE])
        return np.log(np.clip(ratios, low, high))
