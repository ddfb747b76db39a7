"""Who runs in each standby block. A member runs until it fails, and then the first listed that works takes over."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from simulator.structure import Block, Unit


class Placed(NamedTuple):
    block: Block
    within: tuple[str, ...]


def standby_blocks(block: Block | None, within: tuple[str, ...] = ()) -> list[Placed]:
    if block is None:
        return []
    inner = [item for item in block.items if isinstance(item, Block)]
    found = [placed for item in inner for placed in standby_blocks(item, block.path(within))]
    return [Placed(block, within), *found] if block.is_standby else found


class Rota:
    def __init__(self, structures: Iterable[Block | None]) -> None:
        self.blocks = {structure: standby_blocks(structure) for structure in structures}
        self.running: dict[Placed, list[Block | Unit]] = {one: [] for own in self.blocks.values() for one in own}

    def waiting_units(self, structure: Block | None, working: Mapping[Unit, bool]) -> list[Unit]:
        """Call it after every change, for it also hands over, in the blocks of all states."""
        for placed in self.running:
            self._hand_over(placed, working)
        return [
            unit
            for placed in self.blocks[structure]
            for member in placed.block.members(placed.within)
            if member not in self.running[placed]
            for unit in (member.units(placed.block.path(placed.within)) if isinstance(member, Block) else [member])
        ]

    def _hand_over(self, placed: Placed, working: Mapping[Unit, bool]) -> None:
        block, within = placed
        able = [
            member
            for member in block.members(within)
            if (member.works(working, block.path(within)) if isinstance(member, Block) else working[member])
        ]
        running_first = sorted(able, key=lambda member: member not in self.running[placed])
        self.running[placed] = running_first[: block.needed]
