"""The conditions that a plant passes through as its units fail for good.

A condition is what is left of each structure. Units that no longer matter drop out of it, so the many ways in which
one line can fail lead to one condition.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS
from sojourn.plant.plant import Plant
from sojourn.structure.graph import Gate

DEAD = -1
_MOST_STEPS = 50_000
"""Of the search, beyond those that one look at each unit takes. That is about a tenth of a second."""


@dataclass(frozen=True)
class Condition:
    holds: list[bool]
    """For each state, whether the system works in it."""
    losses: dict[int, Counter[int]]
    """By the condition that follows, or DEAD: how many units of each kind lead there by failing."""


@dataclass(frozen=True, eq=False)
class Tier:
    """Conditions that lead only to those of earlier tiers, as arrays. Those with fewer losses get empty ones."""

    numbers: Array
    holds: Array
    """By state and condition."""
    following: Array
    """By loss and condition."""
    counts: Array
    """By loss, condition and kind."""


def tiers_of(conditions: list[Condition], kinds: int) -> list[Tier]:
    """The last holds the new plant alone."""
    heights = {DEAD: -1}
    members: dict[int, list[int]] = defaultdict(list)
    for number, condition in enumerate(conditions):
        heights[number] = 1 + max((heights[after] for after in condition.losses), default=-1)
        members[heights[number]].append(number)
    return [_tier(members[height], conditions, kinds) for height in sorted(members)]


def _tier(numbers: list[int], conditions: list[Condition], kinds: int) -> Tier:
    members = [conditions[number] for number in numbers]
    shape = max(len(condition.losses) for condition in members), len(members)
    following, counts = np.full(shape, DEAD), np.zeros((*shape, kinds))
    for place, condition in enumerate(members):
        for loss, (after, units) in enumerate(condition.losses.items()):
            following[loss, place] = after
            counts[loss, place, list(units)] = list(units.values())
    return Tier(np.array(numbers), np.array([condition.holds for condition in members]).T, following, counts)


@dataclass(frozen=True, eq=False)
class _Left:
    """What is left of a gate or of a group. A child that has failed is None."""

    gate: Gate | None
    children: tuple["_Left | None", ...]
    count: int
    """For how many children of its parent it stands."""
    working: dict[int, int]
    """The units that still work in each group that still matters."""
    vital: frozenset[int]
    """Groups in which one more failure is sure to lower the count."""


class _TooMany(Exception):
    pass


def conditions_of(plant: Plant, most: int) -> list[Condition] | None:
    """Each comes after all that can follow it, so the last is the new plant. None if there are over `most`."""
    search = _Search(plant, most)
    try:
        search.visit(tuple(search.new(root) for root in plant.graph.roots))
    except (_TooMany, RecursionError):
        return None
    return search.found


class _Search:
    def __init__(self, plant: Plant, most: int) -> None:
        graph = plant.graph
        self.plant, self.most, self.steps_left = plant, most, _MOST_STEPS + 4 * len(graph.groups) * len(graph.roots)
        self.found: list[Condition] = []
        self._numbers: dict[tuple[_Left | None, ...], int] = {}
        self._known: dict[tuple[object, ...], _Left] = {}
        self._after: dict[tuple[_Left, int], _Left | None] = {}
        self._root_of = [None if root is None else graph.roots.index(root) for root in graph.root_of]
        wears = plant.wear(AS_IT_IS).speed[0] > 0
        self._wears_under = [
            {root for root, wearing in zip(self._root_of, states, strict=True) if wearing} for states in wears.T
        ]

    def visit(self, roots: tuple[_Left | None, ...]) -> int:
        if roots in self._numbers:
            return self._numbers[roots]
        losses: dict[int, Counter[int]] = defaultdict(Counter)
        for group, units in {group: units for root in roots if root for group, units in root.working.items()}.items():
            kind = int(self.plant.kind_of_group[group])
            after = tuple(self._without_one(root, group) for root in roots)
            survivable = any(root is None or after[root] for root in self._wears_under[kind])
            losses[self.visit(after) if survivable else DEAD][kind] += units
        if len(self.found) >= self.most:
            raise _TooMany
        self._numbers[roots] = len(self.found)
        self.found.append(Condition([root is None or roots[root] is not None for root in self._root_of], losses))
        return self._numbers[roots]

    def new(self, node: Gate | int) -> _Left | None:
        if isinstance(node, int):
            return self._group(node, self.plant.graph.groups[node].size)
        return self._gate(node, tuple(map(self.new, node.children)))

    def _without_one(self, left: _Left | None, group: int) -> _Left | None:
        if left is None or group not in left.working:
            return left
        if left.gate is None:
            return self._group(group, left.count - 1)
        if group in left.vital:
            return None
        if (left, group) not in self._after:
            children = tuple(self._without_one(child, group) for child in left.children)
            self._after[left, group] = self._gate(left.gate, children)
        return self._after[left, group]

    def _group(self, group: int, units: int) -> _Left | None:
        if units and (group, units) not in self._known:
            self._known[group, units] = _Left(None, (), units, {group: units}, frozenset([group]))
        return self._known.get((group, units))

    def _gate(self, gate: Gate, children: tuple[_Left | None, ...]) -> _Left | None:
        self.steps_left -= len(children)
        if self.steps_left < 0:
            raise _TooMany
        if (gate, children) not in self._known:
            size_of, pairs = self.plant.graph.size_of, zip(gate.children, children, strict=True)
            margin = gate.margin([size_of(node) - (left.count if left else 0) for node, left in pairs])
            if margin < 0:
                return None
            alive = [child for child in children if child]
            working = {group: units for child in alive for group, units in child.working.items()}
            vital = [child.vital for child in alive if margin == 0 and not gate.in_a_row]
            self._known[gate, children] = _Left(gate, children, 1, working, frozenset().union(*vital))
        return self._known[gate, children]
