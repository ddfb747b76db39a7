"""A structure's physical gates, in which a shared unit is one item with several users, and their reduction to a node.

A module is a gate that shares nothing below it with the outside. Each is solved alone, and is then one variable.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Literal, Protocol

from sojourn.structure.bdd.formula import Formula, Rule
from sojourn.structure.nodes import Children, Named, Node, Row, Units, Vote

Joint = Literal["series", "parallel"]


class Maker(Protocol):
    """What a network needs of the compiler."""

    interdependent: set[str]

    def is_independent(self, node: Node) -> bool: ...
    def vote(self, needed: int, children: Children) -> Node: ...
    def row(self, fatal: int, children: Children) -> Node: ...
    def named(self, name: str, body: Node) -> Node: ...
    def decision(self, formula: Formula, variables: tuple[Node, ...]) -> Node: ...


@dataclass(eq=False)
class _Leaf:
    """Independent of all others."""

    node: Node
    place: str | None = None
    """The named block that it lies in, if that is still to be put on it."""


@dataclass(eq=False)
class _Gate:
    needed: int
    inputs: list[_Gate | _Leaf]
    place: str | None
    in_a_row: bool = False
    name: str | None = None

    @property
    def joint(self) -> Joint | None:
        if self.in_a_row or self.needed not in (1, len(self.inputs)):
            return None
        return "parallel" if self.needed == 1 else "series"

    def set_inputs(self, inputs: list[_Gate | _Leaf]) -> None:
        """Of a series or parallel gate, in which a second mention changes nothing."""
        joint, self.inputs = self.joint, list(dict.fromkeys(inputs))
        self.needed = 1 if joint == "parallel" else len(self.inputs)


class Network:
    def __init__(self, maker: Maker, gate: Vote | Row) -> None:
        self._maker = maker
        self._units: dict[tuple[str, int], _Gate | _Leaf] = {}
        self._top = self._gate(gate, None)

    def solve(self) -> Node:
        """An equal node without `Units`."""
        gates = _inputs_first(self._top)
        modules, solved = _modules(gates), dict[_Gate | _Leaf, _Leaf]()
        for gate in gates:
            gate.inputs = [solved.get(item, item) for item in gate.inputs]
            if gate in modules:
                solved[gate] = _Leaf(self._solve_module(gate), gate.place)
            elif gate.name:
                self._maker.interdependent.add(gate.name)
        return solved[self._top].node

    def _item(self, node: Node, place: str | None) -> _Gate | _Leaf:
        """A new physical copy of the node, which shares only its `Units` with the other copies."""
        if self._maker.is_independent(node):
            return _Leaf(node, place)
        if isinstance(node, Named):
            return _Gate(1, [self._item(node.body, node.name)], place, name=node.name)
        assert isinstance(node, Vote | Row)
        return self._gate(node, place)

    def _gate(self, node: Vote | Row, place: str | None) -> _Gate:
        if isinstance(node, Row):
            return _Gate(node.fatal, self._inputs(node.children, place), place, in_a_row=True)
        independent = tuple(child for child in node.children if self._maker.is_independent(child[0]))
        if not independent or node.needed not in (1, sum(copies for _, copies in node.children)):
            return _Gate(node.needed, self._inputs(node.children, place), place)
        joint: Joint = "parallel" if node.needed == 1 else "series"
        dependent = tuple(child for child in node.children if not self._maker.is_independent(child[0]))
        inputs = [*self._inputs(dependent, place), _Leaf(self._joined(joint, independent), place)]
        return _Gate(1 if joint == "parallel" else len(inputs), inputs, place)

    def _inputs(self, children: Children, place: str | None) -> list[_Gate | _Leaf]:
        inputs = []
        for child, copies in children:
            for number in range(copies):
                if not isinstance(child, Units):
                    inputs.append(self._item(child, place))
                    continue
                unit = child.name, child.first + number
                if unit not in self._units:
                    self._units[unit] = self._item(child.body, None)
                inputs.append(self._units[unit])
        return inputs

    def _joined(self, joint: Joint, children: Children) -> Node:
        return self._maker.vote(1 if joint == "parallel" else sum(copies for _, copies in children), children)

    def _solve_module(self, module: _Gate) -> Node:
        has_changed = True
        while has_changed and not _is_plain(module):
            has_changed = _merge_gates(module) | self._merge_leaves(module)
        if _is_plain(module):
            children = tuple((self._node(leaf, module), 1) for leaf in module.inputs if isinstance(leaf, _Leaf))
            node = (self._maker.row if module.in_a_row else self._maker.vote)(module.needed, children)
        else:
            formula, leaves = _formula(module)
            node = self._maker.decision(formula, tuple(self._node(leaf, module) for leaf in leaves))
        return self._maker.named(module.name, node) if module.name else node

    def _node(self, leaf: _Leaf, module: _Gate) -> Node:
        """With the name of the block that it lies in, which cut sets give."""
        if leaf.place is None or leaf.place == (module.name or module.place) or isinstance(leaf.node, Named):
            return leaf.node
        return self._maker.named(leaf.place, leaf.node)

    def _merge_leaves(self, module: _Gate) -> bool:
        """Leaves that always stand together in series, or always in parallel, become one. Returns whether any did."""
        users: dict[_Leaf, list[_Gate]] = defaultdict(list)
        for gate in _inputs_first(module):
            for item in gate.inputs:
                if isinstance(item, _Leaf):
                    users[item].append(gate)
        companions: dict[tuple[_Gate, ...], list[_Leaf]] = defaultdict(list)
        for leaf, its_gates in users.items():
            companions[tuple(its_gates)].append(leaf)
        has_merged = False
        for gates, leaves in companions.items():
            joint = gates[0].joint
            if joint and len(leaves) > 1 and all(gate.joint == joint for gate in gates):
                merged = _Leaf(self._joined(joint, tuple((self._node(leaf, module), 1) for leaf in leaves)))
                replaced = set(leaves)
                for gate in gates:
                    gate.set_inputs([merged if item in replaced else item for item in gate.inputs])
                has_merged = True
        return has_merged


def _inputs_first(top: _Gate) -> list[_Gate]:
    done: dict[_Gate, None] = {}

    def visit(gate: _Gate) -> None:
        for item in gate.inputs:
            if isinstance(item, _Gate) and item not in done:
                visit(item)
        done[gate] = None

    visit(top)
    return list(done)


def _modules(gates: list[_Gate]) -> set[_Gate]:
    """After Dutuit and Rauzy: a walk from the top meets all below a module only while it is first inside that."""
    clock = count()
    first: dict[_Gate | _Leaf, int] = {}
    last: dict[_Gate | _Leaf, int] = {}
    left: dict[_Gate, int] = {}

    def visit(item: _Gate | _Leaf) -> None:
        last[item] = next(clock)
        if item not in first:
            first[item] = last[item]
            if isinstance(item, _Gate):
                for below in item.inputs:
                    visit(below)
                left[item] = next(clock)

    visit(gates[-1])
    modules = set()
    for gate in gates:  # From here on, `first` and `last` take in all that lies below an item.
        earliest, latest = min(first[item] for item in gate.inputs), max(last[item] for item in gate.inputs)
        if first[gate] < earliest and latest < left[gate]:
            modules.add(gate)
        first[gate], last[gate] = min(first[gate], earliest), max(last[gate], latest)
    return modules


def _is_plain(gate: _Gate) -> bool:
    return all(isinstance(item, _Leaf) for item in gate.inputs) and len(set(gate.inputs)) == len(gate.inputs)


def _merge_gates(module: _Gate) -> bool:
    """Drops gates of one input, and those whose only user is of their own kind. Returns whether anything changed."""
    gates = _inputs_first(module)
    users = Counter(item for gate in gates for item in gate.inputs)
    has_changed = False
    for gate in gates:
        inputs: list[_Gate | _Leaf] = []
        for item in gate.inputs:
            is_alike = isinstance(item, _Gate) and gate.joint and item.joint == gate.joint and users[item] == 1
            inputs += item.inputs if isinstance(item, _Gate) and (is_alike or len(item.inputs) == 1) else [item]
        before = gate.inputs
        if gate.joint:
            gate.set_inputs(inputs)
        else:
            gate.inputs = inputs
        has_changed |= gate.inputs != before
    return has_changed


def _formula(module: _Gate) -> tuple[Formula, list[_Leaf]]:
    gates = _inputs_first(module)
    leaves = list(dict.fromkeys(item for gate in gates for item in gate.inputs if isinstance(item, _Leaf)))
    number = {item: index for index, item in enumerate([*leaves, *gates])}
    rules = (Rule(gate.needed, gate.in_a_row, tuple(number[item] for item in gate.inputs)) for gate in gates)
    return Formula(len(leaves), tuple(rules)), leaves
