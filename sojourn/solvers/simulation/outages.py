"""The outages of any repaired plant, by simulation: plain where they are common, and by failure biasing else."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Mapper, map_here
from sojourn.budget import BudgetExceeded, Task
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import Answer, FirstOutage, LongRun, Question
from sojourn.solvers.simulation.aggregation import AGGREGATION_ERROR
from sojourn.solvers.simulation.arrays import Sampling
from sojourn.solvers.simulation.batches import UNLIMITED, Batch, Histories, Lives, first_outages, follow_long_run
from sojourn.solvers.simulation.compiled import SIMULATED_FEATURES, Simulator
from sojourn.solvers.simulation.unseen import UnseenOutages
from sojourn.solvers.solver import Settings, Solver
from sojourn.summary.repairable import RepairMethod

HISTORIES, _HISTORIES_A_BATCH = 32, 4
"""Independent ones, whose spread gives the error. Each is long, so that little work goes on warming up."""
_AIM = 0.005
"""The error at which a simulation stops early."""
_PILOT_WORK, _CHEAP_WORK = 4e6, 4e7
"""Where plain histories reach the aim within the latter, failure biasing is not tried."""
_RUNAWAY = 8
"""Times its share of the work, at which a history is given up."""
_WORK_OF_A_CYCLE, _CYCLES_OVER_HISTORY = 60, 4
"""Besides a step for each unit that is copied; and how many times the history's work its cycles get."""
_MOST_FAILURES_A_HISTORY, _MOST_REPAIR_TIMES, _FEWEST_MOMENTS = 2e7, 2e13, 10
"""At the end of such a history a float still tells a repair to about 1%."""
_ENOUGH_FAILURES = 10_000
"""Of one part, to count them to 1%."""
_FEWEST_OUTAGES = 20
"""With fewer, or with most of the weight on fewer, their spread says little of the error."""
_MOST_UNSEEN = 1.0
"""Where more may have been missed than was found, even an approximation that misses nothing is nearer the truth."""
_WARM_UP = 10
"""Relaxation times, after which e^−10 of the start is left."""
_FAILURES_FOR_EACH_NEEDED = 1.2
"""Biasing aims at a few more than an outage needs, as an early one adds the most time down."""
_BUSIEST_MODULE = 3.0
"""Its units that are down on average. With more it is all up under 5% of the time, so few of its cycles are met."""
_LIVES_A_BATCH, _FEWEST_LIVES, _MOST_LIVES = 2500, 100, 80_000
"""The last two tell a mean to 20% and 0.7%."""


@dataclass(frozen=True, eq=False)
class _Pilot:
    sampling: Sampling | None
    """None for plain histories."""
    length: float
    found: Histories
    error: float

    @property
    def method(self) -> RepairMethod:
        return "simulation" if self.sampling is None else "importance sampling"

    @property
    def work(self) -> float:
        return float(self.found.work.sum())

    @property
    def cost(self) -> float:
        """The work for an error of 1."""
        return self.error**2 * self.work if self.found.effective_outages >= _FEWEST_OUTAGES else math.inf


class OutageSimulation(Solver):
    family = "simulation"
    questions = (LongRun, FirstOutage)
    supports = SIMULATED_FEATURES

    def __init__(self, plant: Plant, settings: Settings) -> None:
        super().__init__(plant, settings)
        self.simulator, self._work = Simulator(plant), settings.budget.steps(Task.OUTAGES)
        self.compiled = self.simulator.compiled(self.simulator.paths_with_repair.paths)
        self._unseen = UnseenOutages(self.simulator)
        self._longest_run: Histories | None = None

    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> Answer:
        long_run = next((answer for answer in known if isinstance(answer, LongRun)), None) or self._long_run(mapper)
        return long_run if question is LongRun else self._first_outage(long_run, mapper)

    def histories(
        self,
        length: float,
        sampling: Sampling | None,
        first: int = 0,
        mapper: Mapper = map_here,
        most_work: int = UNLIMITED,
    ) -> Histories:
        """Each is so long, after a warm-up that is at most as long again."""
        simulator = self.simulator
        failures = HISTORIES * length * np.bincount(simulator.builder.units["part"], simulator.failure_rates)
        warm_up = min(_WARM_UP * simulator.relaxation_time + length / 50, length)
        batch = Batch(self.compiled, self.settings.seed, 0, _HISTORIES_A_BATCH, most_work, length, warm_up, sampling)
        batch = replace(batch, is_seldom_seen=failures < _ENOUGH_FAILURES)
        batches = [replace(batch, first=number) for number in range(first, first + HISTORIES, _HISTORIES_A_BATCH)]
        return Histories.joined(mapper(follow_long_run, batches))

    def sampling(self, spacing: float, tries: int) -> Sampling:
        """Half the cycles start with a unit by its rate, and half with any unit, so that rare ones get their turn."""
        rates, modules = self.simulator.failure_rates, self.simulator.builder.units["module"]
        cdf, by_module = np.cumsum(rates / rates.sum() + 1 / len(rates)), np.argsort(modules, kind="stable")
        starts, unset = np.searchsorted(modules[by_module], np.arange(modules.max() + 2)), np.empty(0)
        repairs = [self.plant.upkeep.repairs[name] for name in self.plant.components]
        long_repairs = np.array([time.mean * (time.sd != 0) for time in repairs]) > self.plant.test_intervals / 2
        first_failures = _FAILURES_FOR_EACH_NEEDED * np.maximum(self.simulator.builder.cut_orders - 1, 1)
        by_unit = spacing, tries, cdf / cdf[-1], self.simulator.mean_speeds
        return Sampling(*by_unit, by_module, starts, first_failures, long_repairs, unset, unset, unset)

    def _long_run(self, mapper: Mapper) -> LongRun:
        """To the aim, or as far as the work goes. The error is infinite if too little was seen."""
        pilot, simulator = self._pilot, self.simulator
        work = min(self._work, max(pilot.cost / _AIM**2, pilot.work))
        wanted, sampling = pilot.length * work / pilot.work, pilot.sampling
        length = min(wanted, self._longest_history(sampling))
        if sampling:
            sampling = sampling._replace(tries=round(sampling.tries * wanted / length))
        found = self._longest_run = self.histories(length, sampling, HISTORIES, mapper, self._most_work)
        unseen = self._unseen.error(found, sampling, HISTORIES * length)
        if found.effective_outages < _FEWEST_OUTAGES or unseen > _MOST_UNSEEN:
            return LongRun(pilot.method, math.nan, math.nan, {}, {}, math.inf)
        is_aggregated = simulator.paths_with_repair.is_aggregated_by(simulator.time_between_failures)
        relaxations = length / simulator.relaxation_time if simulator.relaxation_time else math.inf
        left_of_the_start = math.exp(-relaxations) / relaxations if relaxations < _WARM_UP else 0.0
        downtime = found.downtime_by_part.sum(axis=0)
        return LongRun(
            method=pilot.method,
            unavailability=found.unavailability,
            outages=found.outage_rate,
            downtime=self.plant.by_component(downtime / (downtime.sum() or 1.0)),
            failures=self.plant.by_component(found.failures_by_part.sum(axis=0) / found.time.sum()),
            error=found.error + unseen + AGGREGATION_ERROR * is_aggregated + left_of_the_start,
        )

    def _first_outage(self, long_run: LongRun, mapper: Mapper) -> FirstOutage:
        """By following lives from new, if they are short enough. Otherwise they start afresh so often before their
        end that their mean is the time from one cycle with an outage to the next."""
        by_rate, seed = self._by_rate(long_run), self.settings.seed
        failures_in_the_fewest = _FEWEST_LIVES * by_rate.mean_time / self.simulator.time_between_failures
        if by_rate.error <= 2 * _AIM or (self._pilot.sampling and failures_in_the_fewest > self._work):
            return by_rate
        trial = first_outages(Batch(self.compiled, seed, 0, _FEWEST_LIVES, int(self._work)))
        size = int(np.clip(self._work / trial.work * _FEWEST_LIVES, _FEWEST_LIVES, _MOST_LIVES))
        if len(trial.calendar) < _FEWEST_LIVES or by_rate.error < 2 / math.sqrt(size):
            return by_rate
        starts = range(0, size, _LIVES_A_BATCH)
        batches = [Batch(self.compiled, seed, first, min(_LIVES_A_BATCH, size - first)) for first in starts]
        times = Lives.joined(mapper(first_outages, batches)).calendar
        return FirstOutage("simulation", float(times.mean()), float(2 * times.std() / times.mean() / math.sqrt(size)))

    def _by_rate(self, long_run: LongRun) -> FirstOutage:
        """Failure biasing counts the cycles. Plain histories count only outages, of which one cycle can hold several:
        a few where more units fail before all is up again, and any number where the states change meanwhile."""
        pilot, simulator = self._pilot, self.simulator
        found = self._longest_run or pilot.found
        if found.effective_outages < _FEWEST_OUTAGES or not long_run.outages > 0:
            return FirstOutage(pilot.method, math.inf, math.inf)
        cycles_an_outage = float(found.cycles_with_outage.sum() / found.outages.sum())
        between = (1 - long_run.unavailability) / (cycles_an_outage * long_run.outages)
        if pilot.sampling:
            from_cycles = 2 * (1 - cycles_an_outage) / math.sqrt(found.effective_outages)
        elif self.plant.operation.has_sojourns:
            from_cycles = math.inf
        else:
            from_cycles = 2 * simulator.longest_down_time / simulator.time_between_failures
        from_new = simulator.settling_time / max(between, 1e-300)
        return FirstOutage(pilot.method, between, long_run.error + from_cycles + from_new)

    @cached_property
    def _pilot(self) -> _Pilot:
        """Of the cheaper way."""
        simulator, units, plain = self.simulator, self.simulator.builder.units, self._try(None)
        if plain.found.is_cut_short.any():
            raise BudgetExceeded("the states change too often between failures to simulate in one run.")
        down = simulator.failure_rates * simulator.down_times[units["part"]] / simulator.idle_share
        if plain.cost / _AIM**2 < _CHEAP_WORK or np.bincount(units["module"], down).max() > _BUSIEST_MODULE:
            return plain
        work_a_failure = plain.work / (HISTORIES * plain.length) * simulator.time_between_failures
        failures_a_cycle = (_WORK_OF_A_CYCLE + len(units)) / work_a_failure
        spacing = simulator.time_between_failures * max(failures_a_cycle / _CYCLES_OVER_HISTORY, 1)
        sampling = self.sampling(spacing, tries=max(int(_CYCLES_OVER_HISTORY / failures_a_cycle), 2))
        if self._longest_history(sampling) < _FEWEST_MOMENTS * spacing:
            return plain
        biased = self._try(sampling)
        return plain if plain.cost < biased.cost else biased

    def _try(self, sampling: Sampling | None) -> _Pilot:
        length, longest = (
            2 * (sampling.spacing if sampling else self.simulator.time_between_failures),
            self._longest_history(sampling),
        )
        while True:
            found = self.histories(length, sampling, most_work=self._most_work)
            unseen = self._unseen.error(found, sampling, HISTORIES * length)
            pilot = _Pilot(sampling, length, found, found.error + unseen)
            if pilot.work >= _PILOT_WORK / 2 or length >= longest:
                return pilot
            length = min(length * min(_PILOT_WORK / max(pilot.work, 1), 100), longest)

    def _longest_history(self, sampling: Sampling | None) -> float:
        """Later, a float would tell a short repair too coarsely. Only rare outages hang on the shortest."""
        simulator, down_times = self.simulator, self.simulator.down_times
        longest = _MOST_FAILURES_A_HISTORY * simulator.time_between_failures
        if sampling and down_times.any():
            return min(longest, _MOST_REPAIR_TIMES * float(down_times[down_times > 0].min()) / len(sampling.by_module))
        return longest

    @property
    def _most_work(self) -> int:
        """For one history."""
        return int(_RUNAWAY * max(self._work, _PILOT_WORK) / HISTORIES)
