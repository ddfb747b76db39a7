"""The likeliest minimal cut sets of a diagram, and all its single points of failure."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce

from sojourn import limits
from sojourn.errors import UserError
from sojourn.structure.cut_sets.terms import ALWAYS, Algebra, Event, Terms
from sojourn.structure.nodes import Cases, Decision, Named, Node, Row, Vote, inputs

Groups = list[tuple[Terms, int]]
"""The terms of each child of a gate, with its number of copies."""


class Search:
    """Raises UserError, with a cause that reads after "as", where the diagram is too large."""

    def __init__(self, steps: Sequence[Node], chances: Sequence[float], algebra: Algebra) -> None:
        if any(isinstance(step, Cases) for step in steps):
            raise UserError("it shares too many like units.")
        self._root, self._chances, self._algebra = steps[-1], chances, algebra
        self._terms: dict[tuple[Node, str | None], Terms] = {}
        self._singles: dict[tuple[Node, str | None], Counter[Event]] = {}
        self._blocks_of = _blocks_around(steps)

    def likeliest(self) -> Terms:
        return self._terms_of(self._root, None)

    def single_points(self) -> Counter[Event]:
        """The single points of failure, each with its number of like units."""
        return self._singles_of(self._root, None)

    def _event(self, part: int, block: str | None) -> Event:
        """The block is named only where the part lies in several."""
        return Event(part, block if len(self._blocks_of[part]) > 1 else None)

    def _terms_of(self, node: Node, block: str | None) -> Terms:
        if isinstance(node, int):
            return self._algebra.event(self._event(node, block), self._chances[node])
        if isinstance(node, Named):
            return self._terms_of(node.body, node.name)
        if (node, block) not in self._terms:
            self._terms[node, block] = self._of_gate(node, block)
        return self._terms[node, block]

    def _of_gate(self, gate: Node, block: str | None) -> Terms:
        if isinstance(gate, Decision):
            from sojourn.structure.cut_sets.minimal import likeliest, minimal_sets

            variables = [self._terms_of(variable, block) for variable in gate.variables]
            return likeliest(minimal_sets(gate.table), variables, self._algebra)
        assert isinstance(gate, Vote | Row)
        if _fatal(gate) > limits.CUT_SET_UNITS:
            return []
        groups = [(self._terms_of(child, block), copies) for child, copies in gate.children]
        return (self._any_of if isinstance(gate, Vote) else self._neighbours)(_fatal(gate), groups)

    def _any_of(self, fatal: int, groups: Groups) -> Terms:
        """`failed[j]` has the sets that fail j of the children so far, for those j that the rest can make up."""
        algebra = self._algebra
        if fatal == 1:
            return algebra.sum(term._replace(ways=term.ways * copies) for terms, copies in groups for term in terms)
        failed, left = {0: ALWAYS}, sum(copies for _, copies in groups)
        for terms, copies in groups:
            left -= copies
            powers = [ALWAYS]
            while len(powers) <= min(copies, fatal):
                powers.append(algebra.product(powers[-1], terms))
            failed = {
                total: algebra.sum(
                    term
                    for taken, power in enumerate(powers)
                    if total - taken in failed
                    for term in algebra.product(power, failed[total - taken], math.comb(copies, taken))
                )
                for total in range(max(fatal - left, 0), min(max(failed) + copies, fatal) + 1)
            }
        return failed[fatal]

    def _neighbours(self, fatal: int, groups: Groups) -> Terms:
        """Consecutive-k-out-of-n:F. Copies of a child past the first `fatal` only repeat the run within it."""
        algebra = self._algebra
        line = [terms for terms, copies in groups for _ in range(min(copies, fatal))]
        runs = [reduce(algebra.product, line[end - fatal : end]) for end in range(fatal, len(line) + 1)]
        runs += [
            algebra.product(reduce(algebra.product, [terms] * fatal), ALWAYS, copies - fatal)
            for terms, copies in groups
            if copies > fatal
        ]
        return algebra.sum(term for run in runs for term in run)

    def _singles_of(self, node: Node, block: str | None) -> Counter[Event]:
        if isinstance(node, int):
            return Counter([self._event(node, block)])
        if (node, block) not in self._singles:
            self._singles[node, block] = found = Counter[Event]()
            for child, copies in _fatal_inputs(node):
                singles = self._singles_of(child, node.name if isinstance(node, Named) else block)
                found.update({event: units * copies for event, units in singles.items()})
        return self._singles[node, block]


def _blocks_around(steps: Sequence[Node]) -> dict[Node, set[str | None]]:
    """For each node, the nearest named block around each of its places."""
    around: dict[Node, set[str | None]] = {steps[-1]: {None}}
    for step in reversed(steps):
        for child in inputs(step):
            around.setdefault(child, set()).update([step.name] if isinstance(step, Named) else around[step])
    return around


def _fatal(gate: Vote | Row) -> int:
    """The fewest children whose failure fails the gate: n − k + 1 for k-out-of-n."""
    return gate.fatal if isinstance(gate, Row) else sum(copies for _, copies in gate.children) - gate.needed + 1


def _fatal_inputs(node: Node) -> Sequence[tuple[Node, int]]:
    if isinstance(node, Named):
        return [(node.body, 1)]
    if isinstance(node, Decision):
        from sojourn.structure.cut_sets.minimal import fatal_variables

        return [(node.variables[variable], 1) for variable in fatal_variables(node.table)]
    assert isinstance(node, Vote | Row)
    return node.children if _fatal(node) == 1 else ()
