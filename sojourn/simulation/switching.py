"""Paths of the operation process, for many lives at once."""

from collections.abc import Iterator, Mapping

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.process import Process
from sojourn.estimation.sojourn_laws import SojournLaw, exponential_law

_QUANTILES = 1024
_STEPS = 4000


class Switching:
    """The process in its long run, in the unit of lifetimes. An edge is a transition with its sojourn time."""

    def __init__(
        self, process: Process, laws: Mapping[tuple[int, int], tuple[str, SojournLaw]], to_lives: float
    ) -> None:
        assert process.shares
        cycle = process.cycle
        live = np.flatnonzero(list(process.shares.values()) if cycle is None else cycle.embedded)
        self.states = [process.states[b] for b in live]
        self.shares = np.array([process.shares[state] for state in self.states])
        self.stretched = False
        if cycle is None:  # One state, which is never left.
            self.origin = self.target = np.zeros(1, dtype=int)
            self.lengths, self.flux = np.full((1, _QUANTILES), 1e150), np.array([1e-150])
        else:
            chances = cycle.probabilities[np.ix_(live, live)]
            self.origin, self.target = np.nonzero(chances)
            edges = list(zip(live[self.origin].tolist(), live[self.target].tolist(), strict=True))
            middles = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
            edge_laws = [laws[edge][1] if edge in laws else exponential_law(1.0) for edge in edges]
            self.lengths = np.array([law.quantile(middles) for law in edge_laws])
            # The laws give the shapes, and the cycle the means under which the time shares hold.
            means = cycle.means[live[self.origin], live[self.target]] * to_lives
            self.lengths *= (means / self.lengths.mean(axis=1))[:, None]
            flux = cycle.embedded[live][self.origin] * chances[self.origin, self.target]
            self.flux = flux / (flux @ means)
        self._index()

    @property
    def visits(self) -> Array:
        """To each state in a unit of time."""
        return np.bincount(self.origin, self.flux)

    def _index(self) -> None:
        self._ladder = np.cumsum(self.flux / self.visits[self.origin])
        ends = np.append(self.origin[1:] != self.origin[:-1], True)
        self._ladder[ends] = self.origin[ends] + 1

    def stretch(self, life: float) -> None:
        """Make cycles that come round many hundreds of times in `life` fewer and longer.

        The time shares stay exactly as they are, and so does every cycle that is rare within a life. What is lost
        is the fine grain of the fast ones, which has averaged out long before.
        """
        enough, visits = max(_STEPS / len(self.states), 200) / life, self.visits
        if visits.max() <= enough:
            return
        cycles = list(self._cycles())
        floor = np.clip(_STEPS / sum(len(edges) for edges, _ in cycles) / life, 20 / life, enough)
        thinned = self.flux * 1e-15
        for edges, flow in cycles:
            thinned[edges] += min(flow, max(flow * enough / visits[self.origin[edges]].min(), floor))
        self.lengths = self.lengths * (self.flux / thinned)[:, None]
        self.stretched = bool((thinned < 0.99 * self.flux).any())
        self.flux = thinned
        self._index()

    def _cycles(self) -> Iterator[tuple[list[int], float]]:
        """The flow between the states as a sum of cycles, found by following the widest edges."""
        left = self.flux.copy()
        leaving = [np.flatnonzero(self.origin == state) for state in range(len(self.states))]
        while left.any():
            trail = [int(left.argmax())]
            reached = {self.origin[trail[0]]: 0}
            while (state := self.target[trail[-1]]) not in reached and left[leaving[state]].any():
                reached[state] = len(trail)
                trail.append(int(leaving[state][left[leaving[state]].argmax()]))
            if state in reached:
                edges = trail[reached[state] :]
                flow = float(left[edges].min())
                left[edges] -= flow
                yield edges, flow
            else:  # Only rounding is left on this edge.
                left[trail[-1]] = 0.0

    def start(self, lives: int, serving: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The edge at a random moment of service, and the time left on it."""
        weights = (self.lengths * (self.flux * serving[self.origin])[:, None]).ravel()
        cells = random.choice(len(weights), lives, p=weights / weights.sum())
        return cells // _QUANTILES, self.lengths.ravel()[cells] * random.random(lives)

    def follow(self, edge: Array, steps: int, random: np.random.Generator) -> tuple[Array, Array]:
        """The next edges and their lengths, a row for each step."""
        edges, chances = np.empty((steps, len(edge)), dtype=int), random.random((steps, len(edge))) * (1 - 1e-13)
        for step in range(steps):
            edges[step] = edge = self._ladder.searchsorted(self.target[edge] + chances[step], side="right")
        return edges, self.lengths[edges, random.integers(_QUANTILES, size=edges.shape)]
