"""Seeded 95% intervals for the shares, mean life, τ and the gain from optimising."""

from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.priorities import priorities
from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import listed
from sojourn.estimation.lives.rates import Rates, place_of
from sojourn.estimation.operation.draws import log_is_uncertain
from sojourn.estimation.operation.process import Process
from sojourn.mixture.batches import Batch, Drawn, DrawnLife, draw_batch, service_shares, work_of_one_draw
from sojourn.mixture.optimum import Optimum
from sojourn.mixture.plan import Plan, plan_draws
from sojourn.mixture.system import System
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.evidence import Evidence
from sojourn.summary.optimal import OptimalIntervals
from sojourn.summary.system import Interval, Intervals
from sojourn.summary.uncertainty import UncertaintyOverview

_BATCH = 250
_FEWEST_DRAWS = 200
_WORK = 3e9

_EXPERTS_ALONE = Notice(
    "experts-alone", Severity.INFO, "inbox", "The figures rest on experts' values alone, so they have no intervals."
)
_SHARES_AS_EXACT = Notice(
    "experts-taken-as-exact",
    Severity.INFO,
    "operation",
    "Experts' values alone give the time shares. The intervals take those as exact.",
)
_TOO_LARGE = Notice(
    "intervals-skipped",
    Severity.WARNING,
    "analysis.effort",
    "There are no intervals, as the system is too large for one run.",
    "Raise analysis.effort.",
)


@dataclass(frozen=True)
class Uncertainty:
    overview: UncertaintyOverview
    notices: list[Notice] = field(default_factory=list)
    shares: dict[str, Interval] = field(default_factory=dict)
    system: Intervals | None = None
    optimal: OptimalIntervals | None = None


def resample(
    system: System, process: Process, rates: Rates, optimum: Optimum, evidence: Evidence, mapper: Mapper = map_here
) -> Uncertainty:
    model, settings = system.model, system.model.analysis
    plan = plan_draws(system, process, rates, optimum.shares)
    overview = _overview(plan)
    if not process.shares:
        return Uncertainty(overview)
    notices = _experts_notices(model, overview)
    if overview["experts_alone"] or not settings.draws:
        return Uncertainty(overview, notices)
    affordable = int(_WORK * settings.effort / max(work_of_one_draw(plan), 1))
    if affordable < _FEWEST_DRAWS:
        return Uncertainty(overview, [*notices, _TOO_LARGE])

    overview["draws"] = draws = min(max(settings.draws, _FEWEST_DRAWS), affordable)
    batches = [Batch(plan, settings.seed, first, min(_BATCH, draws - first)) for first in range(0, draws, _BATCH)]
    drawn = Drawn.joined(mapper(draw_batch, batches))
    shares = {}
    if log_is_uncertain(process):
        shares = {state: interval_of(column) for state, column in zip(process.states, drawn.shares.T, strict=True)}
    if drawn.today is None:
        return Uncertainty(overview, notices, shares)

    means = drawn.today.means[plan.critical]
    by_log = _means_by_log_alone(plan, drawn) if log_is_uncertain(process) else None
    overview["collect"] = priorities(means, by_log, drawn.laws, settings.precision, evidence.months)
    optimal: OptimalIntervals | None = None
    if drawn.best:
        optimal = {**_intervals(model, drawn.best), "gain": interval_of(drawn.best.means[plan.critical] - means)}
    return Uncertainty(overview, notices, shares, _intervals(model, drawn.today), optimal)


def _overview(plan: Plan) -> UncertaintyOverview:
    """Before anything is drawn."""
    process = plan.process
    shares_by_experts = bool(process.shares) and not log_is_uncertain(process)
    return {
        "draws": 0,
        "expert_components": plan.by_experts,
        "expert_operation": shares_by_experts and len(process.states) > 1,
        "experts_alone": shares_by_experts and not plan.rests_on_records,
        "collect": None,
    }


def _experts_notices(model: Model, overview: UncertaintyOverview) -> list[Notice]:
    if overview["experts_alone"]:
        return [_EXPERTS_ALONE] if overview["expert_components"] or overview["expert_operation"] else []
    notices = [_SHARES_AS_EXACT] if overview["expert_operation"] else []
    if components := overview["expert_components"]:
        failures = model.expert_weight or 1.0
        cause = (
            f"Experts' values alone give the rates of {listed(components)}. The intervals take each to be as sure as "
            f"{failures:g} recorded {'failure' if failures == 1 else 'failures'} would make it."
        )
        remedy = "Raise `expert_weight` if they rest on more."
        notices.append(Notice("experts-in-intervals", Severity.INFO, place_of(components), cause, remedy))
    return notices


def _means_by_log_alone(plan: Plan, drawn: Drawn) -> Array:
    """The mean lives with the shares drawn and the laws as estimated."""
    return service_shares(plan, drawn.shares) @ [curve.life.mean for curve in plan.curves[plan.critical]]


def _intervals(model: Model, life: DrawnLife) -> Intervals:
    return {
        "mean_life": [interval_of(life.means[level]) if level in life.means else None for level in model.levels],
        "risk_time": interval_of(life.risk_times),
    }


def interval_of(draws: Array) -> Interval:
    return np.quantile(draws, [0.025, 0.975]).tolist()
