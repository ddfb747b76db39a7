"""Plants that the records could equally well have come from, and the intervals that they give."""

from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.intervals import interval_of
from sojourn.analyses.priorities import priorities
from sojourn.analyses.switching.steps import Switched
from sojourn.arrays import Array, Mapper, map_here
from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.draws import draw_shares, log_is_uncertain
from sojourn.estimation.operation.process import Process
from sojourn.notices import Notice, Severity
from sojourn.plant.process import OperationProcess
from sojourn.records.evidence import Evidence
from sojourn.solvers.selector import Solution
from sojourn.solvers.solver import Outcomes
from sojourn.summary.switching import SwitchingIntervals
from sojourn.summary.uncertainty import Collect

_FEWEST_DRAWS = 200
_WORK = 4e8
_STREAM = 1
"""Keeps these draws apart from others of the same seed."""
_TOO_LARGE = Notice(
    "intervals-skipped",
    Severity.WARNING,
    "analysis.effort",
    "The figures under switching have no intervals, as the system is too large for one run.",
    "Raise analysis.effort.",
)


@dataclass(frozen=True)
class SwitchingDoubt:
    intervals: SwitchingIntervals | None = None
    collect: Collect | None = None
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Job:
    solution: Solution
    variants: Variants


def is_in_doubt(process: Process, rates: Rates, level: int) -> bool:
    """Whether any record bears on the figures."""
    return log_is_uncertain(process) or rates.rests_on_records(level)


def draw_variants(
    operation: OperationProcess, process: Process, rates: Rates, level: int, size: int, random: np.random.Generator
) -> Variants:
    """A state that the process never visits keeps the share that the operation gives it."""
    shares = np.tile(operation.shares, (size, 1))
    if log_is_uncertain(process):
        drawn = draw_shares(process, size, random)[:, [process.states.index(state) for state in operation.states]]
        shares = np.where(drawn > 0, drawn, shares)
    laws = rates.draw(level, size, random)
    return Variants(laws.rates, laws.shapes, shares=shares / shares.sum(axis=1, keepdims=True))


def resample_switching(
    switched: Switched, process: Process, rates: Rates, evidence: Evidence, mapper: Mapper = map_here
) -> SwitchingDoubt:
    model, critical = switched.system.model, switched.critical
    if not (critical and model.analysis.draws and is_in_doubt(process, rates, model.critical_state)):
        return SwitchingDoubt()
    if critical.affords(_WORK) < _FEWEST_DRAWS:
        return SwitchingDoubt(notices=[_TOO_LARGE])
    jobs = {}
    for level, solution in switched.solutions.items():
        work = _WORK if solution is critical else _WORK / (len(switched.solutions) - 1)
        if (size := min(max(model.analysis.draws, _FEWEST_DRAWS), solution.affords(work))) >= _FEWEST_DRAWS:
            random = np.random.default_rng([model.analysis.seed, _STREAM, level])
            jobs[level] = _Job(solution, draw_variants(solution.plant.operation, process, rates, level, size, random))
    found: dict[int, Outcomes] = dict(zip(jobs, mapper(vary_plant, list(jobs.values())), strict=True))
    intervals = SwitchingIntervals(
        mean_life=[interval_of(found[level].mean_life) if level in found else None for level in model.levels],
        mean_service_life=[
            interval_of(found[level].service_life) if level in found else None for level in model.levels
        ],
        risk_time=interval_of(found[model.critical_state].risk_time),
    )
    lives = found[model.critical_state].mean_life
    return SwitchingDoubt(intervals, _what_to_collect(jobs[model.critical_state], lives, process, evidence.months))


def _what_to_collect(job: _Job, mean_lives: Array, process: Process, months: float | None) -> Collect:
    drawn, by_log = job.variants, None
    if log_is_uncertain(process) and len(job.solution.plant.operation.states) > 1:
        by_log = job.solution.vary(Variants(shares=drawn.shares)).mean_life
    laws = Variants(dict(drawn.rates), dict(drawn.shapes))
    return priorities(mean_lives, by_log, laws, job.solution.plant.model.analysis.precision, months)


def vary_plant(job: _Job) -> Outcomes:
    return job.solution.vary(job.variants)
