"""The switching system's mean life in service, as a function of the shares of the time in service.

It is smooth for as long as the same states come round. It jumps where a state that was never seen gets a share, or
where, with shares alone, the last state that demands a structure loses its own. Each such set of states is one plant.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import UserError
from sojourn.plant.plant import Variants
from sojourn.switching.solution import WORK, Solution, solve

_ALLOWANCE = 30
"""Plants that may be solved for one search, at `analysis.effort` 1."""
_COST_OF_SIMULATING = 10


def solve_under(solution: Solution, shares: dict[str, float], mapper: Mapper, work: float = WORK) -> Solution:
    """The same plant afresh, by whichever method suits these shares."""
    plant = solution.plant
    return solve(replace(plant, rhythm=plant.rhythm.with_service_shares(shares)), mapper, work, for_mean_alone=True)


class ServiceLives:
    """Rows of shares have a column for each state that has a structure."""

    def __init__(self, today: Solution) -> None:
        self._today, model, rhythm = today, today.plant.model, today.plant.rhythm
        self.states = list(model.structures)
        structures = list(model.structures.values())
        self.same_structure = np.array([[one == other for other in structures] for one in structures])
        seen = np.array([state in rhythm.states for state in self.states])
        self._always_passed = seen & (not rhythm.brief)
        self._solutions: dict[frozenset[str], Solution | None] = {self._names(seen): today}
        self._allowance = _ALLOWANCE * model.analysis.effort

    def __call__(self, shares: Array, laws: Variants | None = None) -> Array:
        """With a row of `laws` for each row of shares, if given. A life that can't be found is 0."""
        passed = ((shares > 0) | self._always_passed) @ self.same_structure
        rows_by_states = defaultdict(list)
        for row, flags in enumerate(passed):
            rows_by_states[flags.tobytes()].append(row)
        lives = np.zeros(len(shares))
        for rows in rows_by_states.values():
            if solution := self._solution(self._names(passed[rows[0]])):
                lives[rows] = solution.vary(self._variants(solution, shares, laws, rows)).service_life
        return lives

    def take_from(self, solution: Solution) -> None:
        """Lives near this solution's shares are found from it."""
        passed = np.array([state in solution.plant.rhythm.states for state in self.states])
        self._solutions[self._names(passed)] = solution

    def _names(self, flags: Array) -> frozenset[str]:
        return frozenset(state for state, flag in zip(self.states, flags, strict=True) if flag)

    def _solution(self, states: frozenset[str]) -> Solution | None:
        """Once the allowance is spent, a plant that passes more states stands in. It never lives longer."""
        if states not in self._solutions and self._allowance <= 0:
            wider = [known for known, solution in self._solutions.items() if solution and known > states]
            states = min(wider, key=len, default=frozenset(self.states))
        if states not in self._solutions:
            self._solutions[states] = self._solve(states)
        return self._solutions[states]

    def _solve(self, states: frozenset[str]) -> Solution | None:
        even = {state: 1 / len(states) for state in self.states if state in states}
        try:
            solution = solve_under(self._today, even, map_here)
        except UserError:
            self._allowance -= _COST_OF_SIMULATING
            return None
        self._allowance -= _COST_OF_SIMULATING if solution.answer.lives else 1
        return solution

    def _variants(self, solution: Solution, shares: Array, laws: Variants | None, rows: list[int]) -> Variants:
        rhythm = solution.plant.rhythm
        columns = [self.states.index(state) for state in rhythm.states if state in self.states]
        all_shares = rhythm.all_shares(shares[np.ix_(rows, columns)])
        if laws is None:
            return Variants(len(rows), all_shares)
        return picked(laws, np.array(rows), all_shares)


def picked(laws: Variants, rows: Array, shares: Array | None = None) -> Variants:
    """The laws of these rows, which may repeat."""
    return Variants(
        len(rows),
        shares,
        {key: rates[rows] for key, rates in laws.rates.items()},
        {key: shapes[rows] for key, shapes in laws.shapes.items()},
    )
