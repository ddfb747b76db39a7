"""The figures of a repaired plant that is solved."""

import math

from sojourn.model.schema import Model
from sojourn.solvers.solution import Solution
from sojourn.summary.repairable import Downtime, OutageFigures


def outage_figures(model: Model, solution: Solution) -> OutageFigures:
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
        mean_time_to_outage=first.mean_time if math.isfinite(first.mean_time) else None,
        cost=_cost(model, solution),
        downtime=sorted(downtime, key=lambda row: -row["share"]),
        method=long_run.method,
        relative_error=error if math.isfinite(error) else None,
    )


def method_error(solution: Solution) -> float:
    """Infinite where it is unknown."""
    errors = [estimate.error for estimate in solution.estimates.values()]
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def _share_down(solution: Solution) -> float:
    """Of calendar time."""
    return solution.long_run.unavailability * solution.plant.operation.service_share


def _cost(model: Model, solution: Solution) -> float | None:
    long_run, operation, costs = solution.long_run, solution.plant.operation, model.costs
    rates = list(model.operating_cost_rates(operation.shares_by_name).values())
    for name, failures in long_run.failures.items():
        if (repair := model.components[name].repair) and repair.cost is not None:
            rates.append(repair.cost * failures)
    if costs:
        rates.append(costs.operation * operation.service_share)
        rates.append(costs.downtime * _share_down(solution))
        rates.append((costs.renewal if costs.outage is None else costs.outage) * long_run.outages)
    return sum(rates) * model.horizon if rates else None
