"""The method, from the evidence to the findings: each step, and their one order.

`sojourn.analyse` makes plain calls of the steps. The flow passes a `Workshop` that makes each a Prefect task.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from sojourn.advice.steps import advise
from sojourn.arrays import Mapper, map_here
from sojourn.cuts.steps import find_cut_sets
from sojourn.estimation.life_data import describe_lives
from sojourn.estimation.lifetime_checks import check_lifetimes
from sojourn.estimation.process import Process, estimate_operation
from sojourn.estimation.rates import Rates, estimate_rates, require_laws
from sojourn.estimation.repair_times import estimate_repairs
from sojourn.estimation.sojourn_fits import fit_sojourns
from sojourn.estimation.uniformity import check_uniformity
from sojourn.fleet.steps import review_fleet
from sojourn.forecast.steps import forecast_fleet
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.optimisation.advice import optimise
from sojourn.records.evidence import Evidence
from sojourn.reliability.importance import rank_parts
from sojourn.reliability.scenarios import compare_scenarios
from sojourn.reliability.system import compute_reliability
from sojourn.repair.decisions import weigh_repair
from sojourn.repair.steps import solve_repair
from sojourn.results.findings import Findings
from sojourn.simulation.study import simulate_switching
from sojourn.switching.drawn import resample_switching
from sojourn.switching.importance import rank_under_switching
from sojourn.switching.scenarios import compare_under_switching
from sojourn.switching.steps import solve_switching
from sojourn.uncertainty.intervals import resample

P = ParamSpec("P")
T = TypeVar("T")


class Workshop:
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


def calculate(model: Model, evidence: Evidence, workshop: Workshop) -> Findings:
    step = workshop.step
    process = step(estimate_operation)(model, evidence)
    rates = step(estimate_rates)(model, evidence, process)
    audit = workshop.audit(model, evidence, process, rates)
    repair_times = step(estimate_repairs)(model, evidence)
    lifetime_checks = step(check_lifetimes)(model, rates)
    life_data = step(describe_lives)(model, evidence, rates)
    sojourn_fits = step(fit_sojourns)(model, process)
    fleet = step(review_fleet)(model, evidence, rates)
    uniformity = step(check_uniformity)(model, process)

    system = step(compute_reliability)(model, rates)
    optimum = step(optimise)(system, process)
    uncertainty = step(resample)(system, process, rates, optimum, evidence, workshop.mapper("Resampling"))
    importance = step(rank_parts)(system, process)
    scenarios = step(compare_scenarios)(system, process)

    switched = step(solve_switching)(system, process, rates, sojourn_fits, workshop.mapper("Simulating"))
    switching_doubt = step(resample_switching)(switched, process, rates, evidence, workshop.mapper("Resampling"))
    switching_ranking = step(rank_under_switching)(switched)
    switching_scenarios = step(compare_under_switching)(switched, process, sojourn_fits, workshop.mapper("Simulating"))
    advice = step(advise)(switched, process, rates, workshop.mapper("Simulating"))
    simulation = step(simulate_switching)(switched, process, sojourn_fits, workshop.mapper("Simulating"))

    repaired = step(solve_repair)(system, process, sojourn_fits, repair_times, workshop.mapper("Simulating"))
    decisions = step(weigh_repair)(repaired, process, rates, sojourn_fits, repair_times, workshop.mapper("Simulating"))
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
