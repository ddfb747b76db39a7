"""Which physical units the states' block diagrams mean.

A unit is the same in two states when its copy numbers and enclosing block names agree, up to the nearest shared block.
`copies_mentioned` is that rule. `duties` counts the units by it, however many they are, and `UnitGraph` lists them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from sojourn.model.structure import Block, redundant_names, unit_counts

Duties = Counter[frozenset[str]]
"""How many units are used by just these states."""


class Copies(NamedTuple):
    """The copies of a component or a block with the numbers `first` up to `stop`."""

    first: int
    stop: int
    are_ordered: bool = False
    """Whether it matters which of them fail, and not only how many."""


class Mention(NamedTuple):
    name: str
    copies: Copies


@dataclass(frozen=True, eq=False)
class BlockDiagrams:
    """The structures of some operation states, with the named blocks that they may mention."""

    structures: Mapping[str, Block]
    """By state in service."""
    blocks: Mapping[str, Block]

    @cached_property
    def distinct(self) -> list[Block]:
        return list(dict.fromkeys(self.structures.values()))

    @cached_property
    def units(self) -> dict[str, dict[str, int]]:
        """For each state in service, the physical units of each component and block that it uses."""
        counts = {structure: unit_counts(structure, self.blocks) for structure in self.distinct}
        return {state: counts[structure] for state, structure in self.structures.items()}

    @cached_property
    def names_in_use(self) -> list[str]:
        """Of components and blocks, in the order of their first mention."""
        return list(dict.fromkeys(name for units in self.units.values() for name in units))

    @property
    def has_standby(self) -> bool:
        named = (self.blocks[name] for name in self.names_in_use if name in self.blocks)
        return any(block.has_standby for block in (*self.distinct, *named))

    @property
    def has_redundancy(self) -> bool:
        """Whether some block outlasts the failure of one of its items."""
        return bool(redundant_names(self.distinct, self.blocks))

    @cached_property
    def duties(self) -> dict[str, Duties]:
        """For each component in use, its units by the states that use them."""
        in_states, in_blocks = self._copies_by_owner(self.structures), self._copies_by_owner(self.blocks)

        @cache
        def duties_of(name: str) -> Duties:
            if name in self.blocks and self.blocks[name].shared:
                return _duties_of_first_copies({state: units.get(name, 0) for state, units in self.units.items()})
            found = _duties_of_first_copies(in_states[name])
            for block, copies in in_blocks[name].items():
                found.update({states: blocks * copies for states, blocks in duties_of(block).items()})
            return found

        return {name: duties_of(name) for name in self.names_in_use if name not in self.blocks}

    def copies_mentioned(self, block: Block, taken: Counter[str]) -> Iterator[Mention | Block]:
        """Each item of the block: an inline block, or a name with the numbers of the copies that it means.

        A mention takes the next copies, counted through the whole structure or named block that it stands in. A
        shared block is always its first copies. `taken` holds that count, so read an inline block before going on.
        """
        are_ordered = block.kind in ("consecutive_failures", "standby")
        for item, count in block.items:
            if isinstance(item, Block):
                yield item
                continue
            first = 0 if item in self.blocks and self.blocks[item].shared else taken[item]
            taken[item] = max(taken[item], first + count)
            yield Mention(item, Copies(first, first + count, are_ordered))

    def all_mentions(self, block: Block, taken: Counter[str]) -> Iterator[Mention]:
        """Those of the block and of its inline blocks."""
        for item in self.copies_mentioned(block, taken):
            yield from self.all_mentions(item, taken) if isinstance(item, Block) else [item]

    def _copies_by_owner(self, owners: Mapping[str, Block]) -> dict[str, dict[str, int]]:
        """For each name, how many copies each of these structures or blocks takes."""
        copies: dict[str, dict[str, int]] = defaultdict(dict)
        for owner, block in owners.items():
            for mention in self.all_mentions(block, taken := Counter[str]()):
                copies[mention.name][owner] = taken[mention.name]
        return copies


def ranges_between(ends: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The copy numbers from 0, cut at each of these ends."""
    return pairwise(sorted({0, *ends}))


def _duties_of_first_copies(copies: Mapping[str, int]) -> Duties:
    """Where each state takes the first so many copies."""
    return Counter(
        {
            frozenset(state for state, taken in copies.items() if taken >= stop): stop - first
            for first, stop in ranges_between(copies.values())
        }
    )
