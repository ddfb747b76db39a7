"""Semi-Markov chains in their long run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.arrays import Array


@dataclass(frozen=True)
class Cycle:
    """A chain that goes round for ever and spends the process's shares of time in its states."""

    weights: Array
    """n_bl."""
    means: Array
    """M_bl, scaled so that the shares hold, and 0 where there is no such transition."""
    embedded: Array
    """π."""

    @classmethod
    def of(cls, weights: Array, means: Array, embedded: Array, mean_sojourns: Array) -> "Cycle":
        """With each state's `means` scaled to its mean sojourn. A transition with no mean takes that as it is."""
        means = np.where(weights > 0, np.where(means > 0, means, mean_sojourns[:, None]), 0.0)
        unscaled = cls(weights, means, embedded).mean_sojourns
        return cls(weights, np.nan_to_num(means * quotient(mean_sojourns, unscaled)[:, None]), embedded)

    @property
    def probabilities(self) -> Array:
        return row_shares(self.weights)

    @property
    def mean_sojourns(self) -> Array:
        return (self.probabilities * self.means).sum(axis=1)


def quotient(top: Any, bottom: Any) -> Array:
    """top / bottom, element by element, with NaN where `bottom` is not above 0."""
    return top / np.where(bottom > 0, bottom, np.nan)


def row_shares(weights: Array) -> Array:
    """p_bl = n_bl / n_b."""
    return np.nan_to_num(quotient(weights, weights.sum(axis=1, keepdims=True)))


def closed_classes(weights: Array) -> list[Array]:
    """The groups of states that the process never leaves once it is in one."""
    reach = (weights > 0).astype(np.float32)
    for _ in range(len(weights).bit_length()):
        reach = np.minimum(reach + reach @ reach, 1)
    recurrent = reach.any(axis=1) & (reach <= reach.T).all(axis=1)
    return [np.array(group) for group in sorted({tuple(np.flatnonzero(row)) for row in reach[recurrent]})]


def never_left(weights: Array, seen: Array) -> Array:
    return (seen | weights.any(axis=0)) & ~weights.any(axis=1)


def embedded_chain(weights: Array, seen: Array) -> Array | None:
    """π of the embedded chain with the counts n_bl, shape (states,), or None where it is not unique."""
    classes = closed_classes(weights)
    if len(classes) != 1 or never_left(weights, seen).any():
        return None
    embedded = np.zeros(len(weights))
    embedded[classes[0]] = stationary(row_shares(weights)[np.ix_(classes[0], classes[0])])
    return embedded


def stationary(probabilities: Array) -> Array:
    """π = πP with Σπ = 1, for an irreducible chain or a stack of them. Periodic chains need no special care."""
    size = probabilities.shape[-1]
    equations = np.swapaxes(probabilities, -1, -2) - np.eye(size)
    equations[..., -1, :] = 1.0
    return np.maximum(np.linalg.solve(equations, np.eye(size)[-1]), 0.0)


def limit_shares(embedded: Array, mean_sojourns: Array) -> Array:
    """Long-run share of time in each state: p_b = π_b M_b / Σ π_l M_l."""
    time = embedded * np.nan_to_num(mean_sojourns)
    return time / time.sum(axis=-1, keepdims=True)
