"""Which structures work, given which units do, for many lives at once."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array


@dataclass(frozen=True, eq=False)
class Gate:
    """Works while `needed` children do, or with `in_a_row`, until that many neighbours have failed."""

    needed: int
    in_a_row: bool
    children: list["Gate | int"]


class _Form(NamedTuple):
    """What the gates of one layer have in common. Shallower ones sort first."""

    depth: int
    width: int
    fatal_run: int
    """How many failed neighbours fail the gate, or 0 where only the number of working children counts."""


@dataclass(frozen=True)
class _Layer:
    children: Array
    """For each gate (row), the rows that hold its children's values."""
    needed: Array
    fatal_run: int

    def works(self, values: Array) -> Array:
        """A row for each gate, and a column for each life."""
        child_works = values[self.children]  # By gate, child and life.
        if not self.fatal_run:
            return child_works.sum(axis=1, dtype=np.int32) >= self.needed
        working_so_far = np.pad(np.cumsum(child_works, axis=1, dtype=np.int32), ((0, 0), (1, 0), (0, 0)))
        run_has_a_working_child = working_so_far[:, self.fatal_run :] > working_so_far[:, : -self.fatal_run]
        return np.asarray(run_has_a_working_child.all(axis=1))


class Circuit:
    """Gates of one depth and width are worked out together, so the number of gates adds little overhead."""

    def __init__(self, roots: list[Gate]) -> None:
        depths = _depths(roots)
        units = [node for node in depths if isinstance(node, int)]
        gates_by_form = defaultdict(list)
        for gate in (node for node in depths if isinstance(node, Gate)):
            gates_by_form[_Form(depths[gate], len(gate.children), gate.needed if gate.in_a_row else 0)].append(gate)
        forms = sorted(gates_by_form)
        row_of = {node: row for row, node in enumerate(chain(units, *(gates_by_form[form] for form in forms)))}
        self.units = np.array(units)
        self._rows, self._roots = len(row_of), [row_of[root] for root in roots]
        self._layers = [
            _Layer(
                children=np.array([[row_of[child] for child in gate.children] for gate in gates_by_form[form]]),
                needed=np.array([[gate.needed] for gate in gates_by_form[form]]),
                fatal_run=form.fatal_run,
            )
            for form in forms
        ]

    def works(self, alive: Array) -> Array:
        """From a row for each of `units` to a row for each root. Columns are lives."""
        values, done = np.empty((self._rows, alive.shape[1]), dtype=bool), len(alive)
        values[:done] = alive
        for layer in self._layers:
            gates = len(layer.children)
            values[done : done + gates] = layer.works(values)
            done += gates
        return values[self._roots]


def _depths(roots: list[Gate]) -> dict[Gate | int, int]:
    """For every node under the roots, the most gates between it and a unit, itself included."""
    depths: dict[Gate | int, int] = {}

    def depth(node: Gate | int) -> int:
        if node not in depths:
            depths[node] = 1 + max(map(depth, node.children)) if isinstance(node, Gate) else 0
        return depths[node]

    for root in roots:
        depth(root)
    return depths
