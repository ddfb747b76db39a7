"""The method, from the evidence to the findings: each step, and their one order.

`sojourn.analyse` makes plain calls of the steps. The flow passes a `Executor` that makes each a Prefect task.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from sojourn.analyses.advice.steps import advise
from sojourn.analyses.cut_sets.steps import find_cut_sets
from sojourn.analyses.forecast.steps import forecast_fleet
from sojourn.analyses.importance import rank_under_switching
from sojourn.analyses.intervals import resample
from sojourn.analyses.repair.decisions import weigh_repair
from sojourn.analyses.repair.steps import solve_repair
from sojourn.analyses.switching.drawn import resample_switching
from sojourn.analyses.switching.scenarios import compare_under_switching
from sojourn.analyses.switching.simulation import simulate_switching
from sojourn.analyses.switching.steps import solve_switching
from sojourn.analyses.what_if import compare_scenarios
from sojourn.arrays import Mapper, map_here
from sojourn.estimation.lives.life_data import describe_lives
from sojourn.estimation.lives.lifetime_checks import check_lifetimes
from sojourn.estimation.lives.rates import Rates, estimate_rates, require_laws
from sojourn.estimation.operation.process import Process, estimate_operation
from sojourn.estimation.operation.sojourn_fits import fit_sojourns
from sojourn.estimation.operation.uniformity import check_uniformity
from sojourn.estimation.repairs.times import estimate_repairs
from sojourn.mixture.importance import rank_parts
from sojourn.mixture.optimum import optimise
from sojourn.mixture.system import compute_reliability
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.observed.steps import review_fleet
from sojourn.records.evidence import Evidence
from sojourn.results.findings import Findings

P = ParamSpec("P")
T = TypeVar("T")


class Executor:
    """Where the steps are carried out: here, as plain calls."""

    def step(self, function: Callable[P, T]) -> Callable[P, T]:
        return function

    def mapper(self, label: str) -> Mapper:
        """For a step that works in seeded batches."""
        return map_here

    def audit(self, model: Model, evidence: Evidence, process: Process, rates: Rates) -> list[Notice]:
        """Holds the estimates against the records. Raises UserError where they would mislead."""
        require_laws(model, evidence, rates)
        return []


def calculate(model: Model, evidence: Evidence, executor: Executor) -> Findings:
    step = executor.step
    process = step(estimate_operation)(model, evidence)
    rates = step(estimate_rates)(model, evidence, process)
    audit = executor.audit(model, evidence, process, rates)
    repair_times = step(estimate_repairs)(model, evidence)
    lifetime_checks = step(check_lifetimes)(model, rates)
    life_data = step(describe_lives)(model, evidence, rates)
    sojourn_fits = step(fit_sojourns)(model, process)
    fleet = step(review_fleet)(model, evidence, rates)
    uniformity = step(check_uniformity)(model, process)

    system = step(compute_reliability)(model, rates)
    optimum = step(optimise)(system, process)
    uncertainty = step(resample)(system, process, rates, optimum, evidence, executor.mapper("Resampling"))
    importance = step(rank_parts)(system, process)
    scenarios = step(compare_scenarios)(system, process)

    switched = step(solve_switching)(system, process, rates, sojourn_fits, executor.mapper("Simulating"))
    switching_doubt = step(resample_switching)(switched, process, rates, evidence, executor.mapper("Resampling"))
    switching_ranking = step(rank_under_switching)(switched)
    switching_scenarios = step(compare_under_switching)(switched, process, sojourn_fits, executor.mapper("Simulating"))
    advice = step(advise)(switched, process, rates, executor.mapper("Simulating"))
    simulation = step(simulate_switching)(switched, process, sojourn_fits, executor.mapper("Simulating"))

    repaired = step(solve_repair)(system, process, sojourn_fits, repair_times, executor.mapper("Simulating"))
    decisions = step(weigh_repair)(repaired, process, rates, sojourn_fits, repair_times, executor.mapper("Simulating"))
    cuts = step(find_cut_sets)(repaired)
    forecast = step(forecast_fleet)(switched, repaired, evidence, process, rates)
    return Findings(
        model=model,
        process=process,
        rates=rates,
        audit=audit,
        lifetime_checks=lifetime_checks,
        life_data=life_data,
        sojourn_fits=sojourn_fits,
        fleet=fleet,
        uniformity=uniformity,
        system=system,
        optimum=optimum,
        uncertainty=uncertainty,
        importance=importance,
        simulation=simulation,
        scenarios=scenarios,
        switched=switched,
        switching_doubt=switching_doubt,
        switching_ranking=switching_ranking,
        switching_scenarios=switching_scenarios,
        advice=advice,
        repair_times=repair_times,
        repaired=repaired,
        repair_decisions=decisions,
        cuts=cuts,
        forecast=forecast,
    )
