"""A layout as flat arrays, for compiled loops. Nodes are the groups, and after them the gates."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.structure.graph import Gate, Layout

OUT_OF_SERVICE = -1


class Lists(NamedTuple):
    """List n is `items[starts[n]:starts[n + 1]]`."""

    starts: Array
    items: Array

    @classmethod
    def of(cls, lists: list[list[int]]) -> "Lists":
        return cls(np.cumsum([0, *map(len, lists)]), np.fromiter(chain.from_iterable(lists), np.int64))


class Circuit(NamedTuple):
    spare: Array
    """For each node, how many of its units or children can fail while it works."""
    run: Array
    """For each node, how many neighbours fail it, or 0 where only their number counts."""
    parents: Lists
    children: Lists
    root_of: Array
    """The node that each state needs, or OUT_OF_SERVICE."""

    @classmethod
    def of(cls, layout: Layout) -> "Circuit":
        groups, gates = layout.groups, layout.gates
        nodes: list[Gate | int] = [*range(len(groups)), *gates]
        number = {node: at for at, node in enumerate(nodes)}
        children = [[number[child] for child in node.children] if isinstance(node, Gate) else [] for node in nodes]
        parents: list[list[int]] = [[] for _ in nodes]
        for parent, own in enumerate(children):
            for child in own:
                parents[child].append(parent)
        return cls(
            spare=np.array([group.size - 1 for group in groups] + [layout.capacity(one) - one.needed for one in gates]),
            run=np.array([0] * len(groups) + [gate.needed if gate.in_a_row else 0 for gate in gates]),
            parents=Lists.of(parents),
            children=Lists.of(children),
            root_of=np.array([OUT_OF_SERVICE if root is None else number[root] for root in layout.root_of]),
        )
