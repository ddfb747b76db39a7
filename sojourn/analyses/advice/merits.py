"""An objective's merit, as a function of the shares of the time in service.

It is smooth for as long as the same states come round. It jumps where a state that was never seen gets a share, or
where, with shares alone, the last state that demands a structure loses its own. Each such set of states is one plant.
"""

from collections import defaultdict

import numpy as np

from sojourn.analyses.advice.objective import Cases, Objective
from sojourn.arrays import Array, map_here
from sojourn.distributions.variants import Variants
from sojourn.errors import UserError

_ALLOWANCE = 30
"""Plants that may be solved for one search, at `analysis.effort` 1."""
_COST_OF_SIMULATING = 10


class Merits:
    """Rows of shares have a column for each state that has a structure."""

    def __init__(self, today: Objective) -> None:
        self._today, model, operation = today, today.plant.model, today.plant.operation
        self.goal, self.states = today.goal, list(model.structures)
        structures = list(model.structures.values())
        self.same_structure = np.array([[one == other for other in structures] for one in structures])
        seen = np.array([state in operation.states for state in self.states])
        self._always_passed = seen & (not operation.fast_switching)
        self._solutions: dict[frozenset[str], Objective | None] = {self._names(seen): today}
        self._allowance = _ALLOWANCE * model.analysis.effort

    def __call__(self, shares: Array, drawn: Cases | None = None) -> Array:
        """With a row of `drawn` for each row of shares, if given. A merit that can't be found is 0."""
        passed = ((shares > 0) | self._always_passed) @ self.same_structure
        rows_by_states = defaultdict(list)
        for row, flags in enumerate(passed):
            rows_by_states[flags.tobytes()].append(row)
        merits = np.zeros(len(shares))
        for rows in rows_by_states.values():
            if solution := self._solution(self._names(passed[rows[0]])):
                values = solution.vary(self._cases(solution, shares, drawn, rows))
                merits[rows] = np.maximum(values, 1e-300) ** solution.goal.sign
        return merits

    def take_from(self, solution: Objective) -> None:
        """Merits near this solution's shares are found from it."""
        passed = np.array([state in solution.plant.operation.states for state in self.states])
        self._solutions[self._names(passed)] = solution

    def _names(self, flags: Array) -> frozenset[str]:
        return frozenset(state for state, flag in zip(self.states, flags, strict=True) if flag)

    def _solution(self, states: frozenset[str]) -> Objective | None:
        """Once the allowance is spent, a plant that passes more states stands in. It never does better."""
        if states not in self._solutions and self._allowance <= 0:
            wider = [known for known, solution in self._solutions.items() if solution and known > states]
            states = min(wider, key=len, default=frozenset(self.states))
        if states not in self._solutions:
            self._solutions[states] = self._solve(states)
        return self._solutions[states]

    def _solve(self, states: frozenset[str]) -> Objective | None:
        even = {state: 1 / len(states) for state in self.states if state in states}
        try:
            solution = self._today.under(even, map_here)
        except UserError:
            self._allowance -= _COST_OF_SIMULATING
            return None
        self._allowance -= _COST_OF_SIMULATING if solution.is_simulated else 1
        return solution

    def _cases(self, solution: Objective, shares: Array, drawn: Cases | None, rows: list[int]) -> Cases:
        operation = solution.plant.operation
        columns = [self.states.index(state) for state in operation.states if state in self.states]
        all_shares = operation.all_shares(shares[np.ix_(rows, columns)])
        if drawn is None:
            return Cases(Variants(shares=all_shares))
        return drawn.picked(np.array(rows), all_shares)
