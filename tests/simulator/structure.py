"""Which units a state uses, and how many of them it needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple


class Unit(NamedTuple):
    """One physical part of an asset. Two states use the same unit where all three fields agree."""

    part: str
    within: tuple[str, ...]
    """The names of the blocks around it."""
    copy: int


class Copies(NamedTuple):
    part: str
    number: int


@dataclass(frozen=True)
class Block:
    """It works while `needed` of its members do. Each of the `Copies` is a member."""

    needed: int
    items: tuple["Block | Copies", ...]
    name: str | None = None
    is_standby: bool = False
    """Whether only `needed` members run, while the others wait and don't wear."""

    def members(self, within: tuple[str, ...] = ()) -> Iterator["Block | Unit"]:
        for item in self.items:
            if isinstance(item, Block):
                yield item
            else:
                yield from (Unit(item.part, self.path(within), copy) for copy in range(item.number))

    def units(self, within: tuple[str, ...] = ()) -> Iterator[Unit]:
        for member in self.members(within):
            if isinstance(member, Block):
                yield from member.units(self.path(within))
            else:
                yield member

    def works(self, working: Mapping[Unit, Any], within: tuple[str, ...] = ()) -> Any:
        """`working` holds a truth value for each unit, or an array of them."""
        members_working = sum(
            member.works(working, self.path(within)) if isinstance(member, Block) else working[member]
            for member in self.members(within)
        )
        return members_working >= self.needed

    @property
    def needs_every_unit(self) -> bool:
        inner = [item for item in self.items if isinstance(item, Block)]
        return self.needed == len(list(self.members())) and all(block.needs_every_unit for block in inner)

    def path(self, within: tuple[str, ...]) -> tuple[str, ...]:
        return (*within, self.name) if self.name else within


Item = Block | Copies | str


def at_least(needed: int, *items: Item, name: str | None = None) -> Block:
    return Block(needed, tuple(Copies(item, 1) if isinstance(item, str) else item for item in items), name)


def parallel(*items: Item, name: str | None = None) -> Block:
    return at_least(1, *items, name=name)


def standby(*items: Item, needed: int = 1, name: str | None = None) -> Block:
    return replace(at_least(needed, *items, name=name), is_standby=True)


def series(*items: Item, name: str | None = None) -> Block:
    return at_least(sum(item.number if isinstance(item, Copies) else 1 for item in items), *items, name=name)
