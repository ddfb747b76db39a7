"""The conditions of a repaired plant, and the moves between them. The rules are those of the event loop.

Like units are counted together, by the graph's groups.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.plant import Plant
from sojourn.structure.graph import Gate, GraphNode

MOST_DOWN = 2000
"""Units at once. No chain that is solved has room for more."""


class Condition(NamedTuple):
    down: tuple[int, ...]
    """The group of each failed unit: first those in repair, sorted, and then the queue in its order."""
    running: tuple[frozenset[int], ...]
    """For each standby gate, the places of the children that it has chosen."""


class Move(NamedTuple):
    target: Condition | None
    """None where too many units would be down to list them."""
    cause: int
    """The failure of a kind, or after the kinds the shock of a part, or after those the repair of a part."""
    weight: float
    """What the rate of the cause is multiplied by."""
    lost: tuple[int, ...]
    """The groups of the units that fail by it."""


class Conditions:
    def __init__(self, plant: Plant, crews: int | None) -> None:
        self.plant, self.graph = plant, plant.graph
        self.crews = crews or MOST_DOWN
        self.standbys = [gate for gate in reversed(self.graph.gates) if gate.start_failure is not None]
        """Outer ones first."""
        self.new = Condition((), tuple(frozenset(range(gate.needed)) for gate in self.standbys))
        self.part_of_group: list[int] = self.plant.part_of_kind[self.plant.kind_of_group].tolist()
        self.work = 0
        """Roughly the steps taken so far."""
        self._kind_of_group: list[int] = self.plant.kind_of_group.tolist()
        self._can_wait = self.graph.groups_on_standby()
        self._gates = self.graph.gates
        self._links = sum(len(gate.children) for gate in self._gates)
        self._known_failed: dict[tuple[int, ...], Counter[GraphNode]] = {}
        self._known_called: dict[tuple[Gate | None, tuple[frozenset[int], ...]], set[GraphNode]] = {}
        self._known_moves: dict[tuple[Condition, Gate | None], list[Move]] = {}

    def is_down(self, condition: Condition, root: Gate | None) -> bool:
        return root in self._failed(condition)

    def in_repair(self, condition: Condition) -> tuple[int, ...]:
        return condition.down[: self.crews]

    def downtime_shares(self, condition: Condition, root: Gate) -> Array:
        """By part. Each failed gate passes its share on to its failed children equally."""
        failed, by_part = self._failed(condition), np.zeros(len(self.plant.components))
        shares: dict[GraphNode, float] = {root: 1.0}
        for gate in reversed(self._gates):
            if gate in shares:
                failed_children = [child for child in gate.children if child in failed]
                each = shares[gate] / sum(failed[child] for child in failed_children)
                for child in failed_children:
                    shares[child] = shares.get(child, 0.0) + each * failed[child]
        for group in set(condition.down):
            by_part[self.part_of_group[group]] += shares.get(group, 0.0)
        return by_part

    def moves(self, condition: Condition, state: int) -> list[Move]:
        root = self.graph.root_of[state]
        if (condition, root) not in self._known_moves:
            rests = self.plant.upkeep.stops_when_down and self.is_down(condition, root)
            failures = () if rests else (*self._failures(condition, state), *self._shocks(condition, root))
            self._known_moves[condition, root] = moves = [*failures, *self._repairs(condition)]
            self.work += len(moves) * (10 + len(condition.down) // 10)
        return self._known_moves[condition, root]

    def _failures(self, condition: Condition, state: int) -> Iterator[Move]:
        root, failed = self.graph.root_of[state], self._failed(condition)
        called = self._called(root, condition)
        for number, (group, kind) in enumerate(zip(self.graph.groups, self._kind_of_group, strict=True)):
            wears = number in called or (self.plant.idle_parts_age and not self.plant.kinds[kind].in_use[state])
            if wears and group.size > failed[number]:
                yield from self._losing(condition, root, (number,), kind, group.size - failed[number])

    def _shocks(self, condition: Condition, root: Gate | None) -> Iterator[Move]:
        failed = self._failed(condition)
        for part in np.flatnonzero(self.plant.betas).tolist():
            groups = [group for group, its_part in enumerate(self.part_of_group) if its_part == part]
            groups.sort(key=lambda group: (self._kind_of_group[group], group in self._can_wait))
            working = Counter({group: self.graph.groups[group].size - failed[group] for group in groups})
            cause = len(self.plant.kinds) + part
            if working.total() > MOST_DOWN:
                yield Move(None, cause, 1.0, ())
            elif working.total():
                yield from self._losing(condition, root, tuple(working.elements()), cause, 1.0)

    def _repairs(self, condition: Condition) -> Iterator[Move]:
        first_cause = len(self.plant.kinds) + len(self.plant.components)
        for group, count in Counter(self.in_repair(condition)).items():
            place = condition.down.index(group)
            after = self._with_down(condition, condition.down[:place] + condition.down[place + 1 :])
            yield from self._settled(Move(after, first_cause + self.part_of_group[group], count, ()), None)

    def _losing(
        self, condition: Condition, root: Gate | None, lost: tuple[int, ...], cause: int, weight: float
    ) -> Iterator[Move]:
        return self._settled(Move(self._with_down(condition, condition.down + lost), cause, weight, lost), root)

    def _with_down(self, condition: Condition, down: tuple[int, ...]) -> Condition:
        return Condition((*sorted(down[: self.crews]), *down[self.crews :]), condition.running)

    def _settled(self, move: Move, root: Gate | None) -> Iterator[Move]:
        """Standby gates let go of failed children and start others, which can fail to start if `root` needs them."""
        waiting = [move]
        while waiting:
            move = waiting.pop()
            steps = self._next_start(move, root) if self.standbys else None
            if steps is None:
                yield move
            else:
                waiting += steps

    def _next_start(self, move: Move, root: Gate | None) -> list[Move] | None:
        """What follows from one change in the outermost gate that has one to make."""
        condition = move.target
        assert condition
        failed = self._failed(condition)
        self.work += 5 * len(self.standbys)
        for number, (gate, chosen) in enumerate(zip(self.standbys, condition.running, strict=True)):
            working = [place for place, child in enumerate(gate.children) if child not in failed]
            kept = chosen.intersection(working)
            started = [place for place in working if place not in kept][: min(gate.needed - len(kept), 1)]
            if kept == chosen and not started:
                continue
            running = (*condition.running[:number], kept.union(started), *condition.running[number + 1 :])
            success = move._replace(target=Condition(condition.down, running))
            if not (started and gate.start_failure and gate in self._called(root, condition)):
                return [success]
            failure = self._knocked_out(move, gate.children[started[0]])
            return [
                success._replace(weight=move.weight * (1 - gate.start_failure)),
                failure._replace(weight=move.weight * gate.start_failure),
            ]
        return None

    def _knocked_out(self, move: Move, child: GraphNode) -> Move:
        """Its first working units fail until it does."""
        condition, lost = move.target, move.lost
        assert condition
        while child not in (failed := self._failed(condition)):
            node = child
            while isinstance(node, Gate):
                node = next(below for below in node.children if failed[below] < self.graph.size_of(below))
            condition, lost = self._with_down(condition, (*condition.down, node)), (*lost, node)
        return move._replace(target=condition, lost=lost)

    def _failed(self, condition: Condition) -> Counter[GraphNode]:
        """The failed units of each group, and 1 for each failed gate. Nothing else is in it."""
        down = tuple(sorted(condition.down))
        if down not in self._known_failed:
            failed: Counter[GraphNode] = Counter(down)
            for gate in self._gates:
                if gate.has_failed([failed.get(child, 0) for child in gate.children]):
                    failed[gate] = 1
            self._known_failed[down] = failed
            self.work += self._links + 3 * len(self._gates)
        return self._known_failed[down]

    def _called(self, root: Gate | None, condition: Condition) -> set[GraphNode]:
        """All that the root needs, but for what waits in standby."""
        if (root, condition.running) not in self._known_called:
            chosen = dict(zip(self.standbys, condition.running, strict=True))
            called: set[GraphNode] = {root} if root else set()
            for gate in reversed(self._gates):
                if gate in called:
                    called.update(gate.children[place] for place in chosen.get(gate, range(len(gate.children))))
            self._known_called[root, condition.running] = called
            self.work += self._links
        return self._known_called[root, condition.running]
