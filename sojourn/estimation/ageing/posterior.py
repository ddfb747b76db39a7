"""Draws of the shape and the rates: a Laplace approximation, bent to the forms that hold in small samples.

The shape is gamma distributed. So is the hazard at the age where the records fix it, and the law turns about that age
as the shape varies. The departures are normal.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtr

from sojourn.arrays import Array
from sojourn.estimation.ageing.layout import LEVEL, SHAPE, Layout
from sojourn.estimation.weibull import SHAPES


@dataclass(frozen=True)
class Posterior:
    layout: Layout
    parameters: Array
    covariance: Array
    failures: float

    def draw(self, size: int, random: np.random.Generator) -> Array:
        """A row of parameters for each draw."""
        others = np.flatnonzero((np.diag(self.covariance) > 0) & (np.arange(self.layout.size) != LEVEL))
        among_others = self.covariance[np.ix_(others, others)]
        changes = np.zeros((size, self.layout.size))
        changes[:, others] = random.standard_normal((size, len(others))) @ np.linalg.cholesky(among_others).T
        if SHAPE in others:
            changes[:, SHAPE] = self._shape_changes(changes[:, SHAPE])

        pull_on_level = np.zeros(self.layout.size)
        pull_on_level[others] = np.linalg.solve(among_others, self.covariance[others, LEVEL])
        own_variance = self.covariance[LEVEL, LEVEL] - pull_on_level @ self.covariance[LEVEL]
        turned = changes.copy()
        turned[:, SHAPE] = -np.expm1(-changes[:, SHAPE])  # A fixed hazard makes the log rate linear in 1/shape.
        shape = self.layout.mean_shape(self.parameters)
        worth = 1 / (shape**2 * max(own_variance, 1e-18))  # In failures.
        log_hazard = np.log(np.maximum(random.gamma(worth, size=size) / worth, 1e-6))
        changes[:, LEVEL] = turned @ pull_on_level + log_hazard / (shape * np.exp(changes[:, SHAPE]))
        return self.parameters + changes

    def log_rate_variance(self, state: int) -> float:
        steps = 1e-5 * np.eye(self.layout.size)
        ratios = self.layout.rates(self.parameters + steps) / self.layout.rates(self.parameters - steps)
        slopes = np.log(ratios[:, state]) / 2e-5
        return float(slopes @ self.covariance @ slopes)

    def _shape_changes(self, normal: Array) -> Array:
        """A fitted shape is too high by about one part in the number of failures, and a failure less sure."""
        variance = self.covariance[SHAPE, SHAPE]
        kept = 1 - 1 / self.failures
        ratios = gammaincinv(kept**2 / variance, ndtr(normal / np.sqrt(variance))) * variance / kept
        low, high = np.array(SHAPES) / np.exp(self.parameters[SHAPE])
        return np.log(np.clip(ratios, low, high))
