"""The figures of a solved plant, in calendar time."""

import math
from collections.abc import Callable, Mapping

from sojourn.mixture.renewal import preventive_renewal
from sojourn.model.schema import Model
from sojourn.plant.process import OperationProcess
from sojourn.solvers.selector import Solution
from sojourn.summary.switching import OperatingCost, SwitchingLife
from sojourn.summary.system import ByLevel


def by_level(model: Model, solutions: Mapping[int, Solution], figure: Callable[[Solution], float]) -> ByLevel:
    return [figure(solutions[level]) if level in solutions else math.nan for level in model.levels]


def life_figures(model: Model, solutions: Mapping[int, Solution]) -> SwitchingLife:
    """In the long run there are θ/(μ + μ0) renewals in the horizon θ."""
    critical = solutions[model.critical_state]
    answer, operation = critical.answer, critical.plant.operation
    cycle = answer.life.mean + (model.renewal.mean if model.renewal else 0.0)
    renewals, operating_costs = model.horizon / cycle, _operating_costs(model, operation)
    cost = None
    if model.costs or operating_costs:
        cost = sum(row["cost"] for row in operating_costs)
        if model.costs:
            cost += model.costs.operation * model.horizon * operation.service_share + model.costs.renewal * renewals
    # An age that wins by less than the method's error is no advice.
    least_gain = answer.error + answer.risk_time_error if answer.method == "simulation" else 1e-3
    return SwitchingLife(
        mean_life=by_level(model, solutions, lambda one: one.answer.life.mean),
        mean_service_life=by_level(model, solutions, lambda one: one.answer.service_life),
        sd=by_level(model, solutions, lambda one: one.answer.life.sd),
        risk_time=critical.risk_time,
        availability=answer.life.mean / cycle if model.renewal else None,
        renewals=renewals,
        cost=cost,
        operating_costs=operating_costs,
        preventive=None if model.is_repaired else preventive_renewal(model, answer.life, least_gain),
        method=answer.method,
        relative_error=max(one.answer.error for one in solutions.values()),
        risk_time_error=answer.risk_time_error,
        lives=answer.lives,
    )


def _operating_costs(model: Model, operation: OperationProcess) -> list[OperatingCost]:
    shares = dict(zip(operation.states, operation.shares.tolist(), strict=True))
    return [
        OperatingCost(component=name, cost=rate * model.horizon)
        for name, rate in model.operating_cost_rates(shares).items()
    ]
