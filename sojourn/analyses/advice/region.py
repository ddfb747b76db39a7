"""The shares that the limits allow, and linear programmes over them. Arrays have a column for each state in service."""

from collections.abc import Sequence

import numpy as np
import pulp

from sojourn.arrays import Array
from sojourn.mixture.limits import TOLERANCE, Limit
from sojourn.mixture.programme import EVENNESS, minimise


class Region:
    """Each limit is kept as `weights` · p ≥ `floors`, with weights of at most 1. The limits must be able to hold."""

    def __init__(self, states: list[str], limits: list[Limit]) -> None:
        self.states = states
        weights = [[limit.weights.get(state, 0.0) * limit.sign / limit.size for state in states] for limit in limits]
        self._weights = np.vstack([*weights, np.eye(len(states))])
        self._floors = np.append([limit.value * limit.sign / limit.size for limit in limits], np.zeros(len(states)))
        # A limit on one state goes to the solver as a bound, which costs less than a row.
        alone = np.count_nonzero(self._weights, axis=1) == 1
        single, floors = self._weights[alone], self._floors[alone, None]
        self._low = np.where(single > 0, floors, 0.0).max(axis=0)
        self._high = np.where(single < 0, -floors, 1.0).min(axis=0)
        self._rows = list(zip(self._weights[~alone], self._floors[~alone].tolist(), strict=True))

    def holds(self, shares: Array) -> bool:
        return bool((self._weights @ shares >= self._floors - TOLERANCE).all())

    def furthest(self, directions: Array, around: Array | None = None, reach: Array | None = None) -> Array:
        """For each row, the shares that lie furthest in that direction: within `reach` of `around`, where given.

        The rows are solved as one programme, as setting a programme up costs more than solving it.
        """
        low, high = np.broadcast_to(self._low, directions.shape), np.broadcast_to(self._high, directions.shape)
        if around is not None and reach is not None:
            low, high = np.maximum(low, around - reach), np.minimum(high, around + reach)
        problem = pulp.LpProblem("furthest", pulp.LpMinimize)
        blocks = [self._add_shares(problem, f"p{row}", low[row], high[row]) for row in range(len(directions))]
        every = [share for block in blocks for share in block]
        _solve(problem, _total(every, -_scaled(directions).ravel()))
        return _values(every).reshape(directions.shape)

    def nearest(self, target: Array, slopes: Array | None = None, level_with: Array | None = None) -> Array:
        """The shares that move least from `target` in all, with the move spread evenly.

        Where given, only among those that are as high as `level_with` on a plane with these `slopes`.
        """
        problem = pulp.LpProblem("nearest", pulp.LpMinimize)
        shares = self._add_shares(problem, "p", self._low, self._high)
        if slopes is not None and level_with is not None:
            tilt = _scaled(slopes)
            problem += _total(shares, tilt) >= float(tilt @ level_with) - 1e-13
        most_added, most_taken = (problem.add_variable(name, lowBound=0) for name in ("added", "taken"))
        moves = [problem.add_variable(f"move{index}", lowBound=0) for index in range(len(shares))]
        for share, move, aim in zip(shares, moves, target.tolist(), strict=True):
            for rule in (
                move >= share - aim,
                move >= aim - share,
                most_added >= share - aim,
                most_taken >= aim - share,
            ):
                problem += rule
        _solve(problem, pulp.lpSum(moves) + EVENNESS * (most_added + most_taken))
        return _values(shares)

    def transfers(self, shares: Array, givers: Array, takers: Array) -> Array:
        """For each giver and taker, the shares after moving as much time between them as the limits allow."""
        unit = np.eye(len(shares))
        steps = unit[takers] - unit[givers]
        room, use = np.maximum(self._weights @ shares - self._floors, 0.0), -steps @ self._weights.T
        lengths = np.divide(room, use, out=np.ones_like(use), where=use > TOLERANCE).min(axis=1)
        return _tidy(shares + lengths[:, None] * steps)[lengths > TOLERANCE]

    def _add_shares(self, problem: pulp.LpProblem, name: str, low: Array, high: Array) -> list[pulp.LpVariable]:
        shares = [
            problem.add_variable(f"{name}_{index}", lowBound=least, upBound=max(least, most))
            for index, (least, most) in enumerate(zip(low.tolist(), high.tolist(), strict=True))
        ]
        problem += pulp.lpSum(shares) == 1
        for weights, floor in self._rows:
            problem += _total(shares, weights) >= floor
        return shares


def _total(shares: Sequence[pulp.LpVariable], weights: Array) -> pulp.LpAffineExpression:
    return pulp.LpAffineExpression(list(zip(shares, weights.tolist(), strict=True)))


def _scaled(directions: Array) -> Array:
    return directions / np.maximum(np.abs(directions).max(axis=-1, keepdims=True), 1e-300)


def _solve(problem: pulp.LpProblem, objective: pulp.LpAffineExpression) -> None:
    if not minimise(problem, objective):
        raise ArithmeticError("HiGHS found no shares within limits that can hold together")


def _values(shares: Sequence[pulp.LpVariable]) -> Array:
    return _tidy(np.array([share.value() for share in shares]))


def _tidy(shares: Array) -> Array:
    """Without the solver's noise, so that a state with no share has exactly none."""
    return np.where(shares > TOLERANCE, np.minimum(shares.round(12), 1.0), 0.0)
