"""Batches of histories, to run here or on a cluster. The compiler is loaded when the first one runs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.solvers.simulation import arrays
from sojourn.solvers.simulation.arrays import Sampling, State
from sojourn.solvers.simulation.compiled import CompiledPlant

UNLIMITED = 2**62


@dataclass(frozen=True, eq=False)
class Batch:
    plant: CompiledPlant
    seed: int
    first: int
    """The number of its first history."""
    size: int
    most_work: int = UNLIMITED
    length: float = math.inf
    """Of each history of the long run, after its warm-up."""
    warm_up: float = 0.0
    sampling: Sampling | None = None
    """For failure biasing."""
    is_seldom_seen: Array | bool = False
    """By part, whether its failures are then taken from its rate, as too few would be counted."""


@dataclass(frozen=True, eq=False)
class Lives:
    """Times from new to the first outage."""

    calendar: Array
    service: Array
    work: int

    @classmethod
    def joined(cls, batches: list["Lives"]) -> "Lives":
        calendar, service = (
            np.concatenate([getattr(lives, name) for lives in batches]) for name in ("calendar", "service")
        )
        return cls(calendar, service, sum(lives.work for lives in batches))


class Histories(NamedTuple):
    """Each array has a row for each history. Under failure biasing, times are counted in sampled moments."""

    time: Array
    service: Array
    downtime: Array
    outages: Array
    cycles_with_outage: Array
    """Only failure biasing tells them from outages."""
    downtime_squares: Array
    """With the next, the sums of the squares of what each sampled cycle adds. A plain outage adds 1 to the latter."""
    outage_squares: Array
    downtime_by_part: Array
    failures_by_part: Array
    is_cut_short: Array
    events: Array
    work: Array

    @classmethod
    def joined(cls, batches: list["Histories"]) -> "Histories":
        return cls(*map(np.concatenate, zip(*batches, strict=True)))

    @property
    def unavailability(self) -> float:
        """NaN where no time in service was met."""
        return float(self.downtime.sum() / self.service.sum()) if self.service.any() else math.nan

    @property
    def outage_rate(self) -> float:
        return float(self.outages.sum() / self.time.sum())

    @property
    def effective_outages(self) -> float:
        """The effective sample size: how many outages of equal weight would tell as much. 0 if some were lost."""
        pairs = (self.outages, self.outage_squares), (self.downtime, self.downtime_squares)
        sizes = [float(values.sum() ** 2 / squares.sum()) for values, squares in pairs if squares.any()]
        return min(sizes) if self.outages.any() and sizes and not self.is_cut_short.any() else 0.0

    @property
    def error(self) -> float:
        """Two standard errors, relative, from the spread between the histories.

        Outages are skewed, so an estimate that came out low also shows too little spread. So a large error is raised.
        """
        if not self.service.any():
            return math.inf
        errors = [
            np.std(top - bottom * top.sum() / bottom.sum(), ddof=1) / top.mean() / math.sqrt(len(top))
            for top, bottom in ((self.downtime, self.service), (self.outages, self.time))
            if top.any()
        ]
        error = 2 * float(max(errors, default=math.inf))
        return error * (1 + 2 * error)


def first_outages(batch: Batch) -> Lives:
    """Fewer than the batch's size, if the work runs out."""
    from sojourn.solvers.simulation.drivers import follow_to_outage

    plant, recorders, times = batch.plant, batch.plant.new_recorders(), np.zeros((2, batch.size))
    states = plant.new_state(), plant.new_state()
    done = follow_to_outage(
        plant.tables, plant.paths, *states, recorders, batch.seed, batch.first, batch.most_work, times
    )
    return Lives(np.maximum(times[0, :done], 1e-300), times[1, :done], int(recorders.totals["work"][0]))


def follow_long_run(batch: Batch) -> Histories:
    """Here `most_work` is for each history."""
    from sojourn.solvers.simulation.event_loop import advance, begin

    plant, new, state, rows = batch.plant, batch.plant.new_state(), batch.plant.new_state(), []
    for history in range(batch.first, batch.first + batch.size):
        since_a_test = np.random.default_rng([batch.seed, history]).random() * min(
            plant.tables.longest_test_interval, batch.length
        )
        warm_up, warming = batch.warm_up + since_a_test, plant.new_recorders()
        begin(plant.tables, plant.paths, new, state, warming, batch.seed, history, True)
        advance(plant.tables, plant.paths, state, warming, warm_up, 0, batch.most_work)
        follow = _follow_plainly if batch.sampling is None else _follow_with_biasing
        rows.append(follow(batch, state, warm_up + batch.length))
    return Histories(*map(np.array, zip(*rows, strict=True)))


def _follow_plainly(batch: Batch, state: State, until: float) -> Histories:
    from sojourn.solvers.simulation.event_loop import OUT_OF_WORK, advance

    plant, recorders, start = batch.plant, batch.plant.new_recorders(), state.now["time"][0]
    ending = advance(plant.tables, plant.paths, state, recorders, until, 0, batch.most_work)
    totals, length = recorders.totals[0], until - start
    return Histories(
        time=length,
        service=totals["service"],
        downtime=totals["downtime"],
        outages=totals["outages"],
        cycles_with_outage=totals["outages"],
        downtime_squares=np.zeros(()),
        outage_squares=totals["outages"],
        downtime_by_part=recorders.downtime_by_part,
        failures_by_part=recorders.failures_by_part,
        is_cut_short=np.array(ending == OUT_OF_WORK),
        events=totals["events"],
        work=totals["work"],
    )


def _follow_with_biasing(batch: Batch, state: State, until: float) -> Histories:
    from sojourn.solvers.simulation.failure_biasing import sample_cycles

    assert batch.sampling
    plant, recorders, of_cycles = batch.plant, batch.plant.new_recorders(), batch.plant.new_recorders()
    sums, (downtime, failures) = np.zeros(1, arrays.SUMS), np.zeros((2, len(plant.tables.parts)))
    sampling = batch.sampling._replace(sums=sums, downtime_by_part=downtime, failures_by_part=failures)
    is_whole = sample_cycles(
        plant.tables, plant.paths, state, recorders, plant.new_state(), of_cycles, sampling, until, batch.most_work
    )
    counted = recorders.failures_by_part * sums["moments"] / batch.length
    return Histories(
        time=sums["moments"][0],
        service=sums["moments_in_service"][0],
        **{name: sums[name][0] for name in ("downtime", "outages", "cycles_with_outage")},
        **{name: sums[name][0] for name in ("downtime_squares", "outage_squares")},
        downtime_by_part=downtime,
        failures_by_part=np.where(batch.is_seldom_seen, failures, counted),
        is_cut_short=np.array(not is_whole),
        **{name: recorders.totals[name][0] + of_cycles.totals[name][0] for name in ("events", "work")},
    )
