"""The papers' mixture as a section: its figures for what-if, and its intervals with those of the time shares."""

from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.intervals import ENOUGH_DRAWS, Intervals, resample_levels
from sojourn.analyses.solved import Section
from sojourn.arrays import Mapper, map_here
from sojourn.confidence import TAILS
from sojourn.distributions.variants import Key
from sojourn.errors import listed
from sojourn.estimation.estimates import Estimates, Posterior
from sojourn.estimation.lives.rates import place_of
from sojourn.estimation.operation.draws import draw_shares, log_is_uncertain
from sojourn.estimation.operation.process import Process
from sojourn.mixture.optimum import Optimum
from sojourn.mixture.solution import GAIN, OPTIMAL_MEAN_LIFE, OPTIMAL_RISK_TIME, MixtureSolution, used_states
from sojourn.mixture.system import System
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.model.shares import Shares, in_service
from sojourn.notices import Notice, Severity
from sojourn.solvers.answers import Measure
from sojourn.summary import system as keys
from sojourn.summary.optimal import OptimalIntervals
from sojourn.summary.reading import known
from sojourn.summary.uncertainty import UncertaintyOverview

_TRIAL_DRAWS = 50  # They only size the grid of times, for which a few will do.
_EXPERTS_ALONE = Notice(
    "experts-alone", Severity.INFO, "inbox", "The figures rest on experts' values alone, so they have no intervals."
)
_SHARES_AS_EXACT = Notice(
    "experts-taken-as-exact",
    Severity.INFO,
    "operation",
    "Experts' values alone give the time shares. The intervals take those as exact.",
)


@dataclass(frozen=True, eq=False)
class Mixed(Section):
    shares: Shares | None = None
    """A scenario's, in place of those estimated."""

    subject = "papers' figures"
    compared = ("mean_life", "risk_time")

    def figures(self) -> keys.SystemFigures | None:
        return self.system.figures(in_service(self.model, self.shares or self.estimates.process.shares))

    def changed(self, system: System, scenario: Scenario, mapper: Mapper) -> "Mixed":
        return Mixed(system, self.estimates, scenario.shares)


def _nothing_drawn() -> UncertaintyOverview:
    return {"draws": 0, "expert_components": [], "expert_operation": False, "experts_alone": False, "collect": None}


@dataclass(frozen=True)
class Uncertainty:
    overview: UncertaintyOverview = field(default_factory=_nothing_drawn)
    notices: list[Notice] = field(default_factory=list)
    shares: dict[str, keys.Interval] = field(default_factory=dict)
    system: keys.Intervals | None = None
    optimal: OptimalIntervals | None = None


def resample(
    system: System, estimates: Estimates, optimum: Optimum, months: float | None = None, mapper: Mapper = map_here
) -> Uncertainty:
    """`months` is the span of the records."""
    model, process = system.model, estimates.process
    today = in_service(model, process.shares)
    states = used_states(system, today, optimum.shares) if system.mixture(today) else []
    levels = [level for level in model.levels if states and all((state, level) in system.lives for state in states)]
    overview = _overview(system, estimates, states, levels)
    if not (shares := process.shares):
        return Uncertainty(overview)
    notices = _experts_notices(model, overview)
    if overview["experts_alone"] or not model.analysis.draws:
        return Uncertainty(overview, notices)

    found, random = Intervals(draws=max(model.analysis.draws, ENOUGH_DRAWS)), np.random.default_rng(0)
    if levels:
        trials = {level: estimates.rates.draw(level, _TRIAL_DRAWS, random) for level in levels}
        solutions = {level: MixtureSolution(system, level, shares, optimum.shares, trials[level]) for level in levels}
        found = resample_levels(
            model, solutions, lambda level: Posterior(estimates, level, shares), Mixed.subject, months, mapper
        )
    overview["draws"], overview["collect"] = found.draws, found.collect
    notices, of_shares = notices + found.notices, _share_intervals(model, process, found)
    if not found.by_level:
        return Uncertainty(overview, notices, of_shares)
    optimal: OptimalIntervals | None = None
    if gain := found.of(GAIN, model.critical_state):
        optimal = {**life_intervals(model, found, OPTIMAL_MEAN_LIFE, OPTIMAL_RISK_TIME), "gain": gain}
    return Uncertainty(overview, notices, of_shares, life_intervals(model, found), optimal)


def life_intervals(
    model: Model, found: Intervals, mean_life: str = Measure.MEAN_LIFE, risk_time: str = Measure.RISK_TIME
) -> keys.Intervals:
    by_level = [found.of(mean_life, level) for level in model.levels]
    return {"mean_life": by_level, "risk_time": known(found.of(risk_time, model.critical_state))}


def _share_intervals(model: Model, process: Process, found: Intervals) -> dict[str, keys.Interval]:
    if not log_is_uncertain(process):
        return {}
    drawn, wanted = found.shares, max(model.analysis.draws, ENOUGH_DRAWS)
    if drawn is None or len(drawn) < wanted:
        drawn = draw_shares(process, wanted, np.random.default_rng(model.analysis.seed))
    return dict(zip(process.states, np.quantile(drawn, TAILS, axis=0).T.tolist(), strict=True))


def _overview(system: System, estimates: Estimates, states: list[str], levels: list[int]) -> UncertaintyOverview:
    """Before anything is drawn: which of the laws and shares that bear on the figures rest on experts alone."""
    process = estimates.process
    used = [Key(part, state, level) for level in levels for state in states for part in system.diagrams[state].parts]
    by_experts = [key.component for key in used if estimates.rates.estimates[key].source == "expert"]
    shares_by_experts = bool(process.shares) and not log_is_uncertain(process)
    return {
        **_nothing_drawn(),
        "expert_components": list(dict.fromkeys(by_experts)),
        "expert_operation": shares_by_experts and len(process.states) > 1,
        "experts_alone": shares_by_experts and len(by_experts) == len(used),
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
