"""Block diagrams as nested boxes, for the page's template to draw."""

from dataclasses import dataclass, field

from sojourn.model.schema import Model
from sojourn.model.structure import Block

_MOST_ITEMS = 12
_MOST_BOXES = 80


@dataclass
class Box:
    name: str
    count: int = 1
    rule: str = ""
    series: bool = False
    children: list["Box"] = field(default_factory=list)
    more: int = 0
    """Items that are left out for want of room."""


@dataclass
class _Room:
    """How many more boxes one diagram can take."""

    boxes: int = _MOST_BOXES


def state_diagrams(model: Model) -> list[tuple[list[str], Box]]:
    """Each distinct structure, with the states that have it."""
    states: dict[Block, list[str]] = {}
    for name, structure in model.structures.items():
        states.setdefault(structure, []).append(name)
    return [(names, _box(model, structure, 1, _Room())) for structure, names in states.items()]


def _box(model: Model, item: str | Block, count: int, room: _Room) -> Box:
    name = item if isinstance(item, str) else ""
    block = model.named_blocks.get(item) if isinstance(item, str) else item
    room.boxes -= 1
    if block is None or (room.boxes <= 0 and name):
        return Box(name, count)
    size = sum(copies for _, copies in block.items)
    if size == 1 and not name:
        return _box(model, *block.items[0], room)
    rule = {
        "series": "all needed" if size > 1 else "",
        "parallel": f"1 of {size:,} needed",
        "at_least": f"{block.threshold:,} of {size:,} needed",
        "standby": f"{block.threshold:,} of {size:,} running, the rest on standby",
        "consecutive_failures": f"fails with {block.threshold:,} neighbours of {size:,}",
    }[block.kind]
    children = [_box(model, *entry, room) for entry in block.items[: _MOST_ITEMS if room.boxes > 0 else 1]]
    if block.start_failure:
        rule = f"{rule}, {block.start_failure * 100:g}% of starts fail"
    if block.shared:
        rule = f"{rule}, shared" if rule else "shared"
    return Box(
        name, count, rule, block.kind in ("series", "consecutive_failures"), children, len(block.items) - len(children)
    )
