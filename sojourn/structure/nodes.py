"""The nodes of a compiled block diagram. A part is a plain number: its position in the diagram's list of parts."""

from dataclasses import dataclass
from typing import TypeAlias

from sojourn.structure.bdd.table import Table

Node: TypeAlias = "int | Fixed | Vote | Row | Named | Units | Cases | Decision"
Children = tuple[tuple[Node, int], ...]
"""Nodes, each with its number of independent copies."""


@dataclass(frozen=True, eq=False)
class Fixed:
    works: bool


WORKS, FAILED = Fixed(True), Fixed(False)


@dataclass(frozen=True, eq=False)
class Vote:
    """k-out-of-n: works while `needed` of its children do. Series and parallel are the two ends."""

    needed: int
    children: Children


@dataclass(frozen=True, eq=False)
class Row:
    """Consecutive-k-out-of-n:F: fails when `fatal` neighbours in a line have failed."""

    fatal: int
    children: Children


@dataclass(frozen=True, eq=False)
class Named:
    name: str
    body: Node


@dataclass(frozen=True, eq=False)
class Units:
    """Physical units `first` onwards of a shared block. Compiling removes these."""

    name: str
    first: int
    size: int
    body: Node


@dataclass(frozen=True, eq=False)
class Cases:
    """Behaves as `branches[j]` when j of `len(branches) - 1` copies of `body` work."""

    body: Node
    branches: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Decision:
    """A BDD: works where `table` leads to YES, when its test of variable i is whether `variables[i]` works."""

    table: Table
    variables: tuple[Node, ...]
    """Independent, even where two are the same node."""


def inputs(node: Node) -> list[Node]:
    if isinstance(node, Decision):
        return list(node.variables)
    if isinstance(node, Vote | Row):
        return [child for child, _ in node.children]
    if isinstance(node, Named | Units):
        return [node.body]
    return [node.body, *node.branches] if isinstance(node, Cases) else []
