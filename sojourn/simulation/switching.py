"""Paths of the operation process, for many lives at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.chains import Cycle
from sojourn.estimation.process import Process
from sojourn.estimation.sojourn_fits import ChosenLaw, Transition
from sojourn.estimation.sojourn_laws import ExponentialLaw

_QUANTILES = 1024
_STEPS = 4000
"""About how many visits a life is left with, once its fast cycles are slowed."""


@dataclass(frozen=True)
class Stretch:
    """Some visits in a row. Each array has a row for each step, and a column for each life."""

    edges: Array
    states: Array
    lengths: Array

    @property
    def steps(self) -> int:
        return len(self.edges)

    def of_lives(self, columns: Array) -> "Stretch":
        return Stretch(self.edges[:, columns], self.states[:, columns], self.lengths[:, columns])

    def time_in_states(self, states: int) -> Array:
        """A row for each state, and a column for each life."""
        _, lives = self.edges.shape
        cells = self.states * lives + np.arange(lives)
        return np.bincount(cells.ravel(), self.lengths.ravel(), states * lives).reshape(states, lives)

    def occupancy_by_step(self, before: Array) -> Array:
        """The time in each state before each step, and after the last. Indexed by step, life and state."""
        states, lives = before.shape
        added = np.zeros((self.steps + 1, lives, states))
        added[0] = before.T
        added[np.arange(1, self.steps + 1)[:, None], np.arange(lives), self.states] = self.lengths
        return np.cumsum(added, axis=0, out=added)


@dataclass(frozen=True)
class Edges:
    """An edge is a transition with its sojourn time. Each array has a row for each, in the order of their origins."""

    origin: Array
    target: Array
    lengths: Array
    """Equally likely sojourn times."""
    flux: Array
    """How often each is taken in a unit of time."""


@dataclass(frozen=True)
class _Loop:
    """Edges that lead back to where they began, and how often the process goes round them."""

    edges: list[int]
    flow: float


class Switching:
    """The process in its long run, in the unit of lifetimes. `to_lives` turns sojourn times into that unit."""

    def __init__(self, process: Process, laws: Mapping[Transition, ChosenLaw], to_lives: float) -> None:
        assert process.shares
        cycle = process.cycle
        recurring = np.flatnonzero(list(process.shares.values()) if cycle is None else cycle.embedded)
        self.states = [process.states[state] for state in recurring]
        self.shares = np.array([process.shares[state] for state in self.states])
        self.stretched = False
        self._use(_endless_visit() if cycle is None else _edges_of(cycle, recurring, laws, to_lives))

    @property
    def visits(self) -> Array:
        """To each state in a unit of time."""
        return np.bincount(self.edges.origin, self.edges.flux)

    def _use(self, edges: Edges) -> None:
        """The ladder has a rung for each edge. Those out of state b part the range from b to b + 1 by their chances."""
        self.edges = edges
        self._ladder = np.cumsum(edges.flux / self.visits[edges.origin])
        is_last_of_state = np.append(edges.origin[1:] != edges.origin[:-1], True)
        self._ladder[is_last_of_state] = edges.origin[is_last_of_state] + 1

    def slow_fast_loops(self, life: float) -> None:
        """Make loops that come round many hundreds of times in `life` fewer and longer.

        The time shares stay exactly as they are, and so does every loop that is rare within a life. What is lost
        is the fine grain of the fast ones, which has averaged out long before.
        """
        edges, visits = self.edges, self.visits
        enough_visits = max(_STEPS / len(self.states), 200) / life
        if visits.max() <= enough_visits:
            return
        loops = list(self._loops())
        least_flow = np.clip(_STEPS / sum(len(loop.edges) for loop in loops) / life, 20 / life, enough_visits)
        flux = edges.flux * 1e-15  # No edge is left with none.
        for loop in loops:
            slowed_flow = loop.flow * enough_visits / visits[edges.origin[loop.edges]].min()
            flux[loop.edges] += min(loop.flow, max(slowed_flow, least_flow))
        self.stretched = bool((flux < 0.99 * edges.flux).any())
        self._use(Edges(edges.origin, edges.target, edges.lengths * (edges.flux / flux)[:, None], flux))

    def _loops(self) -> Iterator[_Loop]:
        """The flow between the states as a sum of loops, found by following the widest edges."""
        origin, target, flux_left = self.edges.origin, self.edges.target, self.edges.flux.copy()
        edges_out_of = [np.flatnonzero(origin == state) for state in range(len(self.states))]
        while flux_left.any():
            trail = [int(flux_left.argmax())]
            place_in_trail = {origin[trail[0]]: 0}
            state = target[trail[-1]]
            while state not in place_in_trail and flux_left[edges_out_of[state]].any():
                place_in_trail[state] = len(trail)
                onward = edges_out_of[state]
                trail.append(int(onward[flux_left[onward].argmax()]))
                state = target[trail[-1]]
            if state in place_in_trail:
                edges = trail[place_in_trail[state] :]
                flow = float(flux_left[edges].min())
                flux_left[edges] -= flow
                yield _Loop(edges, flow)
            else:  # Only rounding is left on this edge.
                flux_left[trail[-1]] = 0.0

    def start(self, lives: int, serving: Array, random: np.random.Generator) -> Stretch:
        """What is left of the visit that is under way at a random moment of service. `serving` marks the states."""
        edges = self.edges
        flux_in_service = np.where(serving[edges.origin], edges.flux, 0.0)
        # A random moment falls in a visit in proportion to its length.
        weights = (edges.lengths * flux_in_service[:, None]).ravel()
        drawn = random.choice(len(weights), lives, p=weights / weights.sum())
        time_left = edges.lengths.ravel()[drawn] * random.random(lives)
        taken = drawn[None, :] // _QUANTILES
        return Stretch(taken, edges.origin[taken], time_left[None, :])

    def follow(self, edge: Array, steps: int, random: np.random.Generator) -> Stretch:
        """The visits that come after each life's `edge`."""
        taken = np.empty((steps, len(edge)), dtype=int)
        chances = random.random(taken.shape) * (1 - 1e-13)
        for step in range(steps):
            edge = self._ladder.searchsorted(self.edges.target[edge] + chances[step], side="right")
            taken[step] = edge
        lengths = self.edges.lengths[taken, random.integers(_QUANTILES, size=taken.shape)]
        return Stretch(taken, self.edges.origin[taken], lengths)


def _endless_visit() -> Edges:
    """For one state, which is never left."""
    state = np.zeros(1, dtype=int)
    return Edges(origin=state, target=state, lengths=np.full((1, _QUANTILES), 1e150), flux=np.array([1e-150]))


def _edges_of(cycle: Cycle, recurring: Array, laws: Mapping[Transition, ChosenLaw], to_lives: float) -> Edges:
    """The laws give the sojourn times their shapes, and the cycle the means under which the time shares hold."""
    chances = cycle.probabilities[np.ix_(recurring, recurring)]
    origin, target = np.nonzero(chances)
    transitions = map(Transition, recurring[origin].tolist(), recurring[target].tolist())
    edge_laws = [laws[one].law if one in laws else ExponentialLaw(rate=1.0) for one in transitions]
    shapes = np.array([law.quantile((np.arange(_QUANTILES) + 0.5) / _QUANTILES) for law in edge_laws])
    means = cycle.means[recurring[origin], recurring[target]] * to_lives
    share_of_steps = cycle.embedded[recurring][origin] * chances[origin, target]
    return Edges(
        origin,
        target,
        lengths=shapes * (means / shapes.mean(axis=1))[:, None],
        flux=share_of_steps / (share_of_steps @ means),
    )
