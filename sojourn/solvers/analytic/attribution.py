"""A diagram over units that are down independently: its chance of being down, and downtime attribution."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Exponential
from sojourn.structure import gates
from sojourn.structure.compile import Diagram
from sojourn.structure.evaluate import Evaluation, evaluate
from sojourn.structure.gates import Pair, to_hazard
from sojourn.structure.nodes import Cases, Decision, Named, Node, Row, Vote
from sojourn.structure.part_laws import Laws

_ONCE = np.ones(1)
_NUDGE = 1e-4
"""Relative, for slopes."""
_MOST_NUDGED = 60
"""A gate with more unlike children shares its time by their hazards, as a slope for each would cost too much."""
SURELY_DOWN = 700.0
"""The hazard of a unit that is down. exp(−700) is the least that a float holds well."""


@dataclass(frozen=True, eq=False)
class Structure:
    """A standby gate counts as a plain vote. Hazards are −log P(a unit is up), with a last axis over the kinds."""

    diagram: Diagram
    kinds: Array
    """The plant's kind of each of the diagram's parts."""

    def chances(self, hazards: Array) -> Pair:
        """That it is met, and that it is not."""
        met, unmet = evaluate(self.diagram, self._laws(hazards), _ONCE)
        return met.reshape(hazards.shape[:-1]), unmet.reshape(hazards.shape[:-1])

    def downtime_by_kind(self, hazards: Array, weights: Array) -> Array:
        """The time down by kind, summed over the rows of `hazards` with their weights."""
        values = Evaluation(self.diagram, self._laws(hazards), _ONCE)
        nudged = Evaluation(self.diagram, self._laws(hazards), _ONCE + _NUDGE)
        downtime: dict[Node, Array] = {self.diagram.steps[-1]: weights[:, None] * values.result[1]}
        for node in reversed(self.diagram.steps):
            inputs = _weights(node, values, nudged) if node in downtime else []
            total = sum(weight for _, weight in inputs)
            for child, weight in inputs:
                downtime[child] = downtime.get(child, 0.0) + downtime[node] * (weight / np.maximum(total, 1e-300))
        by_part = [np.sum(downtime.get(part, 0.0)) for part in range(len(self.kinds))]
        return np.bincount(self.kinds, by_part, hazards.shape[-1])

    def _laws(self, hazards: Array) -> Laws:
        rates = np.minimum(hazards[..., self.kinds], SURELY_DOWN).reshape(-1, len(self.kinds))
        return Laws(rates, np.ones((1, len(self.kinds))), {Exponential: np.ones(len(self.kinds), dtype=bool)})


def _weights(node: Node, values: Evaluation, nudged: Evaluation) -> list[tuple[Node, Array]]:
    """In proportion to the part that each input has in the node's time down."""
    if isinstance(node, Named):
        return [(node.body, _ONCE)]
    if isinstance(node, Cases):
        return _weights_in_cases(node, values, nudged)
    if isinstance(node, Decision):
        pairs = [values.value(variable) for variable in node.variables]
        return [(node.variables[place], slope * pairs[place][1]) for place, slope in node.table.slopes(pairs)]
    if not isinstance(node, Vote | Row):
        return []
    groups = [(values.value(child), count) for child, count in node.children]
    hazards = [np.minimum(to_hazard(pair), SURELY_DOWN) for pair, _ in groups]
    size = sum(count for _, count in groups)
    if isinstance(node, Vote) and node.needed == 1:
        return [(child, count * _ONCE) for child, count in node.children]
    if (isinstance(node, Vote) and node.needed == size) or not 1 < len(groups) <= _MOST_NUDGED:
        return [(child, count * hazard) for (child, count), hazard in zip(node.children, hazards, strict=True)]
    inputs = []
    for place, (child, count) in enumerate(node.children):
        works, fails = values.value(child)
        better = [*groups[:place], ((works + _NUDGE * fails, fails - _NUDGE * fails), count), *groups[place + 1 :]]
        pair = gates.at_least(node.needed, better) if isinstance(node, Vote) else gates.no_run_of(node.fatal, better)
        inputs.append((child, np.maximum(values.value(node)[1] - pair[1], 0.0)))
    return inputs


def _weights_in_cases(node: Cases, values: Evaluation, nudged: Evaluation) -> list[tuple[Node, Array]]:
    """Each case is parted between the failed shared units and the rest, by how many units each has down."""
    copies, inputs = len(node.branches) - 1, []
    for working, chance in enumerate(gates.binomial(values.value(node.body), copies, copies + 1)):
        branch, shared = node.branches[working], copies - working
        unmet = values.value(branch)[1]
        others = np.maximum(nudged.value(branch)[1] - unmet, 0.0) / np.maximum(unmet, 1e-300) / _NUDGE
        of_shared = shared / np.maximum(shared + others, 1.0)
        inputs += [(node.body, chance * unmet * of_shared), (branch, chance * unmet * (1 - of_shared))]
    return inputs
