"""Spare units, added to block diagrams at every place that holds the part."""

from collections.abc import Mapping
from dataclasses import replace

from sojourn.errors import ModelError, quoted
from sojourn.model.structure import Block


def with_spares(block: Block, spares: Mapping[str, int]) -> Block:
    """A redundant block gets more units. Units that are all needed go into cold standby with their spares."""
    items = [(with_spares(item, spares) if isinstance(item, Block) else item, count) for item, count in block.items]
    for name, added in spares.items():
        held = sum(count for item, count in items if item == name)
        if not held:
            continue
        if block.kind == "consecutive_failures":
            cause = f"{quoted(name)} stands in a row, where a spare has no one place."
            raise ModelError(("spares", name), f"{cause} Write the new row under `blocks` or `structures`.")
        if block.kind == "series":
            items = [(item, count) for item, count in items if item != name]
            items.append((Block("standby", held, ((name, held + added),)), 1))
        elif items[-1][0] == name:
            items[-1] = (name, items[-1][1] + added)
        else:
            items.append((name, added))
    threshold = sum(count for _, count in items) if block.kind == "series" else block.threshold
    return replace(block, threshold=threshold, items=tuple(items))


def as_written(block: Block) -> dict[str, object]:
    """In the form of system.yaml."""
    items = [as_written(item) if isinstance(item, Block) else {item: count} for item, count in block.items]
    written: dict[str, object] = {block.kind: items}
    if block.kind in ("at_least", "consecutive_failures"):
        written = {block.kind: block.threshold, "of": items}
    if block.kind == "standby":
        written |= {"needed": block.threshold, "start_failure": block.start_failure}
    return written | {"shared": block.shared}
