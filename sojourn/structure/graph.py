"""The physical units behind all the states' structures.

A unit is the same in two states when its copy numbers and enclosing block names agree, up to the nearest shared
block. Like units that every structure takes together form a group, of which only the number that work matters.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sojourn import limits
from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.model.structure import Block


class Copy(NamedTuple):
    name: str
    number: int


Path = tuple[Copy, ...]


@dataclass(frozen=True)
class Group:
    component: str
    size: int


@dataclass(frozen=True, eq=False)
class Gate:
    """Works while `needed` children do, or with `in_a_row`, until that many neighbours have failed.

    A child that is a number is a group, and counts once for each of its units that works.
    """

    needed: int
    in_a_row: bool
    children: tuple["Gate | int", ...]
    start_failure: float | None = None
    """Given for a standby gate, whose children wait in their order."""


class _Range(NamedTuple):
    """Copies `first` up to `stop` of one component."""

    first: int
    stop: int
    ordered: bool
    """Whether it matters which of them fail."""


_Ranges = dict[str, list[_Range]]
_ORDERED = ("consecutive_failures", "standby")


class Layout:
    def __init__(self, model: Model, states: Iterable[str], apart: bool = False) -> None:
        """With `apart`, each unit is a group of its own."""
        self._apart = apart
        self.groups: list[Group] = []
        self._blocks = model.named_blocks
        self._group_at: dict[Path, int] = {}
        self._instances: dict[Path, Gate] = {}
        self._gates: dict[tuple[object, ...], Gate] = {}
        self._ranges_in = {name: self._ranges([block]) for name, block in self._blocks.items()}
        structures = {state: model.structures.get(state) for state in states}
        distinct = [structure for structure in dict.fromkeys(structures.values()) if structure]
        ranges = self._ranges(distinct)
        gates = {structure: self._gate(structure, (), ranges, Counter()) for structure in distinct}
        self.root_of = [gates[structure] if structure else None for structure in structures.values()]
        """For each state. None where it is out of service."""
        self.roots = list(dict.fromkeys(gates.values()))

    @property
    def gates(self) -> list[Gate]:
        """Each after its children."""
        return list(self._gates.values())

    def groups_under(self, root: Gate | None) -> set[int]:
        seen: set[Gate | int] = set()
        waiting: list[Gate | int] = [root] if root else []
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                waiting += node.children if isinstance(node, Gate) else ()
        return {node for node in seen if isinstance(node, int)}

    def all_needed(self) -> list[Gate | int]:
        """With series gates opened, so that what several structures need is listed once."""
        needed: dict[Gate | int, None] = {}
        waiting: list[Gate | int] = [*self.roots]
        while waiting:
            node = waiting.pop()
            if isinstance(node, Gate) and not node.in_a_row and node.needed == self.capacity(node):
                waiting += node.children
            else:
                needed[node] = None
        return list(needed)

    def capacity(self, gate: Gate) -> int:
        """How many of its children work when all is new."""
        return sum(self.groups[child].size if isinstance(child, int) else 1 for child in gate.children)

    def _mentions(self, block: Block, seen: Counter[str]) -> Iterator[tuple[str, _Range]]:
        for item, count in block.items:
            if isinstance(item, Block):
                yield from self._mentions(item, seen)
            elif item not in self._blocks:
                yield item, _Range(seen[item], seen[item] + count, block.kind in _ORDERED)
                seen[item] += count

    def _ranges(self, blocks: Iterable[Block]) -> _Ranges:
        """Each component's copies, parted into ranges that every mention takes whole."""
        mentions = defaultdict(list)
        for block in blocks:
            for name, mention in self._mentions(block, Counter()):
                mentions[name].append(mention)
        return {
            name: [
                _Range(first, stop, any(one.ordered and one.first <= first < one.stop for one in own))
                for first, stop in pairwise(sorted({end for one in own for end in (one.first, one.stop)}))
            ]
            for name, own in mentions.items()
        }

    def _gate(self, block: Block, path: Path, ranges: _Ranges, seen: Counter[str]) -> Gate:
        children: list[Gate | int] = []
        for item, count in block.items:
            if isinstance(item, Block):
                children.append(self._gate(item, path, ranges, seen))
                continue
            first, seen[item] = seen[item], seen[item] + count
            if item not in self._blocks:
                mentioned = (one for one in ranges[item] if first <= one.first < first + count)
                children += [group for one in mentioned for group in self._groups(path, item, one)]
            elif self._blocks[item].shared:
                children += [self._instance((Copy(item, number),)) for number in range(count)]
            else:
                children += [self._instance((*path, Copy(item, first + number))) for number in range(count)]
        start_failure = block.start_failure if block.kind == "standby" else None
        fields = block.threshold, block.kind == "consecutive_failures", tuple(children), start_failure
        return self._gates.setdefault(fields, Gate(*fields))

    def _instance(self, path: Path) -> Gate:
        if path not in self._instances:
            self._check_size()
            name = path[-1].name
            self._instances[path] = self._gate(self._blocks[name], path, self._ranges_in[name], Counter())
        return self._instances[path]

    def _groups(self, path: Path, component: str, copies: _Range) -> Iterator[int]:
        size = 1 if copies.ordered or self._apart else copies.stop - copies.first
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
