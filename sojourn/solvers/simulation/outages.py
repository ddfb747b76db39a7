"""The long run of a repaired plant by simulation: plain where outages are common, and by importance sampling else."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Mapper, map_here
from sojourn.solvers.answers import FirstOutage, LongRun, RepairedPlant
from sojourn.solvers.simulation.aggregation import VISITS
from sojourn.solvers.simulation.batches import Batch, Counts, Stage, count_outages, first_outages, probe_outages
from sojourn.summary.repairable import RepairMethod

HISTORIES = 32
_PILOT_WORK, _MOST_EVENTS_A_HISTORY = 4e6, 2e7
_AIM = 0.005
_LIVES_A_BATCH, _MOST_BATCHES, _FEWEST_LIVES = 2500, 32, 100
_FEWEST_HITS = 20
"""With fewer outages, their spread says little of the error."""


@dataclass(frozen=True, eq=False)
class _Way:
    """How to run histories, and what a pilot found of them."""

    spacing: float
    """Between probes, or 0 for plain histories."""
    tries: int
    length: float
    counts: Counts

    @property
    def cost(self) -> float:
        """The work for an error of 1. A pilot with few outages can't be trusted to know it."""
        return self.counts.error**2 * self.counts.work if self.counts.hits >= _FEWEST_HITS else math.inf


class SimulatedRepair:
    """Raises UserError where the plant has too many units to list."""

    def __init__(self, repaired: RepairedPlant, seed: int) -> None:
        self.stage, self.seed = Stage.of(repaired.plant, repaired.repairs), seed % 2**63

    def long_run(self, work: float, mapper: Mapper = map_here) -> LongRun:
        """To an error of 0.5%, or as far as the work goes. The error is infinite if too few outages were seen."""
        way = self._way
        work = min(work, max(way.cost / _AIM**2, way.counts.work))
        length = min(way.length * work / way.counts.work, _MOST_EVENTS_A_HISTORY * self.stage.time_between_failures)
        counts = self._run(way.spacing, way.tries, length, HISTORIES, mapper)
        names, slowed = self.stage.blueprint.components, self.stage.is_slowed
        return LongRun(
            method="importance sampling" if way.spacing else "simulation",
            unavailability=counts.unavailability,
            outages=counts.outage_rate,
            downtime=dict(zip(names, (counts.blame / (counts.blame.sum() or 1.0)).tolist(), strict=True)),
            failures=dict(zip(names, (counts.failures / (HISTORIES * length)).tolist(), strict=True)),
            error=counts.error + (1 / VISITS if slowed else 0.0) if counts.hits >= _FEWEST_HITS else math.inf,
        )

    def first_outage(self, long_run: LongRun, work: float, mapper: Mapper = map_here) -> FirstOutage:
        """By following lives from new, if they are short enough. Otherwise they start afresh so often before their
        end that their mean is the time from one spell of outages to the next."""
        by_rate = self._by_rate(long_run)
        if by_rate.error <= 2 * _AIM or (self._way.spacing and self._is_too_long(by_rate.mean_time, work)):
            return by_rate
        trial = first_outages(Batch(self.stage, self.seed, 0, size=_FEWEST_LIVES, most_work=int(work)))
        if len(trial.calendar) < _FEWEST_LIVES:
            return by_rate
        size = min(max(int(work / trial.work * _FEWEST_LIVES), _FEWEST_LIVES), _LIVES_A_BATCH * _MOST_BATCHES)
        if by_rate.error < 2 / math.sqrt(size):
            return by_rate
        batches = [
            Batch(self.stage, self.seed, first, size=min(_LIVES_A_BATCH, size - first))
            for first in range(0, size, _LIVES_A_BATCH)
        ]
        times = np.concatenate([lives.calendar for lives in mapper(first_outages, batches)])
        return FirstOutage("simulation", float(times.mean()), float(2 * times.std() / times.mean() / math.sqrt(size)))

    def _by_rate(self, long_run: LongRun) -> FirstOutage:
        """Probes count the spells. Plain histories count only outages, of which one spell can hold several: a few
        where more units fail before all is up again, and any number where the states change meanwhile."""
        way, stage = self._way, self.stage
        spells = way.counts.spells_an_outage * long_run.outages
        if not spells or way.counts.hits < _FEWEST_HITS:
            return FirstOutage(long_run.method, math.inf, math.inf)
        between, operation = (1 - long_run.unavailability) / spells, stage.blueprint.plant.operation
        if way.spacing:
            repeats = 2 * (1 - way.counts.spells_an_outage) / math.sqrt(way.counts.hits)
        elif operation.fast_switching or len(operation.states) == 1:
            repeats = 2 * stage.longest_exposure / stage.time_between_failures
        else:
            repeats = math.inf
        method: RepairMethod = "importance sampling" if way.spacing else "simulation"
        return FirstOutage(method, between, long_run.error + repeats + stage.settling_time / max(between, 1e-300))

    def _is_too_long(self, life: float, work: float) -> bool:
        """Whether the work wouldn't cover even the failures in the fewest lives."""
        return _FEWEST_LIVES * life / self.stage.time_between_failures > work

    @cached_property
    def _way(self) -> _Way:
        plain = self._pilot(0.0, 0)
        if plain.cost / _AIM**2 < 10 * _PILOT_WORK:
            return plain
        # Probes should cost some times more than the history between them.
        spacing = self.stage.time_between_failures
        work_between = plain.counts.work / (HISTORIES * plain.length) * spacing
        probed = self._pilot(spacing, max(int(work_between / (20 + len(self.stage.blank.nodes))), 2))
        return plain if plain.cost < probed.cost else probed

    def _pilot(self, spacing: float, tries: int) -> _Way:
        length = 2 * self.stage.time_between_failures
        while (counts := self._run(spacing, tries, length, 0)).work < _PILOT_WORK / 2:
            length *= min(_PILOT_WORK / counts.work, 100)
        return _Way(spacing, tries, length, counts)

    def _run(self, spacing: float, tries: int, length: float, first: int, mapper: Mapper = map_here) -> Counts:
        batches = [
            Batch(self.stage, self.seed, first + at, size=4, length=length, spacing=spacing, tries=tries)
            for at in range(0, HISTORIES, 4)
        ]
        return Counts.joined(mapper(probe_outages if spacing else count_outages, batches))
