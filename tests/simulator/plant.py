"""What a plant truly is: how it switches between states, and how its units wear in each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulator.structure import Block, Unit

DAY = 1 / 365.25
HOUR = DAY / 24


@dataclass(frozen=True)
class Repair:
    """The time that a repair takes: exponential with no `sd`, fixed with 0, and else lognormal."""

    mean: float
    sd: float | None = None

    def draw(self, random: np.random.Generator) -> float:
        if self.sd is None:
            return random.exponential(self.mean)
        log_variance = math.log1p((self.sd / self.mean) ** 2)
        return random.lognormal(math.log(self.mean) - log_variance / 2, math.sqrt(log_variance))


@dataclass(frozen=True)
class Part:
    """A unit gathers wear while a state uses it, and fails when that passes a Weibull(shape, scale 1) threshold."""

    speed: float | Mapping[str, float]
    """Of wear, in all states or by state: 1 / scale, which with shape 1 is the failure rate."""
    shape: float = 1.0
    repair: Repair | None = None
    """With none, a unit that fails is renewed at once."""
    test_interval: float | None = None
    """With one, a failure stays hidden until the next multiple of it."""

    def speed_in(self, state: str) -> float:
        return self.speed[state] if isinstance(self.speed, Mapping) else self.speed


@dataclass(frozen=True)
class State:
    mean_sojourn: float
    structure: Block | None = None
    """With none, the state is out of service."""
    onward: Mapping[str, float] | None = None
    """The chance of each next state. By default all the others are equally likely."""
    sojourn_shape: int = 4
    """Of the gamma law of its sojourns: 1 is exponential."""


@dataclass(frozen=True, eq=False)
class Plant:
    """One asset. Its arrays run over `states` and `units` in their order."""

    states: Mapping[str, State]
    parts: Mapping[str, Part]
    crews: int | None = None
    """For each asset. Unlimited if not set."""
    stops_when_down: bool = False

    @cached_property
    def units(self) -> list[Unit]:
        found: dict[Unit, None] = {}
        for name, state in self.states.items():
            used = list(state.structure.units()) if state.structure else []
            if len(set(used)) < len(used):
                raise ValueError(f"{name} names a part twice in one block: use Copies, or name the inner blocks")
            found.update(dict.fromkeys(used))
        return list(found)

    @cached_property
    def unit_labels(self) -> list[str]:
        """As events name them: 1, 2, 3 … within each part."""
        parts = [unit.part for unit in self.units]
        return [str(parts[: place + 1].count(part)) for place, part in enumerate(parts)]

    @cached_property
    def shapes(self) -> np.ndarray:
        return np.array([self.parts[unit.part].shape for unit in self.units])

    @cached_property
    def speeds(self) -> np.ndarray:
        """By state and unit. A unit that a state doesn't use rests."""
        speeds = np.zeros((len(self.states), len(self.units)))
        for row, (name, state) in zip(speeds, self.states.items(), strict=True):
            for unit in state.structure.units() if state.structure else ():
                row[self.units.index(unit)] = self.parts[unit.part].speed_in(name)
        return speeds

    @cached_property
    def in_service(self) -> np.ndarray:
        return np.array([state.structure is not None for state in self.states.values()])

    @cached_property
    def mean_sojourns(self) -> np.ndarray:
        return np.array([state.mean_sojourn for state in self.states.values()])

    @cached_property
    def sojourn_shapes(self) -> np.ndarray:
        return np.array([state.sojourn_shape for state in self.states.values()])

    @cached_property
    def transitions(self) -> np.ndarray:
        """By state and next state. A plant's only state follows itself."""
        rows = []
        for name, state in self.states.items():
            onward = state.onward or {other: 1 for other in self.states if other != name} or {name: 1}
            rows.append([onward.get(other, 0) / sum(onward.values()) for other in self.states])
        return np.array(rows)

    @cached_property
    def shares(self) -> np.ndarray:
        """Of calendar time, in the long run."""
        size = len(self.states)
        balance = self.transitions.T - np.eye(size)
        balance[-1] = 1
        time = np.linalg.solve(balance, np.eye(size)[-1]) * self.mean_sojourns
        return time / time.sum()

    @cached_property
    def service_shares(self) -> np.ndarray:
        time = np.where(self.in_service, self.shares, 0)
        return time / time.sum()

    def with_shares(self, shares: Mapping[str, float]) -> "Plant":
        """The same plant with its sojourns scaled to give these shares of the time in service."""
        today = dict(zip(self.states, self.service_shares, strict=True))
        scaled = {
            name: replace(self.states[name], mean_sojourn=self.states[name].mean_sojourn * share / today[name])
            for name, share in shares.items()
        }
        return replace(self, states={**self.states, **scaled})


def any_order(names, mean_sojourn: float, structure: Block) -> dict[str, State]:
    """States with one structure and equal shares, any of which may follow any other."""
    return {name: State(mean_sojourn, structure) for name in names}
