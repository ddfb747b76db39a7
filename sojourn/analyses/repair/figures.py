"""The figures of a repaired plant that is solved."""

import math

from sojourn.estimation.repairs.times import RepairTimes
from sojourn.model.schema import Model
from sojourn.solvers.solution import RepairSolution
from sojourn.summary.repairable import Downtime, OutageFigures, RepairableFigures


def outage_figures(model: Model, solution: RepairSolution) -> OutageFigures:
    long_run, first = solution.long_run, solution.first_outage
    downtime = [
        Downtime(component=name, share=share, failures=long_run.failures.get(name, 0.0))
        for name, share in long_run.downtime.items()
    ]
    error = method_error(solution)
    return OutageFigures(
        availability=1 - long_run.unavailability,
        unavailability=long_run.unavailability,
        outages=long_run.outages,
        mean_outage=_share_down(solution) / long_run.outages if long_run.outages else None,
        mean_time_to_outage=first.mean_time if first and math.isfinite(first.mean_time) else None,
        cost=_cost(model, solution),
        downtime=sorted(downtime, key=lambda row: -row["share"]),
        method=long_run.method,
        relative_error=error if math.isfinite(error) else None,
    )


def repairable_figures(model: Model, solution: RepairSolution, repair_times: RepairTimes) -> RepairableFigures:
    """Before any decision is weighed."""
    return {
        **outage_figures(model, solution),
        "repairs": repair_times.rows,
        "intervals": None,
        "what_if": {},
        "advice": None,
        "replacements": [],
    }


def method_error(solution: RepairSolution) -> float:
    """Infinite where it is unknown."""
    errors = [answer.error for answer in (solution.long_run, solution.first_outage) if answer]
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def _share_down(solution: RepairSolution) -> float:
    """Of calendar time."""
    return solution.long_run.unavailability * solution.repaired.plant.operation.service_share


def _cost(model: Model, solution: RepairSolution) -> float | None:
    long_run, operation, costs = solution.long_run, solution.repaired.plant.operation, model.costs
    rates = list(
        model.operating_cost_rates(dict(zip(operation.states, operation.shares.tolist(), strict=True))).values()
    )
    for name, failures in long_run.failures.items():
        if (repair := model.components[name].repair) and repair.cost is not None:
            rates.append(repair.cost * failures)
    if costs:
        rates.append(costs.operation * operation.service_share)
        rates.append(costs.downtime * _share_down(solution))
        rates.append((costs.renewal if costs.outage is None else costs.outage) * long_run.outages)
    return sum(rates) * model.horizon if rates else None
