"""The figures of a plant's life with no repair, in calendar time."""

import math
from collections.abc import Callable, Mapping

from sojourn.mixture.renewal import preventive_renewal
from sojourn.model.schema import Model
from sojourn.solvers.answers import LifeAnswer
from sojourn.solvers.solution import Solution
from sojourn.summary.switching import OperatingCost, SwitchingLife
from sojourn.summary.system import ByLevel

_LEAST_GAIN = 1e-3
"""From a preventive age, where the life is not simulated. It is the accuracy of a tabulated curve."""
_MOST_MISSION_ERROR = 0.1
"""A risk that is known less well has not even one sure digit."""


def life_figures(model: Model, solutions: Mapping[int, Solution]) -> SwitchingLife:
    """In the long run there are θ/(μ + μ0) renewals in the horizon θ."""

    def by_level(figure: Callable[[LifeAnswer], float]) -> ByLevel:
        return [figure(solutions[level].life) if level in solutions else math.nan for level in model.levels]

    critical = solutions[model.critical_state]
    life, operation = critical.life, critical.plant.operation
    cycle = life.curve.mean + (model.renewal.mean if model.renewal else 0.0)
    renewals, cost = model.horizon / cycle, None
    operating_costs = [
        OperatingCost(component=name, cost=rate * model.horizon)
        for name, rate in model.operating_cost_rates(operation.shares_by_name).items()
    ]
    if model.costs or operating_costs:
        cost = sum(row["cost"] for row in operating_costs)
        if model.costs:
            cost += model.costs.operation * model.horizon * operation.service_share + model.costs.renewal * renewals
    # An age that wins by less than the method's error is no advice.
    least_gain = life.error + life.risk_time_error if critical.is_simulated else _LEAST_GAIN
    return SwitchingLife(
        mean_life=by_level(lambda answer: answer.curve.mean),
        mean_service_life=by_level(lambda answer: answer.service_life),
        sd=by_level(lambda answer: answer.curve.sd),
        risk_time=life.risk_time,
        availability=life.curve.mean / cycle if model.renewal else None,
        renewals=renewals,
        cost=cost,
        operating_costs=operating_costs,
        preventive=None if model.is_repaired else preventive_renewal(model, life.curve, least_gain),
        method=life.method,
        relative_error=max(solution.life.error for solution in solutions.values()),
        risk_time_error=life.risk_time_error,
        lives=life.lives,
    )


def mission_risk(life: LifeAnswer, mission: float | None) -> float | None:
    """A simulation can't tell a rare risk, and averaged wear can't tell that of a mission of a few sojourns."""
    if mission is None:
        return None
    risk = float(life.curve.risk(mission))
    if life.lives:
        error = 2 / math.sqrt(life.lives * risk) if risk else math.inf
    else:
        error = life.risk_time_error * life.risk_time / mission
    return risk if error <= _MOST_MISSION_ERROR else None
