"""A system that is renewed when it leaves the critical level: renewals, availability, cost and preventive age."""

import math
from collections.abc import Mapping

import numpy as np

from sojourn.model.schema import Model
from sojourn.structure.life import Life
from sojourn.structure.quadrature import moments
from sojourn.summary.system import Preventive, PreventiveByAvailability, PreventiveByCost, RenewalFigures

_LEAST_GAIN = 1e-6  # A smaller relative saving may be the error of the integrals.


def renewal_figures(model: Model, life: Life, shares: Mapping[str, float]) -> RenewalFigures:
    """Over the horizon θ, with the MTTF μ: θ/μ renewals if they are instant, and (θ + μ0)/(μ + μ0) with the MTTR μ0."""
    horizon, repair, costs = model.horizon, model.renewal, model.costs
    instant = horizon / life.mean
    operation = sum(model.operating_cost_rates(shares).values(), costs.operation if costs else 0.0) * horizon
    figures: RenewalFigures = {
        "availability": None,
        "renewals": None,
        "renewals_sd": None,
        "cost": None,
        "cost_instant": None,
        "renewals_instant": instant,
    }
    if costs:
        figures["cost_instant"] = operation + costs.renewal * instant
    if repair:
        cycle = life.mean + repair.mean
        figures["availability"] = life.mean / cycle
        figures["renewals"] = renewals = (horizon + repair.mean) / cycle
        figures["renewals_sd"] = math.sqrt(renewals) * math.hypot(life.sd, repair.sd) / cycle
        if costs:
            figures["cost"] = operation + costs.renewal * renewals
    return figures


def preventive_renewal(model: Model, life: Life, least_gain: float = _LEAST_GAIN) -> Preventive | None:
    """The renewal ages that minimise cost and maximise availability. An age of None means never."""
    by_cost: PreventiveByCost | None = None
    by_availability: PreventiveByAvailability | None = None
    if model.costs and model.costs.preventive:
        age, rate = best_age(life, model.costs.preventive, model.costs.renewal, least_gain)
        by_cost = {"age": age, "cost_rate": rate, "cost_rate_without": model.costs.renewal / life.mean}
    if model.renewal and model.renewal.preventive_mean:
        age, downtime = best_age(life, model.renewal.preventive_mean, model.renewal.mean, least_gain)
        without = life.mean / (life.mean + model.renewal.mean)
        by_availability = {"age": age, "availability": 1 / (1 + downtime), "availability_without": without}
    return {"cost": by_cost, "availability": by_availability} if by_cost or by_availability else None


def best_age(life: Life, planned: float, unplanned: float, least_gain: float) -> tuple[float | None, float]:
    """Age replacement: the η that minimises (planned·R(η) + unplanned·(1 − R(η))) / ∫₀^η R, and that minimum."""
    never = unplanned / life.mean
    if planned >= unplanned:
        return None, never
    from scipy.optimize import minimize_scalar

    def loss(log_age: float) -> float:
        age = math.exp(log_age)
        worked = moments(life.reliability, min(life.span.start, age / 2), age).mean
        return float(planned + (unplanned - planned) * life.risk(age)) / worked

    # A mixture can have several dips, so a scan picks the deepest. Below planned/never, no age can beat never.
    ages = np.geomspace(planned / never, life.span.end, 2000)
    works, fails = life.curve(ages)
    worked = moments(life.reliability, min(life.span.start, ages[0] / 2), ages[0]).mean
    areas = worked + np.concatenate([[0.0], np.cumsum(np.diff(ages) * (works[1:] + works[:-1]) / 2)])
    deepest = int(np.argmin((planned + (unplanned - planned) * fails) / areas))
    bounds = np.log(ages[[max(deepest - 3, 0), min(deepest + 3, len(ages) - 1)]])
    best = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-9})
    return (math.exp(best.x), float(best.fun)) if best.fun < never * (1 - least_gain) else (None, never)
