"""95% intervals for any measures of any solution, from seeded joint draws of the posterior."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from sojourn.analyses.priorities import priorities
from sojourn.analyses.solved import Solved, settings_at
from sojourn.arrays import Array, Mapper, map_here
from sojourn.budget import Task, effort_notice, work_cut
from sojourn.confidence import TAILS
from sojourn.distributions.variants import Variants, joined_columns
from sojourn.errors import listed
from sojourn.estimation.estimates import Posterior
from sojourn.estimation.operation.draws import log_is_uncertain
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.solvers.answers import HARMS, Estimate, Measure, Outcomes
from sojourn.summary.system import Interval
from sojourn.summary.uncertainty import Collect

ENOUGH_DRAWS = 200
"""For quantiles: five draws lie beyond each end. With fewer, a law is fitted to them."""
_FEWEST_DRAWS = 30
"""Fewer can't even tell their own spread to a quarter."""
_BATCH = 250  # Draws in one job, so that the usual number spreads over a few workers.
_REDRAWN_SHARE = 0.2
"""Enough to tell a gap that matters, at little more cost."""
_BEYOND_WORSE_DRAWS, _BEYOND_BETTER_DRAWS = 2.0, 0.25
"""See `interval_around`. The first undoes the draws' bias and the estimate's own, which is about as large. The second
was set by simulated plants of 10 to 300 kinds, whose truth then lay beyond the better end about 3 times in 100."""
_ORDINARY_GAP = 0.025
"""Of the interval's width. The skew of one rate with three failures, or chance in the draws, gives as much."""


class Varying(Protocol):
    """A `Solution`, or the papers' mixture in the same form."""

    @property
    def estimates(self) -> Mapping[Any, Estimate]: ...

    @property
    def work(self) -> float: ...

    @property
    def is_noisy(self) -> bool: ...

    def vary(self, variants: Variants) -> Outcomes: ...


@dataclass(frozen=True)
class Intervals:
    by_level: dict[int, dict[str, Interval]] = field(default_factory=dict)
    """By measure. Empty unless the critical level has them."""
    draws: int = 0
    """At the critical level, as are the next two."""
    shares: Array | None = None
    """The drawn p_b, shape (draws, states)."""
    collect: Collect | None = None
    notices: list[Notice] = field(default_factory=list)

    def of(self, measure: str, level: int) -> Interval | None:
        return self.by_level.get(level, {}).get(measure)


@dataclass(frozen=True, eq=False)
class _Batch:
    solution: Varying
    posterior: Posterior
    seed: tuple[int, ...]
    size: int
    keeps_draws: bool


def intervals_of(solved: Solved, months: float | None = None, mapper: Mapper = map_here) -> Intervals:
    """`months` is the span of the records, for telling how many more would do."""
    model = solved.model
    if not (solved.critical and solved.posterior(model.critical_state).rests_on_records):
        return Intervals()
    return resample_levels(model, solved.solutions, solved.posterior, solved.subject, months, mapper)


def resample_levels(
    model: Model,
    solutions: Mapping[int, Varying],
    posterior_at: Callable[[int], Posterior],
    subject: str,
    months: float | None,
    mapper: Mapper,
) -> Intervals:
    critical, wanted = model.critical_state, max(model.analysis.draws, ENOUGH_DRAWS)
    if not model.analysis.draws:
        return Intervals()
    if not all(math.isfinite(estimate.error) for estimate in solutions[critical].estimates.values()):
        return _skipped(subject, "the method's own error is unknown")
    if math.isinf(solutions[critical].work):
        cause = f"The {subject} have no intervals, as no quick method can follow changes to this plant."
        return Intervals(notices=[Notice("intervals-skipped", Severity.WARNING, "components", cause)])
    sizes = {
        level: min(wanted, settings_at(model, level).budget.affords(Task.INTERVALS, solution.work))
        for level, solution in solutions.items()
    }
    if sizes[critical] < _FEWEST_DRAWS:
        return _skipped(subject, "the system is too large for one run")

    batches = [
        _Batch(solution, posterior_at(level), (model.analysis.seed, level, first), size, level == critical)
        for level, solution in solutions.items()
        for first, size in _batch_sizes(sizes[level], solution.is_noisy)
    ]
    found: list[tuple[Outcomes, Variants]] = mapper(draw_batch, batches)
    outcomes: dict[int, list[Outcomes]] = {}
    for batch, (of_batch, _) in zip(batches, found, strict=True):
        outcomes.setdefault(batch.posterior.level, []).append(of_batch)
    drawn = Variants.joined(
        [variants for batch, (_, variants) in zip(batches, found, strict=True) if batch.keeps_draws]
    )
    by_measure = {level: joined_columns(of_batches) for level, of_batches in outcomes.items()}

    by_level = {level: _intervals(solutions[level], draws) for level, draws in by_measure.items()}
    if any(np.ptp(means) for means in drawn.repair_means.values()):
        by_level[critical] = _spanning_the_rates_alone(by_level[critical], solutions[critical], drawn)
    collect = None
    if Measure.MEAN_LIFE in by_measure[critical] and sizes[critical] >= ENOUGH_DRAWS:
        by_log = _lives_by_log_alone(solutions[critical], posterior_at(critical), drawn)
        collect = priorities(by_measure[critical][Measure.MEAN_LIFE], by_log, drawn, model.analysis.precision, months)
    notices = [*_cuts(subject, sizes, wanted), *_lopsided(subject, solutions[critical], by_measure[critical])]
    return Intervals(by_level, sizes[critical], drawn.shares, collect, notices)


def draw_batch(batch: _Batch) -> tuple[Outcomes, Variants]:
    drawn = batch.posterior.draw(batch.size, np.random.default_rng(batch.seed))
    return batch.solution.vary(drawn), drawn if batch.keeps_draws else Variants()


def interval_around(estimate: Estimate, draws: Array, less_is_better: bool) -> Interval:
    """The middle 95% of the draws, widened for bias and for the method's error. It always holds the estimate.

    Redundancy makes a figure convex in each rate, so noise in the rates makes a plant look worse. Over many thinly
    recorded parts that adds up, while the spread averages out. The gap between the draws' median and the estimate
    shows how strong it is, and the interval's better end moves out by a multiple of that gap. The worse end stays, as
    it is right if the parts truly differ so much.
    """
    if estimate.value > 0 and (draws > 0).all():
        sign = 1 if less_is_better else -1
        harms = sign * np.log(draws)
        (better, worse), gap = _central(harms), float(np.median(harms)) - sign * math.log(estimate.value)
        excess = max(abs(gap) - _ORDINARY_GAP * (worse - better), 0.0)
        better -= excess * (_BEYOND_WORSE_DRAWS if gap > 0 else _BEYOND_BETTER_DRAWS)
        low, high = np.sort(np.exp([sign * better, sign * worse]))
    else:
        low, high = _central(draws)
    widening = 1 + estimate.error
    return [float(min(low, estimate.value) / widening), float(max(high, estimate.value) * widening)]


def _central(values: Array) -> Array:
    """Where the next draw would lie. The outermost of a few draws fall short of the true quantiles."""
    if len(values) >= ENOUGH_DRAWS:
        return np.quantile(values, TAILS)
    from scipy.special import stdtrit

    return values.mean() + values.std(ddof=1) * math.sqrt(1 + 1 / len(values)) * stdtrit(len(values) - 1, TAILS)


def _intervals(solution: Varying, outcomes: Outcomes) -> dict[str, Interval]:
    """A measure that is not a finite number, such as the time to an outage that never comes, has none."""
    with np.errstate(all="ignore"):
        found = {
            measure: interval_around(solution.estimates[measure], draws, measure in HARMS)
            for measure, draws in outcomes.items()
        }
    return {measure: interval for measure, interval in found.items() if np.isfinite(interval).all()}


def _spanning_the_rates_alone(found: dict[str, Interval], solution: Varying, drawn: Variants) -> dict[str, Interval]:
    """Noise in the repair times can hide the gap that noise in the rates leaves, so some draws go without it."""
    some = drawn.rows(slice(max(int(drawn.size * _REDRAWN_SHARE), _FEWEST_DRAWS)))
    by_rates = _intervals(solution, solution.vary(replace(some, repair_means={})))
    ends = {measure: [*interval, *by_rates.get(measure, ())] for measure, interval in found.items()}
    return {measure: [min(values), max(values)] for measure, values in ends.items()}


def _batch_sizes(size: int, is_noisy: bool) -> list[tuple[int, int]]:
    """The number of each batch's first draw, and its size. A simulation shares its lives out among one batch."""
    step = size if is_noisy else _BATCH
    return [(first, min(step, size - first)) for first in range(0, size, step)] if size >= _FEWEST_DRAWS else []


def _lives_by_log_alone(solution: Varying, posterior: Posterior, drawn: Variants) -> Array | None:
    """The mean lives with the shares drawn and the laws as estimated."""
    if log_is_uncertain(posterior.estimates.process) and len(posterior.shares) > 1:
        return solution.vary(Variants(shares=drawn.shares))[Measure.MEAN_LIFE]
    return None


def _skipped(subject: str, reason: str) -> Intervals:
    cause = f"The {subject} have no intervals, as {reason}."
    return Intervals(notices=[effort_notice("intervals-skipped", Severity.WARNING, cause)])


def _cuts(subject: str, sizes: Mapping[int, int], wanted: int) -> list[Notice]:
    notices = []
    if skipped := [level for level, size in sizes.items() if size < _FEWEST_DRAWS]:
        notices += _skipped(f"{subject} at level {listed(skipped)}", "the system is too large for one run").notices
    if (fewest := min(size for size in sizes.values() if size >= _FEWEST_DRAWS)) < wanted:
        notices.append(work_cut(f"The intervals of the {subject} rest on as few as {fewest:,} of {wanted:,} draws."))
    return notices


def _lopsided(subject: str, solution: Varying, outcomes: Outcomes) -> list[Notice]:
    """Where the middle 95% of the draws miss the estimate."""
    measure = Measure.MEAN_LIFE if Measure.MEAN_LIFE in outcomes else Measure.UNAVAILABILITY
    (low, high), value = np.quantile(outcomes[measure], TAILS), solution.estimates[measure].value
    if low <= value <= high or math.isclose(low, high, rel_tol=1e-6):
        return []
    is_pessimistic = (value > high) == (measure in HARMS)
    cause = (
        f"The intervals of the {subject} were widened to hold the estimate. Many parts are each known only roughly, "
        f"and the plant is likely to do {'better' if is_pessimistic else 'worse'} than their estimates together say."
    )
    remedy = "Join like parts into one component, or raise `expert_weight` if the experts' values rest on more."
    return [Notice("intervals-widened", Severity.WARNING, "components", cause, remedy)]
