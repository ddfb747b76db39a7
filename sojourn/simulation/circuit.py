"""Which structures work, given which units do, for many lives at once."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

import numpy as np

from sojourn.arrays import Array


@dataclass(frozen=True, eq=False)
class Gate:
    """Works while `needed` children do, or with `in_a_row`, until that many neighbours have failed."""

    needed: int
    in_a_row: bool
    children: list["Gate | int"]


class Circuit:
    """Gates of one depth and width are worked out together, so the number of gates adds little overhead."""

    def __init__(self, roots: list[Gate]) -> None:
        depths: dict[Gate | int, int] = {}

        def depth(node: Gate | int) -> int:
            if node not in depths:
                depths[node] = 1 + max(map(depth, node.children)) if isinstance(node, Gate) else 0
            return depths[node]

        for root in roots:
            depth(root)
        units = [node for node in depths if isinstance(node, int)]
        layers = defaultdict(list)
        for gate in (node for node in depths if isinstance(node, Gate)):
            layers[depths[gate], len(gate.children), gate.needed * gate.in_a_row].append(gate)
        order = sorted(layers)
        row_of = {node: row for row, node in enumerate(chain(units, *(layers[key] for key in order)))}
        self.units = np.array(units)
        self._rows, self._roots = len(row_of), [row_of[root] for root in roots]
        self._layers = [
            (
                np.array([[row_of[child] for child in gate.children] for gate in layers[key]]),
                np.array([[gate.needed] for gate in layers[key]]),
                key[2],
            )
            for key in order
        ]

    def works(self, alive: Array) -> Array:
        """From a row for each of `units` to a row for each root. Columns are lives."""
        values, done = np.empty((self._rows, alive.shape[1]), dtype=bool), len(alive)
        values[:done] = alive
        for children, needed, run in self._layers:
            if run:
                working = np.pad(np.cumsum(values[children], axis=1, dtype=np.int32), ((0, 0), (1, 0), (0, 0)))
                values[done : done + len(needed)] = (working[:, run:] > working[:, :-run]).all(axis=1)
            else:
                values[done : done + len(needed)] = values[children].sum(axis=1, dtype=np.int32) >= needed
            done += len(needed)
        return values[self._roots]
