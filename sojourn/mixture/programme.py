"""The linear programme: maximise Σ p_b μ_b(r) within the bounds and constraints, with PuLP and HiGHS."""

from collections.abc import Mapping
from dataclasses import dataclass

import pulp

from sojourn.mixture.limits import TOLERANCE, BindingPrice, Limit, limits_of
from sojourn.model.schema import Model

_TIE = 1e-9  # A smaller dual value, relative to the longest life, is the solver's noise.
EVENNESS = 1e-3  # The weight of the largest move beside the sum of all moves: small, so that it only breaks ties.


@dataclass(frozen=True)
class Solution:
    shares: dict[str, float]
    prices: list[BindingPrice]


class _Programme:
    """Users' names never reach the solver, and every row is scaled to weights of at most 1."""

    def __init__(self, states: list[str], limits: list[Limit]) -> None:
        self.problem = pulp.LpProblem("shares", pulp.LpMinimize)
        self.shares = {state: self.variable(f"p{index}") for index, state in enumerate(states)}
        self.problem += pulp.lpSum(self.shares.values()) == 1
        self.rows = [
            self.total(limit.weights, limit.sign / limit.size) >= limit.sign * limit.value / limit.size
            for limit in limits
        ]
        for row in self.rows:
            self.problem += row

    def variable(self, name: str) -> pulp.LpVariable:
        return self.problem.add_variable(name, lowBound=0)

    def total(self, weights: Mapping[str, float], factor: float) -> pulp.LpAffineExpression:
        return pulp.lpSum(weight * factor * self.shares[state] for state, weight in weights.items())

    def minimise(self, objective: pulp.LpAffineExpression) -> bool:
        return minimise(self.problem, objective)


def minimise(problem: pulp.LpProblem, objective: pulp.LpAffineExpression) -> bool:
    """Whether there is an optimum. Always a minimum: PuLP gives HiGHS's duals the wrong sign for a maximum."""
    problem.setObjective(objective)
    solver = pulp.HiGHS(msg=False, primal_feasibility_tolerance=TOLERANCE, dual_feasibility_tolerance=1e-10)
    return problem.solve(solver) == pulp.LpStatusOptimal


def check_feasible(model: Model) -> None:
    """Raises an error that names a smallest set of limits that can't hold together."""
    states, conflict = list(model.structures), limits_of(model)

    def feasible(limits: list[Limit]) -> bool:
        programme = _Programme(states, limits)
        return programme.minimise(pulp.lpSum(programme.shares.values()))

    if not model.constraints or feasible(conflict):
        return
    for limit in list(conflict):
        rest = [other for other in conflict if other is not limit]
        if not feasible(rest):
            conflict = rest
    raise model.error(
        conflict[-1].place,
        f"no shares that sum to 1 meet these limits together: {'; '.join(map(str, conflict))}. Relax one of them.",
    )


def maximise(lives: Mapping[str, float], limits: list[Limit], today: Mapping[str, float] | None) -> Solution:
    programme, longest = _Programme(list(lives), limits), max(lives.values())
    if not programme.minimise(programme.total(lives, -1 / longest)):
        raise ArithmeticError("HiGHS found no optimum within limits that can hold together")
    prices = [
        BindingPrice(limit, row.pi * longest / limit.size)
        for limit, row in zip(limits, programme.rows, strict=True)
        if row.pi > _TIE
    ]
    _move_least(programme, [priced.limit for priced in prices], today or dict.fromkeys(lives, 1 / len(lives)))
    return Solution({state: _tidy(share.value()) for state, share in programme.shares.items()}, prices)


def _move_least(programme: _Programme, binding: list[Limit], today: Mapping[str, float]) -> None:
    """Solves again for the optimum that moves least from today's shares in all, with the move spread evenly.

    The equal optima are the shares that keep every priced limit tight, and give no time to a state that costs life.
    """
    for limit in binding:
        programme.problem += programme.total(limit.weights, 1 / limit.size) == limit.value / limit.size
    moves, largest_move = [], programme.variable("largest")
    pinned = {state for limit in binding if len(limit.weights) == 1 for state in limit.weights}
    for index, (state, share) in enumerate(programme.shares.items()):
        costs_life = share.dj > _TIE
        if costs_life:
            share.upBound = 0
        elif state not in pinned:
            move = programme.variable(f"move{index}")
            moves.append(move)
            for rule in (move >= share - today[state], move >= today[state] - share, largest_move >= move):
                programme.problem += rule
    if not programme.minimise(pulp.lpSum(moves) + EVENNESS * largest_move):
        raise ArithmeticError("HiGHS lost the optimum while choosing among equal ones")


def _tidy(share: float) -> float:
    """Without the solver's noise. Adding 0 turns −0 into 0."""
    return min(max(round(share, 13), 0.0), 1.0) + 0.0
