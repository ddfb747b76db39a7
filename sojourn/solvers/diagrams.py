"""Parts of a plant's unit graph as compiled diagrams, whose parts are the plant's kinds."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.model.structure import Block
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.structure.compile import Diagram, compile_structure
from sojourn.structure.graph import GraphNode


class KindsDiagram(NamedTuple):
    diagram: Diagram
    kinds: Array
    """The plant's kind of each of the diagram's parts."""


def diagram_of_state(plant: Plant, state: int) -> KindsDiagram:
    """Of a state in service. Raises UserError where its BDD is too large."""
    if Feature.SEVERAL_STRUCTURES not in plant.features:
        return diagram_of_all_states(plant)
    root = plant.graph.root_of[state]
    assert root
    return _in_series(plant, [root])


def diagram_of_all_states(plant: Plant) -> KindsDiagram:
    """It holds while every state's structure does. One structure needs no graph, so it may have any number of units."""
    if Feature.SEVERAL_STRUCTURES in plant.features:
        return _in_series(plant, plant.graph.all_needed())
    diagram = compile_structure(plant.diagrams.distinct[0], plant.diagrams.blocks)
    position = {kind.component: number for number, kind in enumerate(plant.kinds)}
    return KindsDiagram(diagram, np.array([position[part] for part in diagram.parts]))


def _in_series(plant: Plant, needed: list[GraphNode]) -> KindsDiagram:
    diagram = _Blocks(plant, needed).diagram()
    return KindsDiagram(diagram, np.array([int(part) for part in diagram.parts]))


class _Blocks:
    """Nodes of the graph as blocks, in which what is mentioned twice is shared. Parts are named by their kinds."""

    def __init__(self, plant: Plant, needed: list[GraphNode]) -> None:
        self.plant, self.needed, self.mentions = plant, needed, Counter(needed)
        for gate in reversed(plant.graph.gates):
            if gate in self.mentions:
                self.mentions.update(gate.children)
        self.shared: dict[str, Block] = {}
        self.names: dict[GraphNode, str] = {}

    def diagram(self) -> Diagram:
        items = tuple(map(self._item, self.needed))
        return compile_structure(Block("series", sum(count for _, count in items), items), self.shared)

    def _item(self, node: GraphNode) -> tuple[str | Block, int]:
        count = self.plant.graph.size_of(node)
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
