"""Block diagrams as users write them."""

import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from sojourn import limits
from sojourn.errors import ModelError, Place, quoted, suggest

Kind = Literal["series", "parallel", "at_least", "consecutive_failures", "standby"]
KINDS: tuple[Kind, ...] = ("series", "parallel", "at_least", "consecutive_failures", "standby")
_COUNTED = ("at_least", "consecutive_failures")
_STANDBY_KEYS = ("needed", "start_failure")
_KEYS = (*KINDS, "of", "shared", *_STANDBY_KEYS)
_CALLS_FOR_A_BLOCK = 20  # The stack frames allowed for each level of nesting.
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Block:
    """Items, each a name or an inline block with its number of copies, and the rule that joins them.

    `threshold` is the k of k-out-of-n, the items needed. For `consecutive_failures` it is the fatal number in a row.
    """

    kind: Kind
    threshold: int
    items: tuple[tuple["str | Block", int], ...]
    shared: bool = False
    start_failure: float = 0.0
    """For `standby`, the chance that a waiting item fails when it is started."""

    @property
    def has_standby(self) -> bool:
        """Whether this block, or one written inline within it, is a standby block."""
        return self.kind == "standby" or any(item.has_standby for item, _ in self.items if isinstance(item, Block))

    @property
    def is_series(self) -> bool:
        """Whether the failure of any one item fails it, whatever its kind."""
        return self.threshold == (1 if self.kind == "consecutive_failures" else sum(count for _, count in self.items))

    def mentions(self) -> Iterator[tuple[str, int]]:
        """The names in this block and its inline blocks, with their counts."""
        for item, count in self.items:
            if isinstance(item, str):
                yield item, count
            else:
                yield from item.mentions()

    def running_mentions(self) -> Iterator[tuple[str, int]]:
        """As `mentions`, but without the items that wait on standby while all is new."""
        wanted = self.threshold if self.kind == "standby" else sum(count for _, count in self.items)
        for item, count in self.items:
            running = min(count, wanted)
            wanted -= running
            if isinstance(item, str):
                yield item, running
            else:
                yield from ((name, inner * running) for name, inner in item.running_mentions())


def parse_structure(value: Any, place: Place, names: Collection[str]) -> Block:
    """A state's structure: any one item."""
    items = _items(value, place, names)
    if len(items) > 1 or items[0][1] > 1:
        raise ModelError(place, "say how these parts are joined, as in {series: [{pump: 2}]}.")
    return items[0][0] if isinstance(items[0][0], Block) else Block("series", 1, tuple(items))


def parse_blocks(values: Mapping[str, Any], components: Collection[str]) -> dict[str, Block]:
    names = {*components, *values}
    blocks = {}
    for name, value in values.items():
        if name in components:
            raise ModelError(("blocks", name), f"{quoted(name)} is also a component. Rename one of the two.")
        blocks[name] = _block(value, ("blocks", name), names, named=True)
    depths: dict[str, int] = {}
    make_room_for(min(len(blocks), limits.BLOCK_DEPTH))
    for name in blocks:
        _depth(blocks[name], (name,), blocks, depths)
    return blocks


def unit_counts(structure: Block, blocks: Mapping[str, Block], running: bool = False) -> dict[str, int]:
    """How many physical units of each component and block a structure holds, or with `running`, keeps at work."""
    order: dict[str, None] = {}

    def visit(block: Block) -> None:
        for name, _ in block.mentions():
            if name in blocks and name not in order:
                visit(blocks[name])
                order[name] = None

    visit(structure)
    counts: dict[str, int] = {}
    for owner in (None, *reversed(order)):
        block, copies = (structure, 1) if owner is None else (blocks[owner], counts[owner])
        for name, count in block.running_mentions() if running else block.mentions():
            known = counts.get(name, 0)
            is_shared = name in blocks and blocks[name].shared
            counts[name] = max(known, count if copies else 0) if is_shared else known + copies * count
    return counts


def redundant_names(structures: Iterable[Block], blocks: Mapping[str, Block]) -> set[str]:
    """The components and blocks that lie, somewhere, within a block that outlasts the failure of one item."""
    waiting = {(structure, False) for structure in structures}
    seen, names = set(waiting), set()
    while waiting:
        block, is_covered = waiting.pop()
        is_covered = is_covered or not block.is_series
        for item, _ in block.items:
            if is_covered and isinstance(item, str):
                names.add(item)
            inner = blocks.get(item) if isinstance(item, str) else item
            if inner and (inner, is_covered) not in seen:
                seen.add((inner, is_covered))
                waiting.add((inner, is_covered))
    return names


def make_room_for(depth: int) -> None:
    """Walks through a structure recurse, and Python's own limit would end them at about 100 blocks within blocks."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _CALLS_FOR_A_BLOCK * depth))


def _depth(block: Block, trail: tuple[str, ...], blocks: Mapping[str, Block], depths: dict[str, int]) -> int:
    deepest = 0
    for item, _ in block.items if len(trail) <= limits.BLOCK_DEPTH else ():
        if isinstance(item, Block):
            deepest = max(deepest, _depth(item, trail, blocks, depths))
        elif item in trail:
            cycle = " → ".join((*trail[trail.index(item) :], item))
            raise ModelError(("blocks", trail[-1]), f"blocks form a cycle: {cycle}. Remove one of these mentions.")
        elif item in blocks:
            if item not in depths:
                depths[item] = _depth(blocks[item], (*trail, item), blocks, depths)
            deepest = max(deepest, depths[item])
    if max(deepest + 1, len(trail)) > limits.BLOCK_DEPTH:
        raise ModelError(("blocks", trail[0]), f"blocks nest more than {limits.BLOCK_DEPTH} deep. Flatten some.")
    return deepest + 1


def _block(value: Any, place: Place, names: Collection[str], named: bool = False) -> Block:
    for key in value if isinstance(value, Mapping) else ():
        if key not in _KEYS:
            raise ModelError((*place, key), f"unknown key {quoted(key)}. {suggest(str(key), _KEYS)}")
    kinds = [kind for kind in KINDS if isinstance(value, Mapping) and kind in value]
    if len(kinds) != 1:
        raise ModelError(place, f"a block needs exactly one of {', '.join(KINDS)}, as in {{series: [pump, valve]}}.")
    kind = kinds[0]
    key = "of" if kind in _COUNTED else kind
    for stray in value.keys() & _STANDBY_KEYS if kind != "standby" else ():
        raise ModelError((*place, stray), f"`{stray}` goes only with `standby`. Remove it, or change the block's kind.")
    if key != "of" and "of" in value:
        raise ModelError((*place, "of"), f"`of` does not go with {kind}. List the items after `{kind}:`.")
    if not isinstance(value.get(key), list | tuple) or not value[key]:
        raise ModelError((*place, key), f"`{key}` needs a list of at least one item, such as [pump, {{valve: 2}}].")
    items: list[tuple[str | Block, int]] = []
    for position, item in enumerate(value[key]):
        if isinstance(item, str) and item in names:
            items.append((item, 1))
        else:
            items += _items(item, (*place, key, position), names)
    size = sum(count for _, count in items)
    threshold = size if kind == "series" else 1
    counted_by = "needed" if kind == "standby" else kind
    if kind in _COUNTED or value.get("needed") is not None:
        threshold = _count(value[counted_by], (*place, counted_by))
    if threshold > size:
        cause = f"{threshold} is more than the {size} items listed. Lower it or add items."
        raise ModelError((*place, counted_by), cause)
    shared = _FLAGS.get(str(value.get("shared") or False).lower())
    if shared is None or (shared and not named):
        raise ModelError((*place, "shared"), "`shared` is true or false, and belongs on a block named under blocks.")
    return Block(kind, threshold, tuple(items), shared, _chance(value.get("start_failure"), (*place, "start_failure")))


def _chance(value: Any, place: Place) -> float:
    try:
        chance = float(value or 0)
    except (TypeError, ValueError):
        chance = -1.0
    if not 0 <= chance < 1:
        raise ModelError(place, f"{quoted(value)} is not a chance. Use a number from 0 to below 1, such as 0.02.")
    return chance


def _items(value: Any, place: Place, names: Collection[str]) -> list[tuple[str | Block, int]]:
    if isinstance(value, Mapping) and any(isinstance(v, list | tuple) or k in _COUNTED for k, v in value.items()):
        return [(_block(value, place, names), 1)]
    if isinstance(value, list | tuple) or value is None or value == {}:
        raise ModelError(place, "expected a name, {name: count} or a block such as {series: [pump, valve]}.")
    items: list[tuple[str | Block, int]] = []
    for key, count in value.items() if isinstance(value, Mapping) else [(value, 1)]:
        if str(key) not in names:
            raise ModelError(place, f"{quoted(key)} is neither a component nor a block. {suggest(str(key), names)}")
        items.append((str(key), _count(count, place)))
    return items


def _count(value: Any, place: Place) -> int:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = 0.0
    if not (1 <= number <= limits.COPIES and number.is_integer()):
        raise ModelError(place, f"{quoted(value)} is not a count. Use a whole number from 1 to {limits.COPIES:,}.")
    return int(number)
