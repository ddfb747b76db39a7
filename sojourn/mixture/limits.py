"""The states' bounds and the constraints, as one kind of limit on the shares."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from sojourn.errors import Place
from sojourn.model.schema import Model

TOLERANCE = 1e-9  # On a share. HiGHS is held to the same, so its answers break no limit.


@dataclass(frozen=True)
class Limit:
    """Σ weights · p is at least `value`, or at most."""

    name: str
    weights: dict[str, float]
    side: Literal["at_least", "at_most"]
    value: float
    place: Place

    def __str__(self) -> str:
        return f"{self.name} {self.side.replace('_', ' ')} {self.value:g}"

    @property
    def sign(self) -> int:
        """+1 or −1. Multiplying both sides by it makes the limit a lower one."""
        return 1 if self.side == "at_least" else -1

    @property
    def size(self) -> float:
        return max(map(abs, self.weights.values()))

    def is_broken_by(self, shares: Mapping[str, float]) -> bool:
        total = sum(weight * shares[state] for state, weight in self.weights.items())
        return self.sign * (total - self.value) < -TOLERANCE * self.size


@dataclass(frozen=True)
class BindingPrice:
    limit: Limit
    price: float
    """The mean life gained for each unit by which the limit is relaxed."""


def limits_of(model: Model) -> list[Limit]:
    limits = []
    for state in model.structures:
        low, high = model.states[state].bounds or (0.0, 1.0)
        name, place = f"share of {state}", ("states", state, "bounds")
        if low > 0:
            limits.append(Limit(name, {state: 1.0}, "at_least", low, place))
        if high < 1:
            limits.append(Limit(name, {state: 1.0}, "at_most", high, place))
    for position, rule in enumerate(model.constraints):
        if rule.at_least is not None:
            limits.append(Limit(rule.name, rule.weights, "at_least", rule.at_least, ("constraints", position)))
        if rule.at_most is not None:
            limits.append(Limit(rule.name, rule.weights, "at_most", rule.at_most, ("constraints", position)))
    return limits
