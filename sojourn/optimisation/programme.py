"""The linear programme: maximise Σ p_b μ_b(r) within the bounds and constraints, with PuLP and HiGHS."""

from collections.abc import Mapping
from dataclasses import dataclass

import pulp

from sojourn.errors import Place
from sojourn.model.schema import Model

_TIE = 1e-9


@dataclass(frozen=True)
class Limit:
    """Σ weights · p is at least `value` (sign 1), or at most (sign −1)."""

    name: str
    weights: dict[str, float]
    sign: int
    value: float
    place: Place

    def __str__(self) -> str:
        return f"{self.name} {'at least' if self.sign > 0 else 'at most'} {self.value:g}"

    @property
    def size(self) -> float:
        return max(map(abs, self.weights.values()))


def limits_of(model: Model) -> list[Limit]:
    limits = []
    for state in model.structures:
        low, high = model.states[state].bounds or (0.0, 1.0)
        for sign, value, needed in ((1, low, low > 0), (-1, high, high < 1)):
            if needed:
                limits.append(Limit(f"share of {state}", {state: 1.0}, sign, value, ("states", state, "bounds")))
    for position, rule in enumerate(model.constraints):
        for sign, limit in ((1, rule.at_least), (-1, rule.at_most)):
            if limit is not None:
                limits.append(Limit(rule.name, rule.weights, sign, limit, ("constraints", position)))
    return limits


class _Programme:
    """Users' names never reach the solver, and every row is scaled to weights of at most 1."""

    def __init__(self, states: list[str], limits: list[Limit]) -> None:
        self.problem = pulp.LpProblem("shares", pulp.LpMinimize)
        self.shares = {state: self.variable(f"p{at}") for at, state in enumerate(states)}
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
        # Always a minimum: PuLP gives HiGHS's duals the wrong sign for a maximum.
        self.problem.setObjective(objective)
        solver = pulp.HiGHS(msg=False, primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-10)
        return self.problem.solve(solver) == pulp.LpStatusOptimal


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


def maximise(
    lives: Mapping[str, float], limits: list[Limit], today: Mapping[str, float] | None
) -> tuple[dict[str, float], list[tuple[Limit, float]]]:
    """The best shares, and each binding limit with the mean life gained for each unit by which it is relaxed."""
    programme, longest = _Programme(list(lives), limits), max(lives.values())
    if not programme.minimise(programme.total(lives, -1 / longest)):
        raise ArithmeticError("HiGHS found no optimum within limits that can hold together")
    binding = [(limit, row) for limit, row in zip(limits, programme.rows, strict=True) if row.pi > _TIE]
    prices = [(limit, row.pi * longest / limit.size) for limit, row in binding]

    # The equal optima are the shares that keep every priced limit tight. Take the one that moves least
    # from today's in all, and spread the move evenly.
    for limit, _ in binding:
        programme.problem += programme.total(limit.weights, 1 / limit.size) == limit.value / limit.size
    moves, largest = [], programme.variable("largest")
    pinned = {state for limit, _ in binding if len(limit.weights) == 1 for state in limit.weights}
    for at, (state, share) in enumerate(programme.shares.items()):
        if share.dj > _TIE:
            share.upBound = 0
        elif state not in pinned:
            moves.append(move := programme.variable(f"move{at}"))
            now = today[state] if today else 1 / len(lives)
            for rule in (move >= share - now, move >= now - share, largest >= move):
                programme.problem += rule
    if not programme.minimise(pulp.lpSum(moves) + 1e-3 * largest):
        raise ArithmeticError("HiGHS lost the optimum while choosing among equal ones")
    return {
        state: min(max(round(share.value(), 13), 0.0), 1.0) + 0.0 for state, share in programme.shares.items()
    }, prices
