"""With constant rates, exponential repairs and exponential sojourns, a repaired plant is a Markov chain."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from sojourn.arrays import Mapper, map_here
from sojourn.errors import UserError
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import Answer, FirstOutage, LongRun, Question
from sojourn.solvers.chains.phases import Phases
from sojourn.solvers.chains.repair_conditions import MOST_DOWN, Condition, Conditions
from sojourn.solvers.chains.truncated import Transitions, TruncatedChain
from sojourn.solvers.solver import Settings, Solver

NEGLIGIBLE_CUT = 1e-8
"""The relative error to which a chain is deepened. It is the accuracy of the analytic methods."""
_MOST_STATES, _MOST_GROUPS, _MOST_STEPS, _MOST_MOVES = 2000, 200, 1.5e6, 2e5
"""Listing or solving a larger chain takes over a second, and then a simulation is quicker."""
_QUICK_STATES = 150
"""A chain of this size is solved in a millisecond, so it is deepened whether or not it needs to be."""
_TOO_LARGE = "its Markov chain is too large."


class RepairChain(Solver):
    """As an approximation, laws count by their means, and a test as a longer repair that needs no crew."""

    family = "chain"
    questions = (LongRun, FirstOutage)
    supports = frozenset(
        {Feature.REDUNDANCY, Feature.SEVERAL_STRUCTURES, Feature.STANDBY, Feature.COMMON_CAUSE, Feature.IDLE_AGEING}
        | {Feature.REPAIR, Feature.LIMITED_CREWS, Feature.STOPS_WHEN_DOWN}
    )
    approximates = frozenset({Feature.AGEING, Feature.SHAPE_BY_STATE, Feature.GENERAL_REPAIR, Feature.PROOF_TESTS})

    def __init__(self, plant: Plant, settings: Settings) -> None:
        super().__init__(plant, settings)
        if len(plant.graph.groups) > _MOST_GROUPS:
            raise UserError(_TOO_LARGE)
        self._chains: list[TruncatedChain] = []
        self._next_depth = 2
        """Units down at once."""

    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> Answer:
        if not (chain := self.deep_enough(NEGLIGIBLE_CUT)):
            raise UserError(_TOO_LARGE)
        return chain.long_run if question is LongRun else chain.first_outage

    def deep_enough(self, error: float) -> TruncatedChain | None:
        """The first that leaves out so little, or else the deepest. None if it is cut before the first outage."""
        found = None
        for chain in self.deepening():
            if found and chain.size > _QUICK_STATES and found.cut_error <= error:
                break
            found = chain
        return found if found and found.has_outages else None

    def shallower_than(self, chain: TruncatedChain) -> list[TruncatedChain]:
        return self._chains[: self._chains.index(chain)]

    def deepening(self) -> Iterator[TruncatedChain]:
        """With ever more units down at once, while they are small enough. Each is built once."""
        yield from list(self._chains)
        phases, is_markov = Phases(self.plant.operation), self.plant.features <= self.supports
        while (depth := self._next_depth) < MOST_DOWN:
            self._next_depth = MOST_DOWN
            if conditions := _reachable(self._rules, depth, _MOST_STATES // phases.size):
                self._chains.append(TruncatedChain(self.plant, phases, Transitions(self._rules, conditions), is_markov))
                if self._chains[-1].transitions.is_cut.any():
                    self._next_depth = depth + max(depth // 3, 1)
                yield self._chains[-1]

    @cached_property
    def _rules(self) -> Conditions:
        return Conditions(self.plant, None if Feature.PROOF_TESTS in self.plant.features else self.plant.upkeep.crews)


def _reachable(rules: Conditions, depth: int, most: int) -> list[Condition] | None:
    """The new plant first, and then by the number of units down."""
    found, seen, moves = [rules.new], {rules.new}, 0
    for condition in found:
        for state in range(len(rules.graph.root_of)):
            for move in rules.moves(condition, state):
                moves += 1
                if move.target and len(move.target.down) <= depth and move.target not in seen:
                    seen.add(move.target)
                    found.append(move.target)
        if len(found) > most or rules.work > _MOST_STEPS or moves > _MOST_MOVES:
            return None
    return sorted(found, key=lambda condition: len(condition.down))
