"""The operation process in its long run, in the unit of lifetimes. An edge is a transition with its sojourn time.

Other time shares keep the edges and how often each is taken, and so scale each state's sojourns.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits, Transition
from sojourn.estimation.operation.sojourn_laws import ExponentialLaw
from sojourn.model.schema import Model
from sojourn.units import ratio

QUANTILES = 1024
_MIDDLES = (np.arange(QUANTILES) + 0.5) / QUANTILES
_BRIEF_FLUX = 1e30
"""Rounds in a unit of time, where sojourns are taken as short."""


@dataclass(frozen=True, eq=False)
class Edges:
    """Each array has a row for each edge."""

    origin: Array
    target: Array
    flux: Array
    """How often it is taken in a unit of time."""
    fraction: Array
    """Of its origin's time."""
    lengths: Array
    """Equally likely sojourn times, over their mean."""

    def joined(self, other: "Edges") -> "Edges":
        """In the order of their origins."""
        order = np.argsort(np.concatenate([self.origin, other.origin]), kind="stable")
        return Edges(*(np.concatenate([own, getattr(other, name)])[order] for name, own in vars(self).items()))


@dataclass(frozen=True, eq=False)
class OperationProcess:
    states: list[str]
    shares: Array
    start: Array
    """A life starts in a state in proportion to its share times this. It is 0 for a state out of service."""
    edges: Edges
    """In the order of their origins."""
    fast_switching: bool = False
    """Whether the sojourn times are unknown, and taken as short."""

    @classmethod
    def of(cls, model: Model, process: Process, fits: SojournFits) -> "OperationProcess":
        assert process.shares
        if process.cycle is None:
            return cls.of_shares(model, process.shares)
        recurring = np.flatnonzero(process.cycle.embedded)
        states = [process.states[at] for at in recurring]
        shares = np.array([process.shares[state] for state in states])
        edges = _edges_of(process, fits, recurring, ratio(model.sojourn_unit, model.time_unit))
        return cls(states, shares / shares.sum(), _in_service(model, states), edges)

    @classmethod
    def of_shares(cls, model: Model, shares: Mapping[str, float]) -> "OperationProcess":
        """Each state with a share comes round again and again, within any time that matters."""
        states = [state for state, share in shares.items() if share > 0]
        own = np.array([shares[state] for state in states])
        return cls(states, own / own.sum(), _in_service(model, states), _brief_round(len(states)), fast_switching=True)

    @property
    def serving(self) -> Array:
        return self.start > 0

    @property
    def service_share(self) -> float:
        return float(self.shares[self.serving].sum())

    @cached_property
    def visits(self) -> Array:
        """To each state in a unit of time."""
        return np.bincount(self.edges.origin, self.edges.flux)

    @cached_property
    def chances(self) -> Array:
        """p_bl for each edge."""
        return self.edges.flux / self.visits[self.edges.origin]

    @cached_property
    def spreads(self) -> Array:
        """For each edge, the variance of its sojourn times over their squared mean. It is 1 for an exponential law."""
        return self.edges.lengths.var(axis=1) / _exponential_lengths().var()

    def time_on_edges(self, shares: Array) -> Array:
        """The share of all time on each edge. The last axis of `shares` runs over the states."""
        return shares[..., self.edges.origin] * self.edges.fraction

    def means(self, shares: Array) -> Array:
        """M_bl for each edge."""
        return self.time_on_edges(shares) / self.edges.flux

    def start_chances(self, shares: Array) -> Array:
        """That a life starts on each edge."""
        weights = self.time_on_edges(shares * self.start)
        return weights / weights.sum(axis=-1, keepdims=True)

    def all_shares(self, service_shares: Array) -> Array:
        """From shares of the time in service, whose last axis runs over the states in service, to those of all time."""
        shares = np.tile(self.shares, (*service_shares.shape[:-1], 1))
        shares[..., self.serving] = service_shares * self.service_share
        return shares

    def with_service_shares(self, shares: Mapping[str, float]) -> "OperationProcess":
        """The time out of service stays. A state with no share is still passed through, unless switching is fast."""
        operation = self
        for state, share in shares.items():
            if share > 0 and state not in operation.states:
                operation = operation.visiting(state)
        serving = [state for state, serves in zip(operation.states, operation.serving, strict=True) if serves]
        operation = replace(
            operation, shares=operation.all_shares(np.array([shares.get(state, 0.0) for state in serving]))
        )
        return operation._without_unused_states() if self.fast_switching else operation

    def visiting(self, state: str) -> "OperationProcess":
        """With a state in service that was never seen, as a side trip from the busiest one. Its share is 0 as yet."""
        new, hub = len(self.states), int(self.visits.argmax())
        there_and_back = Edges(
            origin=np.array([hub, new]),
            target=np.array([new, hub]),
            flux=np.full(2, self.visits[hub]),
            fraction=np.array([0.0, 1.0]),
            lengths=np.tile(_exponential_lengths(), (2, 1)),
        )
        return replace(
            self,
            states=[*self.states, state],
            shares=np.append(self.shares, 0.0),
            start=np.append(self.start, self.start[self.serving].mean()),
            edges=self.edges.joined(there_and_back),
        )

    def paced(self, factor: float) -> "OperationProcess":
        """With every sojourn `factor` times as long."""
        return replace(self, edges=replace(self.edges, flux=self.edges.flux / factor))

    def _without_unused_states(self) -> "OperationProcess":
        used = self.shares > 0
        states = [state for state, is_used in zip(self.states, used, strict=True) if is_used]
        return OperationProcess(
            states, self.shares[used], self.start[used], _brief_round(len(states)), fast_switching=True
        )


def _brief_round(states: int) -> Edges:
    origin, ones = np.arange(states), np.ones(states)
    return Edges(origin, np.roll(origin, -1), ones * _BRIEF_FLUX, ones, np.ones((states, QUANTILES)))


def _in_service(model: Model, states: list[str]) -> Array:
    return np.array([state in model.structures for state in states], dtype=float)


def _exponential_lengths() -> Array:
    lengths = -np.log1p(-_MIDDLES)
    return lengths / lengths.mean()


def _edges_of(process: Process, fits: SojournFits, recurring: Array, to_lives: float) -> Edges:
    """The fitted laws give the sojourn times their shapes, and the cycle the means under which the shares hold."""
    cycle = process.cycle
    assert cycle
    chances = cycle.probabilities[np.ix_(recurring, recurring)]
    origin, target = np.nonzero(chances)
    transitions = map(Transition, recurring[origin].tolist(), recurring[target].tolist())
    laws = [fits.laws[one].law if one in fits.laws else ExponentialLaw(rate=1.0) for one in transitions]
    lengths = np.array([law.quantile(_MIDDLES) for law in laws])
    lengths[~(lengths.mean(axis=1) > 0)] = 1.0
    steps = cycle.embedded[recurring][origin] * chances[origin, target]
    time = steps * cycle.means[recurring[origin], recurring[target]] * to_lives
    time_in_origin = np.bincount(origin, time)[origin]
    return Edges(
        origin,
        target,
        flux=steps / time.sum(),
        fraction=np.divide(time, time_in_origin, out=chances[origin, target], where=time_in_origin > 0),
        lengths=lengths / lengths.mean(axis=1, keepdims=True),
    )
