"""R(t) and 1 − R(t) of a diagram, for many points in time and many sets of rates at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from sojourn.arrays import Array
from sojourn.structure import gates
from sojourn.structure.compile import Diagram
from sojourn.structure.gates import Pair, flipped, from_hazard, to_hazard
from sojourn.structure.nodes import Cases, Children, Decision, Fixed, Named, Node, Row, Vote, inputs
from sojourn.structure.part_laws import Laws

Tweaks = Mapping[Node, Callable[[Pair], Pair]]
"""Changes to the value of some parts and named blocks, wherever they stand."""
_CELLS = 4_000_000  # Values held at once: 32 MB for each of R and 1 − R.


def evaluate(diagram: Diagram, laws: Laws, times: Array) -> Pair:
    """R and 1 − R, each of shape (sets of laws, times). Works in slices, so that memory stays bounded."""
    sets = len(laws.rate)
    breadth = len(diagram.steps) + min(diagram.work, 20_000) + diagram.largest_table + laws.ageing_parts
    columns = max(_CELLS // breadth, 1)
    rows = max(columns // max(len(times), 1), 1)
    works, fails = np.empty((sets, len(times))), np.empty((sets, len(times)))
    for row in range(0, sets, rows):
        some = laws.rows(slice(row, row + rows))
        for column in range(0, len(times), columns):
            moments = slice(column, column + columns)
            cells = slice(row, row + rows), moments
            works[cells], fails[cells] = Evaluation(diagram, some, times[moments]).result
    return np.minimum(works, 1.0), np.minimum(fails, 1.0)


class Evaluation:
    """The value of every node. With `base`, only what the tweaks reach is worked out again."""

    def __init__(
        self, diagram: Diagram, laws: Laws, times: Array, tweaks: Tweaks | None = None, base: Evaluation | None = None
    ) -> None:
        self.laws, self.times, self.tweaks = laws, times, tweaks or {}
        self.values: dict[Node, Pair] = dict(base.values) if base else {}
        changed = set(self.tweaks)
        for node, tweak in self.tweaks.items():
            if isinstance(node, int):
                self.values[node] = tweak(self._part(node))
        for node in diagram.steps:
            if base is None or node in changed or not changed.isdisjoint(inputs(node)):
                changed.add(node)
                value = self._node(node)
                self.values[node] = self.tweaks[node](value) if node in self.tweaks else value
        self.result = self.values[diagram.steps[-1]]

    def value(self, node: Node) -> Pair:
        if isinstance(node, int) and node not in self.values:
            self.values[node] = self._part(node)
        return self.values[node]

    def _part(self, part: int) -> Pair:
        return from_hazard(self.laws.cumulative_hazard(np.array([part]), self.times)[0])

    def _node(self, node: Node) -> Pair:
        if isinstance(node, Fixed):
            return np.full((1, len(self.times)), float(node.works)), np.full((1, len(self.times)), 1.0 - node.works)
        if isinstance(node, Named):
            return self.value(node.body)
        if isinstance(node, Cases):
            chances = gates.binomial(self.value(node.body), len(node.branches) - 1, len(node.branches))
            branches = [self.value(branch) for branch in node.branches]
            works, fails = (sum(p * pair[side] for p, pair in zip(chances, branches, strict=True)) for side in (0, 1))
            return np.asarray(works), np.asarray(fails)
        if isinstance(node, Decision):
            return node.table.chances([self.value(variable) for variable in node.variables])
        if isinstance(node, Row):
            return gates.no_run_of(node.fatal, [(self.value(child), count) for child, count in node.children])
        assert isinstance(node, Vote)
        parts, counts, others = self._split(node.children)
        if node.needed == counts.sum() + sum(count for _, count in others):
            of_parts = self.laws.total_hazard(parts, counts, self.times)
            return from_hazard(sum((count * to_hazard(pair) for pair, count in others), of_parts))
        works, fails = from_hazard(self.laws.cumulative_hazard(parts, self.times))
        if node.needed == 1:
            of_parts = np.einsum("p,pst->st", counts, to_hazard((fails, works)))
            return flipped(from_hazard(sum((count * to_hazard(flipped(pair)) for pair, count in others), of_parts)))
        return gates.at_least(
            node.needed, [((works[row], fails[row]), int(n)) for row, n in enumerate(counts)] + others
        )

    def _split(self, children: Children) -> tuple[Array, Array, list[gates.Group]]:
        """Plain parts, which are worked out together, and the rest."""
        parts, counts, others = [], [], []
        for child, count in children:
            if isinstance(child, int) and child not in self.tweaks:
                parts.append(child)
                counts.append(count)
            else:
                others.append((self.values[child], count))
        return np.array(parts, dtype=int), np.array(counts, dtype=float), others
