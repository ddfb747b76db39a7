"""Turns a structure into a diagram whose branches are independent, so that each can be evaluated on its own.

A unit on several branches is a shared event, and the branches that it joins become a BDD. That takes units one by
one, so where like units are too many for it, the structure is first conditioned on how many of them work.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from sojourn import limits
from sojourn.errors import UserError
from sojourn.model.structure import Block, unit_counts
from sojourn.structure.bdd.formula import Formula
from sojourn.structure.bdd.network import Network
from sojourn.structure.nodes import FAILED, WORKS, Cases, Decision, Fixed, Named, Node, Row, Units, Vote, inputs

UnitsKey = tuple[str, int]
"""A shared block, and the first of a range of its units."""
_BDD_TOO_LARGE = (
    f"its shared blocks are too interdependent to solve exactly within {limits.DECISION_NODES:,} BDD nodes. Group "
    "those that go together into one shared block, or leave out branches that hardly matter."
)
_MOST_BDD_STEPS = 100_000  # A BDD takes like units one by one, so past this it is cheaper to condition on their number.
_MOST_CONDITIONED_GROUPS = 64  # The cases multiply with each group of shared units, so more would be hopeless.


@dataclass(frozen=True, eq=False)
class Diagram:
    parts: list[str]
    units: dict[str, int]
    """Physical units of each component and block."""
    steps: list[Node]
    """Every node that is no part, inputs first. The last is the whole system."""
    interdependent: frozenset[str]
    """Blocks that share a unit with the outside, and so have no reliability of their own."""
    work: int
    """Roughly the arithmetic for one point in time."""

    @cached_property
    def largest_table(self) -> int:
        return max((len(step.table) for step in self.steps if isinstance(step, Decision)), default=0)


def compile_structure(structure: Block, blocks: Mapping[str, Block]) -> Diagram:
    units = unit_counts(structure, blocks)
    parts = [name for name in units if name not in blocks]
    compiler = _Compiler(parts, {name: blocks[name] for name in units if name in blocks}, structure)
    try:
        root = compiler.solve(compiler.block(structure))
    except RecursionError:
        raise UserError(_BDD_TOO_LARGE) from None
    steps = _inputs_first(Vote(1, ((root, 1),)) if isinstance(root, int) else root)
    works = [_work(step) for step in steps]
    if max(works) > limits.GATE_WORK:
        raise UserError("an at_least or consecutive_failures block is too large to evaluate. Split it into blocks.")
    return Diagram(parts, units, steps, frozenset(compiler.interdependent), sum(works))


def _inputs_first(root: Node) -> list[Node]:
    done: dict[Node, None] = {}
    stack = [(root, False)]
    while stack:
        node, ready = stack.pop()
        if ready:
            done[node] = None
        elif node not in done:
            stack.append((node, True))
            stack += [(child, False) for child in inputs(node) if not isinstance(child, int)]
    return list(done)


def _work(node: Node) -> int:
    if isinstance(node, Cases):
        return 4 * len(node.branches)
    if isinstance(node, Decision):
        return 4 * len(node.table)
    if isinstance(node, Row):
        return sum(min(count, 2 * node.fatal * count.bit_length()) for _, count in node.children) * node.fatal
    if not isinstance(node, Vote):
        return 0
    counts = sorted(count for _, count in node.children)
    size = sum(counts)
    if node.needed == size:
        return 4 + 4 * sum(not isinstance(child, int) for child, _ in node.children)
    width = min(node.needed, size - node.needed + 1)
    return 8 * len(counts) + (sum(min(count, width) for count in counts[:-1]) * width if len(counts) > 1 else 200)


def _dependent_groups(held: Sequence[Collection[UnitsKey]]) -> list[list[int]]:
    """The positions of children that share units, directly or through others. Those that hold none are one group."""
    holders: dict[UnitsKey, list[int]] = defaultdict(list)
    for position, keys in enumerate(held):
        for key in keys:
            holders[key].append(position)
    groups = [[position for position, keys in enumerate(held) if not keys]]
    placed = set(groups[0])
    for first in (position for position in range(len(held)) if position not in placed):
        groups.append([first])
        placed.add(first)
        for position in groups[-1]:
            tied = {other for key in held[position] for other in holders.pop(key, ())} - placed
            groups[-1] += tied
            placed |= tied
    return list(filter(None, groups))


class _Compiler:
    def __init__(self, parts: list[str], blocks: dict[str, Block], structure: Block) -> None:
        self.blocks = blocks
        self.built: dict[str, Node] = {name: position for position, name in enumerate(parts)}
        self.interned: dict[tuple[Any, ...], Node] = {}
        self.solved: dict[Node, Node] = {}
        self.held: dict[Node, dict[UnitsKey, Units]] = {}
        self.interdependent: set[str] = set()
        self.widths: dict[Node, int] = {}
        self.tries_bdd = True
        self.cases = self.decision_nodes = 0
        self.cuts: dict[str, set[int]] = defaultdict(set)
        self.in_rows: set[str] = set()
        if any(block.shared for block in blocks.values()):
            for block in (structure, *blocks.values()):
                self._find_cuts(block)

    def _find_cuts(self, block: Block) -> None:
        """Part each shared block's units into ranges that every mention takes whole, and whose order can't matter."""
        for item, count in block.items:
            if isinstance(item, Block):
                self._find_cuts(item)
            elif item in self.blocks and self.blocks[item].shared:
                self.cuts[item] |= {0, count}
                if block.kind == "consecutive_failures":
                    self.in_rows.add(item)
                    self.cuts[item].update(range(min(count, 1000)))

    def make(self, kind: type, *fields: Any) -> Node:
        key = (kind, *fields)
        if key not in self.interned:
            self.interned[key] = kind(*fields)
        return self.interned[key]

    def block(self, block: Block) -> Node:
        children: list[tuple[Node, int]] = []
        for item, count in block.items:
            if isinstance(item, Block):
                children.append((self.block(item), 1))
                continue
            if item not in self.built:
                self.built[item] = self.named(item, self.block(self.blocks[item]))
            if item in self.cuts:
                ranges = pairwise(sorted(cut for cut in self.cuts[item] if cut <= count))
                children += [(self.make(Units, item, a, b - a, self.built[item]), b - a) for a, b in ranges]
            else:
                children.append((self.built[item], count))
        return (self.row if block.kind == "consecutive_failures" else self.vote)(block.threshold, children)

    def vote(self, needed: int, children: Iterable[tuple[Node, int]]) -> Node:
        copies: dict[Node, int] = {}
        shared = []
        for child, count in children:
            if isinstance(child, Units):
                shared.append((child, count))
            elif count:
                copies[child] = copies.get(child, 0) + count
        needed -= copies.pop(WORKS, 0)
        copies.pop(FAILED, 0)
        rest = (*shared, *copies.items())
        size = sum(count for _, count in rest)
        if not 0 < needed <= size:
            return WORKS if needed <= 0 else FAILED
        return rest[0][0] if size == 1 and not shared else self.make(Vote, needed, rest)

    def row(self, fatal: int, children: Iterable[tuple[Node, int]]) -> Node:
        merged: list[tuple[Node, int]] = []
        for child, count in children:
            if merged and merged[-1][0] == child and not isinstance(child, Units):
                count += merged.pop()[1]
            if count:
                merged.append((child, count))
        if any(child is FAILED and count >= fatal for child, count in merged):
            return FAILED
        if fatal in (1, size := sum(count for _, count in merged)):
            return self.vote(size if fatal == 1 else 1, merged)
        while len(merged) > 1 and merged[0][0] is WORKS:
            del merged[0]
        if len(merged) > 2 and merged[0][0] is FAILED and merged[1][0] is WORKS:
            del merged[:2]
        return self.make(Row, fatal, tuple(merged))

    def named(self, name: str, body: Node) -> Node:
        return self.make(Named, name, body)

    def decision(self, formula: Formula, variables: tuple[Node, ...]) -> Node:
        from sojourn.structure.bdd.build import table_of

        table = table_of(formula)
        if table is None or self.decision_nodes + len(table) > limits.DECISION_NODES:
            raise UserError(_BDD_TOO_LARGE)
        self.decision_nodes += len(table)
        return self.make(Decision, table, variables)

    def rebuild(self, gate: Vote | Row, children: Iterable[tuple[Node, int]]) -> Node:
        return self.vote(gate.needed, children) if isinstance(gate, Vote) else self.row(gate.fatal, children)

    def shared_in(self, node: Node) -> dict[UnitsKey, Units]:
        if isinstance(node, int | Fixed) or not self.cuts:
            return {}
        if node not in self.held:
            shared = {(node.name, node.first): node} if isinstance(node, Units) else {}
            for child in inputs(node):
                shared |= self.shared_in(child)
            self.held[node] = shared
        return self.held[node]

    def is_independent(self, node: Node) -> bool:
        return not self.shared_in(node)

    def solve(self, node: Node) -> Node:
        """An equal node without `Units`. No unit in `node` may matter outside it."""
        if not self.shared_in(node):
            return node
        if node not in self.solved:
            if isinstance(node, Units):
                result = self.solve(node.body)
            elif isinstance(node, Named):
                result = self.named(node.name, self.solve(node.body))
            else:
                assert isinstance(node, Vote | Row)
                if not (pivot := self.pivot(node)):
                    result = self.rebuild(node, [(self.solve(child), count) for child, count in node.children])
                else:
                    apart = self.solve_apart(node)
                    result = self.solve_shared(node, pivot) if apart is None else apart
            self.solved[node] = result
        return self.solved[node]

    def solve_apart(self, gate: Vote | Row) -> Node | None:
        """A series or parallel gate whose children fall into groups that share nothing, solved group by group."""
        series = isinstance(gate, Vote) and gate.needed > 1
        if isinstance(gate, Row) or gate.needed not in (1, sum(count for _, count in gate.children)):
            return None
        groups = _dependent_groups([self.shared_in(child) for child, _ in gate.children])
        if len(groups) == 1:
            return None
        solved = []
        for members in groups:
            children = [gate.children[position] for position in sorted(members)]
            solved.append((self.solve(self.vote(sum(count for _, count in children) if series else 1, children)), 1))
        return self.vote(len(solved) if series else 1, solved)

    def pivot(self, gate: Vote | Row) -> Units | None:
        """The units to condition on: the first that two children share, or else shared units inside those."""
        seen: dict[UnitsKey, Units] = {}
        ties: set[UnitsKey] = set()
        for child, count in gate.children:
            held = self.shared_in(child)
            ties |= seen.keys() & held.keys()
            if count > 1:
                ties |= self.shared_in(child.body if isinstance(child, Units) else child).keys()
            seen |= held
        pivot = next((units for key, units in seen.items() if key in ties), None)
        while pivot and (inner := self.shared_in(pivot.body)):
            pivot = next(iter(inner.values()))
        return pivot

    def solve_shared(self, gate: Vote | Row, pivot: Units) -> Node:
        """By a BDD, or else by conditioning: a few groups of many like units give a large BDD, but few cases."""
        groups = self.shared_in(gate).values()
        width = self.width(gate) + sum(units.size * self.width(units.body) for units in groups)
        if self.tries_bdd and width <= _MOST_BDD_STEPS:
            try:
                return Network(self, gate).solve()
            except UserError:
                if len(groups) > _MOST_CONDITIONED_GROUPS:
                    raise
                self.tries_bdd = False
        return self.split(gate, pivot)

    def width(self, node: Node) -> int:
        """The steps that a BDD would take over one copy of the node, without the shared blocks in it."""
        if isinstance(node, Units) or self.is_independent(node):
            return 0
        if isinstance(node, Named):
            return self.width(node.body)
        assert isinstance(node, Vote | Row)
        if node not in self.widths:
            size = sum(count for _, count in node.children)
            each = node.fatal if isinstance(node, Row) else min(node.needed, size - node.needed + 1)
            apart = [(child, count) for child, count in node.children if each > 1 or not self.is_independent(child)]
            self.widths[node] = sum(count * (each + self.width(child)) for child, count in apart)
        return self.widths[node]

    def split(self, gate: Vote | Row, pivot: Units) -> Node:
        self.cases += pivot.size + 1
        if self.cases > limits.SHARED_CASES or (pivot.size > 1 and pivot.name in self.in_rows):
            raise UserError(_BDD_TOO_LARGE)
        branches = tuple([self.solve(self.given(gate, pivot, working, {})) for working in range(pivot.size + 1)])
        return branches[0] if len(set(branches)) == 1 else self.make(Cases, pivot.body, branches)

    def given(self, node: Node, pivot: Units, working: int, done: dict[Node, Node]) -> Node:
        """`node`, when `working` of the pivot's units work."""
        if (pivot.name, pivot.first) not in self.shared_in(node):
            return node
        if node not in done:
            if isinstance(node, Named):
                self.interdependent.add(node.name)
                done[node] = self.given(node.body, pivot, working, done)
            elif isinstance(node, Units):
                body = self.given(node.body, pivot, working, done)
                done[node] = (
                    body if isinstance(body, Fixed) else self.make(Units, node.name, node.first, node.size, body)
                )
            else:
                assert isinstance(node, Vote | Row)
                children: list[tuple[Node, int]] = []
                for child, count in node.children:
                    if child is pivot:
                        children += [(WORKS, working), (FAILED, count - working)]
                    else:
                        children.append((self.given(child, pivot, working, done), count))
                done[node] = self.rebuild(node, children)
        return done[node]
