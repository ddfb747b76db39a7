"""A BDD as arrays, and probabilities through it.

R and 1 − R each come from sums of positive terms alone, as in `gates`.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.structure.gates import Pair

NO, YES = 0, 1
"""The numbers of the two terminal nodes."""


class Layer(NamedTuple):
    variable: int
    nodes: slice


@dataclass(frozen=True, eq=False)
class Table:
    """Each node tests one variable, and leads to a lower number for either answer. The last node is the root."""

    layers: list[Layer]
    """From the bottom up."""
    if_yes: Array
    if_no: Array

    @classmethod
    def of(cls, root: Any, order: Sequence[int]) -> Table:
        """From a function of OxiDD that is no constant. `order` has the variable of each of its levels."""
        with tempfile.TemporaryDirectory(prefix="sojourn-") as folder:
            file = Path(folder, "diagram")
            root.manager.export_dddmp(file, [root], ascii=True)  # Walking it from Python takes five times as long.
            head, _, body = file.read_text().partition(".nodes\n")
        levels = next(line for line in head.splitlines() if line.startswith(".ids")).split()[1:]
        *ends, rest = body.removesuffix(".end\n").split("\n", body[:32].count(" 0 0\n"))
        numbers, asked, if_yes, if_no = np.fromstring(rest, dtype=np.int32, sep=" ").reshape(-1, 4).T
        by_layer = np.argsort(-asked, kind="stable")
        renumbered = np.zeros(len(ends) + len(numbers) + 1, dtype=np.int32)
        for number, name, *_ in map(str.split, ends):
            renumbered[int(number)] = YES if name in ("T", "B") else NO
        renumbered[numbers[by_layer]] = np.arange(2, 2 + len(numbers))
        layers, start = [], 2
        for level, size in reversed(list(zip(levels, np.bincount(asked).tolist(), strict=True))):
            layers.append(Layer(order[int(level)], slice(start, start + size)))
            start += size
        return cls(layers, *(np.append([NO, YES], renumbered[side[by_layer]]) for side in (if_yes, if_no)))

    def __len__(self) -> int:
        return len(self.if_yes)

    def chances(self, variables: Sequence[Pair]) -> Pair:
        """The probabilities of reaching YES and NO, from each variable's pair (R, 1 − R), in their common shape."""
        root = self._values(variables)[-1].copy()
        return root[0], root[1]

    def slopes(self, variables: Sequence[Pair]) -> Iterator[tuple[int, Array]]:
        """The number and Birnbaum's importance ∂R/∂R_i of each variable that the BDD tests."""
        fails = self._values(variables)[:, 1]
        reached = np.zeros(fails.shape)
        reached[-1] = 1.0
        for variable, nodes in reversed(self.layers):
            yes, no = variables[variable]
            np.add.at(reached, self.if_yes[nodes], reached[nodes] * yes)
            np.add.at(reached, self.if_no[nodes], reached[nodes] * no)
            harm = np.maximum(fails[self.if_no[nodes]] - fails[self.if_yes[nodes]], 0.0)
            yield variable, (reached[nodes] * harm).sum(axis=0)

    def _values(self, variables: Sequence[Pair]) -> Array:
        """Axes: node, the end that is reached (YES first), and those of the variables' chances."""
        values = np.empty((len(self), 2, *np.broadcast_shapes(*{yes.shape for yes, _ in variables})))
        values[YES, 0] = values[NO, 1] = 1.0
        values[YES, 1] = values[NO, 0] = 0.0
        for variable, nodes in self.layers:
            yes, no = variables[variable]
            other = values.take(self.if_no[nodes], axis=0)
            other *= no
            np.multiply(values.take(self.if_yes[nodes], axis=0), yes, out=values[nodes])
            values[nodes] += other
        return values
