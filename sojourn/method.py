"""The method, from the evidence to the findings: each step, and their one order.

`sojourn.analyse` makes plain calls of the steps. The flow passes an `Executor` that makes each a Prefect task.
"""

from collections.abc import Callable, Collection
from typing import ParamSpec, TypeVar

from sojourn.analyses.advice.steps import advise
from sojourn.analyses.cut_sets.steps import find_cut_sets
from sojourn.analyses.forecast.steps import forecast_fleet
from sojourn.analyses.importance import rank_components
from sojourn.analyses.intervals import intervals_of
from sojourn.analyses.mixture import Mixed, resample
from sojourn.analyses.repair.decisions import weigh_repair
from sojourn.analyses.repair.steps import Repaired, solve_repair
from sojourn.analyses.switching.simulation import simulate_switching
from sojourn.analyses.switching.steps import Switched, solve_switching
from sojourn.analyses.what_if import compare_scenarios
from sojourn.arrays import Mapper, map_here
from sojourn.estimation.estimates import Estimates
from sojourn.estimation.lives.life_data import describe_lives
from sojourn.estimation.lives.lifetime_checks import check_lifetimes
from sojourn.estimation.lives.rates import Rates, estimate_rates, require_laws
from sojourn.estimation.operation.process import Process, estimate_operation
from sojourn.estimation.operation.sojourn_fits import SojournFits, fit_sojourns
from sojourn.estimation.operation.uniformity import check_uniformity
from sojourn.estimation.repairs.times import estimate_repairs
from sojourn.mixture.importance import rank_parts
from sojourn.mixture.optimum import optimise
from sojourn.mixture.system import System, compute_reliability
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.observed.steps import review_fleet
from sojourn.records.evidence import Evidence
from sojourn.results.findings import SECTIONS, Findings
from sojourn.solvers.answers import Measure

P = ParamSpec("P")
T = TypeVar("T")

_MIXTURE = {"system", "optimal", "states", "uncertainty"}
_SWITCHING = {"switching", "simulation", "forecast", "uncertainty"}
_REPAIR = {"repairable", "cut_sets", "forecast"}
"""The sections that rest on each of these being solved."""


class Executor:
    """Where the steps are carried out: here, as plain calls."""

    def step(self, function: Callable[P, T], name: str = "") -> Callable[P, T]:
        """`name` tells apart the uses of one function."""
        return function

    def mapper(self, label: str) -> Mapper:
        """For a step that works in seeded batches."""
        return map_here

    def audit(self, model: Model, evidence: Evidence, process: Process, rates: Rates) -> list[Notice]:
        """Holds the estimates against the records. Raises UserError where they would mislead."""
        require_laws(model, evidence, rates)
        return []


def calculate(model: Model, evidence: Evidence, executor: Executor, sections: Collection[str] = SECTIONS) -> Findings:
    """Only the steps that these sections of the summary rest on are carried out."""
    step, wanted, months = executor.step, frozenset(sections), evidence.months
    resampling, simulating = executor.mapper("Resampling"), executor.mapper("Simulating")

    # The operation process (p_bl, M_bl), the parts' rates (λ) and their repair times.
    process = step(estimate_operation)(model, evidence)
    rates = step(estimate_rates)(model, evidence, process)
    audit = executor.audit(model, evidence, process, rates)
    repair_times = step(estimate_repairs)(model, evidence)
    needs_sojourns = wanted & ({"transitions", "tests", "what_if"} | _SWITCHING | _REPAIR)
    sojourn_fits = step(fit_sojourns)(model, process) if needs_sojourns else SojournFits({}, [], [], [])
    estimates = Estimates(process, sojourn_fits, rates, repair_times)
    found = Findings(model, wanted, estimates, audit)

    # The chi-square checks, and what the records show of the parts and the fleet.
    if "tests" in wanted:
        found.lifetime_checks = step(check_lifetimes)(model, rates)
    if "uniformity" in wanted:
        found.uniformity = step(check_uniformity)(model, process)
    if "rates" in wanted:
        found.life_data = step(describe_lives)(model, evidence, rates)
    if "fleet" in wanted:
        found.fleet = step(review_fleet)(model, evidence, rates)

    # The papers' system reliability, and its optimum by PuLP.
    system = step(compute_reliability)(model, rates) if wanted & _MIXTURE else System(model, rates.laws)
    found.system, found.switched, found.repaired = system, Switched(system, estimates), Repaired(system, estimates)
    if wanted & _MIXTURE:
        found.optimum = step(optimise)(system, process)
        found.uncertainty = step(resample)(system, estimates, found.optimum, months, resampling)
    if "importance" in wanted:
        found.importance = step(rank_parts)(system, process)
    if "what_if" in wanted:
        found.scenarios = step(compare_scenarios)(Mixed(system, estimates))

    # The plant as it really switches between states.
    if wanted & _SWITCHING:
        found.switched = step(solve_switching)(system, estimates, simulating)
    if wanted & {"switching", "uncertainty"}:
        found.switching_intervals = step(intervals_of, "resample_switching")(found.switched, months, resampling)
    if "switching" in wanted:
        found.switching_ranking = step(rank_components, "rank_under_switching")(found.switched, Measure.MEAN_LIFE)
        found.switching_scenarios = step(compare_scenarios, "compare_under_switching")(found.switched, simulating)
        found.advice = step(advise)(found.switched, simulating)
    if "simulation" in wanted:
        found.simulation = step(simulate_switching)(found.switched, simulating)

    # The plant with its parts repaired, and what is to come.
    if wanted & _REPAIR:
        found.repaired = step(solve_repair)(system, estimates, simulating)
    if "repairable" in wanted or ("what_if" in wanted and not model.is_repaired):
        found.repair_decisions = step(weigh_repair)(found.repaired, simulating)
    if "cut_sets" in wanted:
        found.cuts = step(find_cut_sets)(found.repaired)
    if "forecast" in wanted:
        found.forecast = step(forecast_fleet)(found.switched, found.repaired, evidence)
    return found
