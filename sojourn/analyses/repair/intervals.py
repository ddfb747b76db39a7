"""Repaired plants that the records could equally well have come from, and the intervals that they give."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sojourn.analyses.advice.objective import Cases
from sojourn.analyses.switching.drawn import draw_variants
from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.draws import log_is_uncertain
from sojourn.estimation.operation.process import Process
from sojourn.estimation.repairs.times import RepairTimes
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.solvers.solution import RepairSolution
from sojourn.summary.repairable import OutageIntervals
from sojourn.summary.system import Interval

_FEWEST_DRAWS, _FEWEST_FOR_QUANTILES = 30, 200
_WORK = 4e8
_TAIL = 0.025
_STREAM = 3
"""Keeps these draws apart from others of the same seed."""


@dataclass(frozen=True, eq=False)
class RepairDraws:
    """Joint draws of the shares, the laws and the mean repair times."""

    plant: Plant
    process: Process
    rates: Rates
    repair_times: RepairTimes

    @property
    def rest_on_records(self) -> bool:
        by_log = log_is_uncertain(self.process) and len(self.plant.operation.states) > 1
        return by_log or self.rates.rests_on_records(self.plant.level) or self.repair_times.rests_on_records

    def __call__(self, size: int, random: np.random.Generator) -> Cases:
        variants = draw_variants(self.plant.operation, self.process, self.rates, self.plant.level, size, random)
        if log_is_uncertain(self.process) and variants.shares is not None:
            variants = replace(variants, shares=self._as_planned(variants.shares))
        return Cases(variants, self.repair_times.draw(size, random))

    def _as_planned(self, drawn: Array) -> Array:
        """The log's shares lack the time that outages hid, which the plant's rhythm has been given back."""
        assert self.process.shares
        operation = self.plant.operation
        logged = np.array([self.process.shares[state] for state in operation.states])
        shares = drawn * np.divide(operation.shares, logged, out=np.ones(len(logged)), where=logged > 0)
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class OutageDoubt:
    intervals: OutageIntervals | None = None
    notices: list[Notice] = field(default_factory=list)


def outage_intervals(solution: RepairSolution, draws: RepairDraws) -> OutageDoubt:
    settings, long_run, first = draws.plant.model.analysis, solution.long_run, solution.first_outage
    if not (settings.draws and draws.rest_on_records):
        return OutageDoubt()
    size = min(max(settings.draws, _FEWEST_FOR_QUANTILES), solution.affords(_WORK))
    if size < _FEWEST_DRAWS:
        return _skipped("the plant is too large for one run")
    cases = draws(size, np.random.default_rng([settings.seed, _STREAM]))
    found = solution.vary(cases.variants, cases.repair_means)
    down, outages = _interval(found.unavailability, long_run.error), _interval(found.outages, long_run.error)
    if not (down and outages):
        return _skipped("the method's own error is unknown")
    down = [min(end, 1.0) for end in down]
    intervals = OutageIntervals(
        availability=[1 - end for end in reversed(down)],
        unavailability=down,
        outages=outages,
        mean_time_to_outage=_interval(found.time_to_outage, first.error) if first else None,
    )
    return OutageDoubt(intervals, list(_unsure_experts(draws)))


def _unsure_experts(draws: RepairDraws) -> Iterator[Notice]:
    estimates, weight = draws.repair_times.estimates, draws.plant.model.expert_weight
    if names := [name for name, one in estimates.items() if one.is_unsure and one.source in ("expert", "assumed")]:
        cause = (
            f"Experts' values alone give the repair times of {listed(names, 5)}. The intervals take each to be as "
            f"sure as so many recorded repairs as `expert_weight` ({weight:g}) would make it."
        )
        remedy = "Raise `expert_weight` if they rest on more, or record when repairs end."
        yield Notice("repair-times-unsure", Severity.INFO, f"components.{names[0]}.repair", cause, remedy)


def _interval(draws: Array, error: float) -> Interval | None:
    """Each end moves out by the method's relative error. None where an end is not a number."""
    few = len(draws) < _FEWEST_FOR_QUANTILES and bool((draws > 0).all())
    with np.errstate(invalid="ignore"):
        low, high = _lognormal_bounds(draws) if few else np.quantile(draws, [_TAIL, 1 - _TAIL])
        ends = np.array([low / (1 + error), high * (1 + error)])
    return ends.tolist() if np.isfinite(ends).all() else None


def _lognormal_bounds(draws: Array) -> Array:
    """Where the next draw would lie. The outermost of a few draws fall short of the true quantiles."""
    from scipy.special import stdtrit

    logs, size = np.log(draws), len(draws)
    reach = logs.std(ddof=1) * np.sqrt(1 + 1 / size) * stdtrit(size - 1, [_TAIL, 1 - _TAIL])
    return np.asarray(np.exp(logs.mean() + reach))


def _skipped(reason: str) -> OutageDoubt:
    cause = f"The outage figures have no intervals, as {reason}."
    notice = Notice("intervals-skipped", Severity.WARNING, "analysis.effort", cause, "Raise analysis.effort.")
    return OutageDoubt(notices=[notice])
