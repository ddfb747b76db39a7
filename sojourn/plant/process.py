"""The semi-Markov operation process in its long run, in the unit of lifetimes.

An edge is a transition with its sojourn time. Other time shares keep the edges and how often each is taken, and so
scale each state's sojourns.
"""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array

QUANTILES = 1024  # They tell a sojourn law to a chance of a thousandth, in 8 kB for each edge.
MIDDLES = (np.arange(QUANTILES) + 0.5) / QUANTILES
"""The chances at which a sojourn law is tabled."""
_FAST_FLUX = 1e30
"""Rounds in a unit of time under fast switching: more than any rate of failure or repair."""


@dataclass(frozen=True, eq=False)
class Edges:
    """Each array has a row for each edge, in the order of their origins."""

    origin: Array
    target: Array
    flux: Array
    """How often it is taken in a unit of time."""
    fraction: Array
    """Its part of the time in its origin."""
    lengths: Array
    """Equally likely sojourn times over their mean, shape (edges, QUANTILES)."""

    def joined(self, other: "Edges") -> "Edges":
        order = np.argsort(np.concatenate([self.origin, other.origin]), kind="stable")
        return Edges(*(np.concatenate([rows, getattr(other, name)])[order] for name, rows in vars(self).items()))


@dataclass(frozen=True, eq=False)
class OperationProcess:
    states: list[str]
    shares: Array
    """p_b, of all time."""
    start: Array
    """A life starts in a state in proportion to its share times this. It is 0 for a state out of service."""
    edges: Edges
    fast_switching: bool = False
    """Whether the sojourn times are unknown, and taken as short."""

    @classmethod
    def of_shares(cls, shares: Mapping[str, float], in_service: Container[str]) -> "OperationProcess":
        """Fast switching: each state with a share comes round again and again, within any time that matters."""
        states = [state for state, share in shares.items() if share > 0]
        times, start = np.array([(shares[state], state in in_service) for state in states], dtype=float).T
        return cls(states, times / times.sum(), start, _fast_round(len(states)), fast_switching=True)

    @property
    def serving(self) -> Array:
        """By state, whether it is in service."""
        return self.start > 0

    @property
    def service_share(self) -> float:
        return float(self.shares[self.serving].sum())

    @property
    def shares_by_name(self) -> dict[str, float]:
        return dict(zip(self.states, self.shares.tolist(), strict=True))

    @property
    def has_sojourns(self) -> bool:
        """Whether there is any visit that lasts for a time and then ends."""
        return not self.fast_switching and len(self.states) > 1

    @cached_property
    def visits(self) -> Array:
        """To each state, in a unit of time."""
        return np.bincount(self.edges.origin, self.edges.flux)

    @cached_property
    def chances(self) -> Array:
        """p_bl for each edge."""
        return self.edges.flux / self.visits[self.edges.origin]

    @cached_property
    def flux_matrix(self) -> Array:
        """Transitions in a unit of time, from each state (row) to each (column)."""
        flux = np.zeros((len(self.states),) * 2)
        np.add.at(flux, (self.edges.origin, self.edges.target), self.edges.flux)
        return flux

    @cached_property
    def spreads(self) -> Array:
        """For each edge, the variance of its sojourn times over their squared mean. It is 1 for an exponential law."""
        return self.edges.lengths.var(axis=1) / exponential_lengths().var()

    @cached_property
    def distance_from_markov(self) -> float:
        """The mean gap between the sojourns' spread and an exponential law's. Long sojourns count most."""
        if not self.has_sojourns:
            return 0.0
        weights = self.time_on_edges(self.shares) * self.means(self.shares)
        gap = float(weights @ np.abs(self.spreads - 1) / weights.sum())
        return gap if gap > 1e-9 else 0.0  # Less is rounding.

    def time_on_edges(self, shares: Array) -> Array:
        """The share of all time on each edge. The last axis of `shares` runs over the states."""
        return shares[..., self.edges.origin] * self.edges.fraction

    def means(self, shares: Array) -> Array:
        """M_bl for each edge."""
        return self.time_on_edges(shares) / self.edges.flux

    def start_chances(self, shares: Array) -> Array:
        """For each edge, the chance that a life starts on it."""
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
                operation = operation._visiting(state)
        serving = [state for state, serves in zip(operation.states, operation.serving, strict=True) if serves]
        all_shares = operation.all_shares(np.array([shares.get(state, 0.0) for state in serving]))
        operation = replace(operation, shares=all_shares)
        return operation._without_unused_states() if self.fast_switching else operation

    def paced(self, factor: float) -> "OperationProcess":
        """With every sojourn `factor` times as long."""
        return replace(self, edges=replace(self.edges, flux=self.edges.flux / factor))

    def with_spreads(self, spreads: Array) -> "OperationProcess":
        """Each edge becomes two with exponential sojourns, a short and a long one, which together have its mean and
        this spread (the balanced hyperexponential law). No spread may be under 1."""
        edges, twice = self.edges, np.repeat(np.arange(len(spreads)), 2)
        chances = (1 + np.outer(np.sqrt((spreads - 1) / (spreads + 1)), [1, -1]).ravel()) / 2
        lengths = np.broadcast_to(exponential_lengths(), (len(twice), QUANTILES))
        split = Edges(
            edges.origin[twice], edges.target[twice], edges.flux[twice] * chances, edges.fraction[twice] / 2, lengths
        )
        return replace(self, edges=split)

    def _visiting(self, state: str) -> "OperationProcess":
        """With a state in service that was never seen, as a side trip from the busiest one. Its share is 0 as yet."""
        new, hub = len(self.states), int(self.visits.argmax())
        there_and_back = Edges(
            origin=np.array([hub, new]),
            target=np.array([new, hub]),
            flux=np.full(2, self.visits[hub]),
            fraction=np.array([0.0, 1.0]),
            lengths=np.tile(exponential_lengths(), (2, 1)),
        )
        return replace(
            self,
            states=[*self.states, state],
            shares=np.append(self.shares, 0.0),
            start=np.append(self.start, self.start[self.serving].mean()),
            edges=self.edges.joined(there_and_back),
        )

    def _without_unused_states(self) -> "OperationProcess":
        used = self.shares > 0
        states = [state for state, is_used in zip(self.states, used, strict=True) if is_used]
        return replace(
            self, states=states, shares=self.shares[used], start=self.start[used], edges=_fast_round(len(states))
        )


def exponential_lengths() -> Array:
    lengths = -np.log1p(-MIDDLES)
    return lengths / lengths.mean()


def _fast_round(states: int) -> Edges:
    origin, ones = np.arange(states), np.ones(states)
    return Edges(origin, np.roll(origin, -1), ones * _FAST_FLUX, ones, np.ones((states, QUANTILES)))
