"""The penalised likelihood of a part's records, and its maximum by Newton's method.

A term gives only its value. Its slopes in log wear and log shape come from differences, and the chain rule does the
rest, so the work doesn't grow with the square of the number of states.
"""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.lives.ageing.layout import FIRST_DEPARTURE, LEVEL, SHAPE, Layout
from sojourn.estimation.lives.ageing.terms import Flow, Shape, Term

_STEP = 1e-4  # The fourth root of the rounding error, which is best for second differences.
_MOST_STEPS = 200  # Ends a search that has no maximum to find.
_LEAST_GAIN = 1e-12  # In log-likelihood. A step that promises less is lost in rounding.


@dataclass(frozen=True)
class Slopes:
    gradient: Array
    information: Array
    """The second derivatives, negated."""


@dataclass(frozen=True)
class ExpertPrior:
    """The expert's law as failures seen: failures·log x − exposure·x, where x is (rate / expert's rate)^power."""

    level: float = 0.0
    power: float = 1.0
    failures: float = 0.0
    exposure: float = 0.0

    def value(self, level: float) -> float:
        return self.failures * self.power * (level - self.level) - self._expected(level)

    def slope(self, level: float) -> float:
        return self.power * (self.failures - self._expected(level))

    def information(self, level: float) -> float:
        return self.power**2 * self._expected(level)

    def _expected(self, level: float) -> float:
        return self.exposure * float(np.exp(self.power * (level - self.level))) if self.exposure else 0.0


@dataclass(frozen=True)
class Likelihood:
    layout: Layout
    terms: list[Term]
    failures: Array
    """Their number in each state on record."""
    spreads: Array
    """The standard deviation of each state's departure before the records are seen. With 0 it has none."""
    prior: ExpertPrior

    @property
    def free(self) -> Array:
        """Which of the parameters are fitted."""
        return np.array([self.layout.given_shapes is None, True, *(self.spreads > 0)])

    @property
    def precisions(self) -> Array:
        return np.concatenate([np.zeros(FIRST_DEPARTURE), 1 / np.where(self.spreads > 0, self.spreads, np.inf) ** 2])

    def value(self, parameters: Array) -> float:
        rates = self.layout.recorded_rates(parameters)
        total = self.failures @ np.log(rates) + self.prior.value(parameters[LEVEL])
        for term in self.terms:
            total += term.log_likelihood(term.wear(rates), self.layout.shape_of(term.time, parameters)).sum()
        return float(total - self.precisions @ parameters**2 / 2)

    def expected_failures(self, parameters: Array) -> float:
        rates, shape_of = self.layout.recorded_rates(parameters), self.layout.shape_of
        return float(sum(term.expected(term.wear(rates), shape_of(term.time, parameters)).sum() for term in self.terms))

    def slopes(self, parameters: Array) -> Slopes:
        rates = self.layout.recorded_rates(parameters)
        by_term = [_slopes_of(term, rates, self.layout.shape_of(term.time, parameters)) for term in self.terms]
        jacobian = self._jacobian(parameters)
        gradient = jacobian.T @ (sum(slopes.gradient for slopes in by_term) + np.append(0.0, self.failures))
        information = jacobian.T @ sum(slopes.information for slopes in by_term) @ jacobian
        gradient[LEVEL] += self.prior.slope(parameters[LEVEL])
        information[LEVEL, LEVEL] += self.prior.information(parameters[LEVEL])
        return Slopes(gradient - self.precisions * parameters, information + np.diag(self.precisions))

    def with_weighted_flows(self, parameters: Array) -> "Likelihood":
        rates, shape = self.layout.recorded_rates(parameters), self.layout.mean_shape(parameters)
        return replace(self, terms=[t.weighted(rates, shape) if isinstance(t, Flow) else t for t in self.terms])

    def _jacobian(self, parameters: Array) -> Array:
        """Of the log shape and the log rates on record, by the parameters."""
        steps = _STEP * np.eye(len(parameters))
        ratios = self.layout.recorded_rates(parameters + steps) / self.layout.recorded_rates(parameters - steps)
        return np.vstack([np.eye(len(parameters))[SHAPE], np.log(ratios).T / (2 * _STEP)])


@dataclass(frozen=True)
class Peak:
    likelihood: Likelihood
    parameters: Array
    value: float
    slopes: Slopes

    @property
    def covariance(self) -> Array:
        """Of the parameters, shape (size, size), with zeros for those that are not fitted."""
        free = np.ix_(self.likelihood.free, self.likelihood.free)
        covariance = np.zeros_like(self.slopes.information)
        covariance[free] = _inverse(self.slopes.information[free])
        return covariance


def maximise(likelihood: Likelihood, start: Array) -> Peak:
    free, parameters = likelihood.free, start
    with np.errstate(all="ignore"):  # A trial step may overflow, and is then halved.
        value, slopes = likelihood.value(parameters), likelihood.slopes(parameters)
        for _ in range(_MOST_STEPS):
            step = np.zeros(len(parameters))
            step[free] = _inverse(slopes.information[np.ix_(free, free)]) @ slopes.gradient[free]
            if not step @ slopes.gradient > _LEAST_GAIN:
                break
            better = _uphill(likelihood, parameters, step / max(np.abs(step).max(), 1.0), value)
            if better is None:
                break
            parameters = better
            value, slopes = likelihood.value(parameters), likelihood.slopes(parameters)
    return Peak(likelihood, parameters, value, slopes)


def _uphill(likelihood: Likelihood, parameters: Array, step: Array, value: float) -> Array | None:
    for halvings in range(20):
        trial = parameters + step / 2**halvings
        trial[SHAPE] = np.clip(trial[SHAPE], *np.log(likelihood.layout.family.shapes))
        if value < likelihood.value(trial) < np.inf:
            return trial
    return None


def _inverse(information: Array) -> Array:
    """The inverse of the information, made positive definite so that a step far from the peak still leads uphill."""
    sizes, directions = np.linalg.eigh(np.nan_to_num(information, posinf=1e300, neginf=-1e300))
    return directions / np.maximum(np.abs(sizes), 1e-9) @ directions.T


def _slopes_of(term: Term, rates: Array, shape: Shape) -> Slopes:
    """One term's derivatives by the log shape, and then by the log rate of each state on record."""
    wear = term.wear(rates)

    def shifted(wear_steps: int, shape_steps: int) -> Array:
        return term.log_likelihood(wear * np.exp(wear_steps * _STEP), shape * np.exp(shape_steps * _STEP))

    here, older, younger, steeper, flatter = shifted(0, 0), shifted(1, 0), shifted(-1, 0), shifted(0, 1), shifted(0, -1)
    by_wear, by_shape = (older - younger) / (2 * _STEP), (steeper - flatter) / (2 * _STEP)
    by_wear_twice = (older - 2 * here + younger) / _STEP**2
    by_shape_twice = (steeper - 2 * here + flatter) / _STEP**2
    by_both = ((shifted(1, 1) - 2 * here + shifted(-1, -1)) / _STEP**2 - by_wear_twice - by_shape_twice) / 2

    wear_shares = term.time * rates / wear[:, None]
    by_rates, across = by_wear @ wear_shares, by_both @ wear_shares
    by_rates_twice = (wear_shares.T * (by_wear_twice - by_wear)) @ wear_shares + np.diag(by_rates)
    second = np.block([[by_shape_twice.sum(), across], [across[:, None], by_rates_twice]])
    return Slopes(np.append(by_shape.sum(), by_rates), -second)
