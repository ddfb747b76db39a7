"""Steps from the estimates to reliability, the optimum, and how sure both are."""

from typing import Any

from sojourn.estimation.process import Process
from sojourn.estimation.rates import Rates
from sojourn.estimation.sojourn_fits import SojournFits
from sojourn.model.schema import Model
from sojourn.optimisation import advice
from sojourn.reliability import importance, scenarios
from sojourn.reliability.system import System, in_service
from sojourn.simulation.study import simulate_briefly
from sojourn.uncertainty import intervals
from storage.sojourn_collection import Collection
from tasks.sojourn_cluster import mapper_for
from tasks.sojourn_step import Step


@Step
def compute_reliability(model: Model, rates: Rates) -> System:
    system = System(model, rates.laws)
    for life in system.lives.values():
        _ = life.moments
    return system


@Step
def optimise(system: System, process: Process) -> advice.Optimum:
    return advice.optimise(system, process)


@Step
def resample(
    system: System, process: Process, rates: Rates, optimum: advice.Optimum, collection: Collection
) -> intervals.Uncertainty:
    with mapper_for(system.model, "Resampling") as mapper:
        return intervals.estimate_uncertainty(system, process, rates, optimum.shares, collection.months, mapper)


@Step
def rank_parts(system: System, process: Process) -> tuple[list[dict[str, Any]], list[str]]:
    return importance.rank(system, in_service(system.model, process.shares))


@Step
def simulate_switching(system: System, process: Process, fits: SojournFits) -> tuple[dict[str, Any] | None, list[str]]:
    with mapper_for(system.model, "Simulating") as mapper:
        return simulate_briefly(system, process, fits, mapper)


@Step
def compare_scenarios(system: System, process: Process) -> dict[str, Any]:
    return scenarios.compare_all(system, process.shares)
