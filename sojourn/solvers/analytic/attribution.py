"""A plant's structures as compiled diagrams over its kinds, for units that are down independently."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Exponential
from sojourn.plant.plant import Plant
from sojourn.solvers.diagrams import diagram_of_all, diagram_of_state
from sojourn.structure import gates
from sojourn.structure.compile import Diagram
from sojourn.structure.evaluate import Evaluation, evaluate
from sojourn.structure.gates import Pair, to_hazard
from sojourn.structure.graph import Gate
from sojourn.structure.nodes import Cases, Decision, Named, Node, Row, Vote
from sojourn.structure.part_laws import Laws

_ONCE = np.ones(1)
_NUDGE = 1e-4
_MOST_NUDGED = 60
_MOST_HAZARD = 700.0


@dataclass(frozen=True, eq=False)
class Structure:
    """A standby gate counts as a plain vote. Hazards are −log P(a unit is up), with a last axis over the kinds."""

    diagram: Diagram
    kinds: Array
    """Of each of the diagram's parts."""

    @classmethod
    def of_state(cls, plant: Plant, state: int) -> "Structure":
        found = diagram_of_state(plant, state)
        return cls(found.diagram, found.kinds)

    @classmethod
    def of_all(cls, plant: Plant, needed: list[Gate | int]) -> "Structure":
        """Those nodes of the layout in series. Raises UserError where they are too tangled."""
        found = diagram_of_all(plant, needed)
        return cls(found.diagram, found.kinds)

    def chances(self, hazards: Array) -> Pair:
        """That it is met, and that it is not."""
        met, unmet = evaluate(self.diagram, self._laws(hazards), _ONCE)
        return met.reshape(hazards.shape[:-1]), unmet.reshape(hazards.shape[:-1])

    def blame(self, hazards: Array, weights: Array) -> Array:
        """The time down by kind, summed over the rows of `hazards` with their weights."""
        values = Evaluation(self.diagram, self._laws(hazards), _ONCE)
        nudged = Evaluation(self.diagram, self._laws(hazards), _ONCE + _NUDGE)
        blame: dict[Node, Array] = {self.diagram.steps[-1]: weights[:, None] * values.result[1]}
        for node in reversed(self.diagram.steps):
            guilt = _guilt(node, values, nudged) if node in blame else []
            total = sum(own for _, own in guilt)
            for child, own in guilt:
                blame[child] = blame.get(child, 0.0) + blame[node] * (own / np.maximum(total, 1e-300))
        by_part = [np.sum(blame.get(part, 0.0)) for part in range(len(self.kinds))]
        return np.bincount(self.kinds, by_part, hazards.shape[-1])

    def _laws(self, hazards: Array) -> Laws:
        rates = np.minimum(hazards[..., self.kinds], _MOST_HAZARD).reshape(-1, len(self.kinds))
        return Laws(rates, np.ones((1, len(self.kinds))), {Exponential: np.ones(len(self.kinds), dtype=bool)})


def _guilt(node: Node, values: Evaluation, nudged: Evaluation) -> list[tuple[Node, Array]]:
    """In proportion to the part that each input has in the node's time down."""
    if isinstance(node, Named):
        return [(node.body, _ONCE)]
    if isinstance(node, Cases):
        return _guilt_in_cases(node, values, nudged)
    if isinstance(node, Decision):
        pairs = [values.value(variable) for variable in node.variables]
        return [(node.variables[at], slope * pairs[at][1]) for at, slope in node.table.slopes(pairs)]
    if not isinstance(node, Vote | Row):
        return []
    groups = [(values.value(child), count) for child, count in node.children]
    hazards = [np.minimum(to_hazard(pair), _MOST_HAZARD) for pair, _ in groups]
    size = sum(count for _, count in groups)
    if isinstance(node, Vote) and node.needed == 1:
        return [(child, count * _ONCE) for child, count in node.children]
    if (isinstance(node, Vote) and node.needed == size) or not 1 < len(groups) <= _MOST_NUDGED:
        return [(child, count * hazard) for (child, count), hazard in zip(node.children, hazards, strict=True)]
    guilt = []
    for at, (child, count) in enumerate(node.children):
        works, fails = values.value(child)
        better = [*groups[:at], ((works + _NUDGE * fails, fails - _NUDGE * fails), count), *groups[at + 1 :]]
        pair = gates.at_least(node.needed, better) if isinstance(node, Vote) else gates.no_run_of(node.fatal, better)
        guilt.append((child, np.maximum(values.value(node)[1] - pair[1], 0.0)))
    return guilt


def _guilt_in_cases(node: Cases, values: Evaluation, nudged: Evaluation) -> list[tuple[Node, Array]]:
    """Each case is parted between the failed shared units and the rest, by how many units each has down."""
    copies, guilt = len(node.branches) - 1, []
    for working, chance in enumerate(gates.binomial(values.value(node.body), copies, copies + 1)):
        branch, shared = node.branches[working], copies - working
        unmet = values.value(branch)[1]
        others = np.maximum(nudged.value(branch)[1] - unmet, 0.0) / np.maximum(unmet, 1e-300) / _NUDGE
        of_shared = shared / np.maximum(shared + others, 1.0)
        guilt += [(node.body, chance * unmet * of_shared), (branch, chance * unmet * (1 - of_shared))]
    return guilt
