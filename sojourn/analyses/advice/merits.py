"""A goal's merit, as a function of the shares of the time in service.

It is smooth for as long as the same states come round. It jumps where a state that was never seen gets a share, or
where, with shares alone, the last state that demands a structure loses its own. Each such set of states is one plant.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from sojourn.analyses.advice.goals import Goal
from sojourn.arrays import Array, Mapper, map_here
from sojourn.budget import Task
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.model.shares import Shares
from sojourn.solvers.solution import Solution, solve

_WORK_OF_A_PLANT, _WORK_OF_A_SIMULATED_PLANT = 3.3e6, 3.3e7
"""What the search is charged for solving one more set of states."""


def under_shares(solution: Solution, goal: Goal, shares: Shares, mapper: Mapper = map_here) -> Solution:
    """Solved afresh, for other shares of the time in service. Raises UserError where it can't be."""
    return solve(solution.plant.with_service_shares(shares), [goal.measure], solution.settings, mapper)


class Merits:
    """Rows of shares have a column for each state that has a structure."""

    def __init__(self, today: Solution, goal: Goal) -> None:
        self._today, operation, structures = today, today.plant.operation, today.plant.all_diagrams.structures
        self.goal, self.states = goal, list(structures)
        self.same_structure = np.array(
            [[row == column for column in structures.values()] for row in structures.values()]
        )
        self.is_cut_short = False
        """Whether some shares were judged by another plant than their own, for want of work."""
        self.unsolved: UserError | None = None
        """Why some shares were passed over, if any were."""
        seen = np.array([state in operation.states for state in self.states])
        self._always_passed = seen & (not operation.fast_switching)
        self._solutions: dict[frozenset[str], Solution | None] = {self._names(seen): today}
        self._work_left = today.settings.budget.steps(Task.VARIANTS)

    def __call__(self, shares: Array, drawn: Variants = AS_IT_IS) -> Array:
        """With a row of `drawn` for each row of shares, if given. A merit that can't be found is 0."""
        passed = ((shares > 0) | self._always_passed) @ self.same_structure
        rows_by_states = defaultdict(list)
        for row, flags in enumerate(passed):
            rows_by_states[flags.tobytes()].append(row)
        merits = np.zeros(len(shares))
        for rows in rows_by_states.values():
            if solution := self._solution(self._names(passed[rows[0]])):
                operation = solution.plant.operation
                columns = [self.states.index(state) for state in operation.states if state in self.states]
                variants = replace(
                    drawn.rows(np.array(rows)), shares=operation.all_shares(shares[np.ix_(rows, columns)])
                )
                merits[rows] = np.maximum(solution.vary(variants)[self.goal.measure], 1e-300) ** self.goal.sign
        return merits

    def take_from(self, solution: Solution) -> None:
        """Merits near this solution's shares are found from it."""
        passed = np.array([state in solution.plant.operation.states for state in self.states])
        self._solutions[self._names(passed)] = solution

    def _names(self, flags: Array) -> frozenset[str]:
        return frozenset(state for state, flag in zip(self.states, flags, strict=True) if flag)

    def _solution(self, states: frozenset[str]) -> Solution | None:
        """Once the work is spent, a plant that passes more states is taken instead. It never does better."""
        if states not in self._solutions and self._work_left <= 0:
            wider = [known for known, solution in self._solutions.items() if solution and known > states]
            states, self.is_cut_short = min(wider, key=len, default=frozenset(self.states)), True
        if states not in self._solutions:
            self._solutions[states] = solution = self._solve(states)
            self._work_left -= (
                _WORK_OF_A_PLANT if solution and not solution.is_simulated else _WORK_OF_A_SIMULATED_PLANT
            )
        return self._solutions[states]

    def _solve(self, states: frozenset[str]) -> Solution | None:
        try:
            return under_shares(
                self._today, self.goal, {state: 1 / len(states) for state in self.states if state in states}
            )
        except UserError as error:
            self.unsolved = error
            return None
