"""Picks the way to solve a repaired plant: the cheapest whose own error is small enough."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.distributions.variants import Variants
from sojourn.errors import UserError
from sojourn.solvers.analytic.independent import Independent
from sojourn.solvers.answers import FirstOutage, LongRun, RepairedPlant, RepairOutcomes
from sojourn.solvers.chains.repair import Chain, deepening_chains, is_markov
from sojourn.solvers.simulation.outages import SimulatedRepair
from sojourn.solvers.surrogate import StandIn

Answer = TypeVar("Answer", LongRun, FirstOutage)
WORK = 5e7
"""For one simulated answer, at `analysis.effort` 1."""
_NEGLIGIBLE = 1e-8
_SMALL = 0.01
_FAIR_FOR_CHANGES = 0.05
"""A chain that is cut so early still tells well how the figures change."""
_QUICK_STATES = 150


class _Methods:
    """Each is set up when it is first needed."""

    def __init__(self, repaired: RepairedPlant) -> None:
        self.repaired, self.independent = repaired, Independent.of(repaired)
        self._chains: list[Chain] = []
        self._deeper = deepening_chains(repaired)

    def chain(self, error: float) -> Chain | None:
        """The first that leaves out so little, or else the deepest. One that is quick anyway is taken further."""
        found = None
        for chain in self._each_chain():
            if found and chain.size > _QUICK_STATES and found.cut_error <= error:
                break
            found = chain
        return found if found and found.has_outages else None

    def _each_chain(self) -> Iterator[Chain]:
        yield from list(self._chains)
        with suppress(UserError):
            for chain in self._deeper:
                self._chains.append(chain)
                yield chain

    @cached_property
    def true_chain(self) -> Chain | None:
        return self.chain(_NEGLIGIBLE) if is_markov(self.repaired) else None

    @cached_property
    def simulated(self) -> SimulatedRepair | None:
        try:
            return SimulatedRepair(self.repaired, self.repaired.plant.model.analysis.seed)
        except UserError:
            return None

    @cached_property
    def stand_in(self) -> StandIn:
        tests_alone = self.repaired.test_intervals.any() and not self.repaired.has_standby
        chain = None if tests_alone else self.chain(_FAIR_FOR_CHANGES)
        return StandIn(
            self.repaired, self.independent, chain, self._chains[: self._chains.index(chain) if chain else 0]
        )

    def long_runs(self, work: float, mapper: Mapper) -> Iterator[LongRun]:
        chain = self.true_chain
        if chain and chain.long_run.error <= max(self.independent.error, _NEGLIGIBLE):
            yield chain.long_run
        if math.isfinite(self.independent.error):
            yield self.independent.long_run
        if self.simulated and math.isfinite((simulated := self.simulated.long_run(work, mapper)).error):
            yield simulated
        yield self._roughly.long_run

    def first_outages(self, long_run: LongRun, work: float, mapper: Mapper) -> Iterator[FirstOutage]:
        if self.true_chain:
            yield self.true_chain.first_outage
        if math.isfinite((by_rate := self.independent.first_outage).error):
            yield by_rate
        if self.simulated and math.isfinite((simulated := self.simulated.first_outage(long_run, work, mapper)).error):
            yield simulated
        yield self._roughly.first_outage

    @property
    def _roughly(self) -> Chain | Independent:
        return self.stand_in.chain or self.independent


@dataclass(frozen=True, eq=False)
class RepairSolution:
    repaired: RepairedPlant
    long_run: LongRun
    first_outage: FirstOutage | None
    _methods: _Methods

    @property
    def independent(self) -> Independent:
        """The same plant, if its units were."""
        return self._methods.independent

    @property
    def is_noisy(self) -> bool:
        """Variants are never simulated, so small steps give good slopes."""
        return False

    def affords(self, work: float) -> int:
        """How many variants. A unit of work is roughly ten nanoseconds."""
        return int(work * self.repaired.plant.model.analysis.effort / self._methods.stand_in.work)

    def vary(self, variants: Variants, repair_means: Mapping[str, Array] = {}) -> RepairOutcomes:
        """The answer, changed by as much as the stand-in finds each variant to change it.

        A figure that is 0, or was not asked for, is the stand-in's own.
        """
        stand_in, first = self._methods.stand_in, self.first_outage.mean_time if self.first_outage else 0.0
        answer = np.array([[self.long_run.unavailability], [self.long_run.outages], [first]])
        own = stand_in.as_it_is
        scale = np.divide(answer, own, out=np.ones((3, 1)), where=(answer > 0) & (own > 0))
        found = RepairOutcomes(*(scale * stand_in.vary(variants, repair_means)))
        return replace(found, unavailability=np.minimum(found.unavailability, 1.0))


def solve_repaired(
    repaired: RepairedPlant, mapper: Mapper = map_here, work: float = WORK, first_outage: bool = True
) -> RepairSolution:
    """Raises UserError, with a cause that reads after a colon, where the plant can't be solved."""
    methods, work = _Methods(repaired), work * repaired.plant.model.analysis.effort
    long_run = _best(methods.long_runs(work, mapper))
    first = _best(methods.first_outages(long_run, work, mapper)) if first_outage else None
    return RepairSolution(repaired, long_run, first, methods)


def _best(answers: Iterator[Answer]) -> Answer:
    """The first whose error is small, or else the one with the least."""
    tried = []
    for answer in answers:
        if answer.error <= _SMALL:
            return answer
        tried.append(answer)
    return min(tried, key=lambda answer: answer.error)
