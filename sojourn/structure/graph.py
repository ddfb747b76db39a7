"""The physical units of all the states' structures, and the gates over them, as one graph.

Like units that every structure takes together form a group, of which only the number that work matters.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeAlias

from sojourn import limits
from sojourn.errors import UserError
from sojourn.model.structure import Block
from sojourn.structure.units import BlockDiagrams, Copies, ranges_between

GraphNode: TypeAlias = "Gate | int"
"""A number stands for a group, by its position in `UnitGraph.groups`."""


class Copy(NamedTuple):
    name: str
    number: int


Path = tuple[Copy, ...]
"""From a structure or a shared block down to one block or unit."""
_Ranges = dict[str, list[Copies]]
"""Each component's copies, cut into ranges that every mention takes whole."""


@dataclass(frozen=True)
class Group:
    component: str
    size: int


@dataclass(frozen=True, eq=False)
class Gate:
    """k out of n: works while `needed` children do, or with `in_a_row`, until that many neighbours have failed."""

    needed: int
    in_a_row: bool
    children: tuple[GraphNode, ...]
    size: int
    """n. A group counts once for each of its units."""
    start_failure: float | None = None
    """Given for a standby gate, whose children wait in their order."""

    @property
    def is_series(self) -> bool:
        return not self.in_a_row and self.needed == self.size

    @property
    def fatal(self) -> int:
        """The fewest failed children that can fail it."""
        return self.needed if self.in_a_row else self.size - self.needed + 1

    def margin(self, failed: Sequence[int]) -> int:
        """How many more failures it is sure to outlast, given the failed units of each child. Below 0 it has failed."""
        if not self.in_a_row:
            return self.fatal - 1 - sum(failed)
        runs = (len(list(run)) for has_failed, run in groupby(failed, bool) if has_failed)
        return self.fatal - 1 - max(runs, default=0)

    def has_failed(self, failed: Sequence[int]) -> bool:
        return self.margin(failed) < 0


class UnitGraph:
    """Raises UserError where the units are too many to list. With `apart`, each is a group of its own."""

    def __init__(self, diagrams: BlockDiagrams, states: Iterable[str], apart: bool = False) -> None:
        self.groups: list[Group] = []
        self._diagrams, self._apart = diagrams, apart
        self._group_at: dict[Path, int] = {}
        self._instances: dict[Path, Gate] = {}
        self._gates: dict[tuple[object, ...], Gate] = {}
        self._ranges_in = {name: self._ranges([block]) for name, block in diagrams.blocks.items()}
        ranges = self._ranges(diagrams.distinct)
        tops = {structure: self._gate(structure, (), ranges, Counter()) for structure in diagrams.distinct}
        self.roots = list(dict.fromkeys(tops.values()))
        self.root_of = [tops[diagrams.structures[state]] if state in diagrams.structures else None for state in states]
        """For each state. None where it is out of service."""

    @property
    def gates(self) -> list[Gate]:
        """Each after its children."""
        return list(self._gates.values())

    def size_of(self, node: GraphNode) -> int:
        """For how many children of its parent the node stands."""
        return 1 if isinstance(node, Gate) else self.groups[node].size

    def groups_under(self, top: "GraphNode | None") -> set[int]:
        seen: set[GraphNode] = set()
        waiting = [] if top is None else [top]
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                waiting += node.children if isinstance(node, Gate) else ()
        return {node for node in seen if isinstance(node, int)}

    def groups_on_standby(self) -> set[int]:
        """Those that a standby gate can rest."""
        return {group for gate in self.gates if gate.start_failure is not None for group in self.groups_under(gate)}

    def all_needed(self) -> list[GraphNode]:
        """The nodes that must work for every structure to hold, with series gates opened and each listed once."""
        needed: dict[GraphNode, None] = {}
        waiting: list[GraphNode] = [*self.roots]
        while waiting:
            node = waiting.pop()
            if isinstance(node, Gate) and node.is_series:
                waiting += node.children
            else:
                needed[node] = None
        return list(needed)

    def _ranges(self, blocks: Iterable[Block]) -> _Ranges:
        mentioned: dict[str, list[Copies]] = defaultdict(list)
        for block in blocks:
            for name, copies in self._diagrams.all_mentions(block, Counter()):
                mentioned[name].append(copies)
        return {name: list(_cut_at_every_end(mentions)) for name, mentions in mentioned.items()}

    def _gate(self, block: Block, path: Path, ranges: _Ranges, taken: Counter[str]) -> Gate:
        children: list[GraphNode] = []
        for item in self._diagrams.copies_mentioned(block, taken):
            if isinstance(item, Block):
                children.append(self._gate(item, path, ranges, taken))
                continue
            name, (first, stop, _) = item
            if named := self._diagrams.blocks.get(name):
                around = () if named.shared else path
                children += [self._instance((*around, Copy(name, number))) for number in range(first, stop)]
            else:
                within = (copies for copies in ranges[name] if first <= copies.first < stop)
                children += [group for copies in within for group in self._groups(path, name, copies)]
        in_a_row, size = block.kind == "consecutive_failures", sum(map(self.size_of, children))
        start_failure = block.start_failure if block.kind == "standby" else None
        fields = block.threshold, in_a_row, tuple(children), size, start_failure
        return self._gates.setdefault(fields, Gate(*fields))

    def _instance(self, path: Path) -> Gate:
        if path not in self._instances:
            self._check_size()
            name = path[-1].name
            self._instances[path] = self._gate(self._diagrams.blocks[name], path, self._ranges_in[name], Counter())
        return self._instances[path]

    def _groups(self, path: Path, component: str, copies: Copies) -> Iterator[int]:
        size = 1 if copies.are_ordered or self._apart else copies.stop - copies.first
        for number in range(copies.first, copies.stop, size):
            place = (*path, Copy(component, number))
            if place not in self._group_at:
                self._check_size()
                self._group_at[place] = len(self.groups)
                self.groups.append(Group(component, size))
            yield self._group_at[place]

    def _check_size(self) -> None:
        if max(len(self.groups), len(self._instances)) >= limits.SIMULATED_UNITS:
            raise UserError(
                f"the system has over {limits.SIMULATED_UNITS:,} units that would each have to be followed."
            )


def _cut_at_every_end(mentions: list[Copies]) -> Iterator[Copies]:
    ordered = [copies for copies in mentions if copies.are_ordered]
    for first, stop in ranges_between(copies.stop for copies in mentions):
        yield Copies(first, stop, any(copies.first <= first < copies.stop for copies in ordered))
