"""Parts of a plant's layout as compiled diagrams, whose parts are the plant's kinds."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.model.structure import Block
from sojourn.plant.plant import Plant
from sojourn.structure.compile import Diagram, compile_structure
from sojourn.structure.graph import Gate


class KindsDiagram(NamedTuple):
    diagram: Diagram
    kinds: Array
    """Of each of the diagram's parts."""


def diagram_of_state(plant: Plant, state: int) -> KindsDiagram:
    """The state is one in service, by its position in the operation."""
    if plant.has_one_structure:
        diagram = compile_structure(plant.model.structures[plant.operation.states[state]], plant.model.named_blocks)
        position = {kind.component: at for at, kind in enumerate(plant.kinds)}
        return KindsDiagram(diagram, np.array([position[part] for part in diagram.parts]))
    root = plant.layout.root_of[state]
    assert root
    return diagram_of_all(plant, [root])


def diagram_of_all(plant: Plant, needed: list[Gate | int]) -> KindsDiagram:
    """Those nodes in series. Raises UserError where they are too tangled."""
    diagram = _Blocks(plant, needed).diagram()
    return KindsDiagram(diagram, np.array([int(part) for part in diagram.parts]))


class _Blocks:
    """Nodes of the layout as blocks, in which what is mentioned twice is shared. Parts are named by their kinds."""

    def __init__(self, plant: Plant, needed: list[Gate | int]) -> None:
        self.plant, self.needed, self.mentions = plant, needed, Counter(needed)
        for gate in reversed(plant.layout.gates):
            if gate in self.mentions:
                self.mentions.update(gate.children)
        self.shared: dict[str, Block] = {}
        self.names: dict[Gate | int, str] = {}

    def diagram(self) -> Diagram:
        items = tuple(map(self._item, self.needed))
        return compile_structure(Block("series", sum(count for _, count in items), items), self.shared)

    def _item(self, node: Gate | int) -> tuple[str | Block, int]:
        count = self.plant.layout.groups[node].size if isinstance(node, int) else 1
        if node in self.names:
            return self.names[node], count
        item: str | Block
        if isinstance(node, int):
            item = str(self.plant.kind_of_group[node])
        else:
            items = tuple(map(self._item, node.children))
            item = Block("consecutive_failures" if node.in_a_row else "at_least", node.needed, items)
        if self.mentions[node] == 1:
            return item, count
        self.names[node] = name = f"shared {len(self.names)}"
        self.shared[name] = replace(item if isinstance(item, Block) else Block("series", 1, ((item, 1),)), shared=True)
        return name, count
