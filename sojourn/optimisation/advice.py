"""The optimum as a plant can use it: hours to move, sojourn times to aim at, and what each limit costs."""

from dataclasses import dataclass, field
from typing import Any

from sojourn.errors import listed
from sojourn.estimation.process import Process
from sojourn.reliability.system import System, in_service
from sojourn.units import HOURS_A_YEAR


@dataclass(frozen=True)
class Optimum:
    shares: dict[str, float] | None = None
    figures: dict[str, Any] | None = None
    warnings: list[str] = field(default_factory=list)


def optimise(system: System, process: Process) -> Optimum:
    model = system.model
    if not model.structures:
        return Optimum()
    if not model.constraints and not any(model.states[state].bounds for state in model.structures):
        hint = "There is no optimum, as nothing limits the shares. Give the states `bounds: [low, high]`."
        return Optimum(warnings=[hint] * (len(model.structures) > 1))
    from sojourn.optimisation.programme import check_feasible, limits_of, maximise

    check_feasible(model)
    if unknown := [state for state in model.structures if (state, model.critical_state) not in system.lives]:
        return Optimum(warnings=[f"There is no optimum, as the mean life in {listed(unknown)} is unknown."])
    lives = {state: system.lives[state, model.critical_state].mean for state in model.structures}
    today, limits = in_service(model, process.shares), limits_of(model)
    shares, prices = maximise(lives, limits, today)
    figures = {
        "shares": shares,
        **(system.figures(shares) or {}),
        "gain": sum((shares[state] - today[state]) * life for state, life in lives.items()) if today else None,
        "advice": _advice(process, today, shares) if today else None,
        "binding_limits": [
            {
                "name": limit.name,
                "side": "at_least" if limit.sign > 0 else "at_most",
                "value": limit.value,
                "price": price,
            }
            for limit, price in sorted(prices, key=lambda pair: -pair[1] * pair[0].size)
        ],
    }
    warnings = []
    if idle := [name for name, state in model.states.items() if state.bounds and name not in lives]:
        warnings.append(f"The bounds of {listed(idle)} are not used: the optimum shares out the time in service alone.")
    broken = [
        limit
        for limit in (limits if today else ())
        if today
        and limit.sign * (sum(w * today[s] for s, w in limit.weights.items()) - limit.value) < -1e-9 * limit.size
    ]
    if broken:
        warnings.append(f"Today's shares lie outside these limits, which the optimum keeps: {listed(broken, 6)}.")
    return Optimum(shares, figures, warnings)


def _advice(process: Process, today: dict[str, float], best: dict[str, float]) -> list[dict[str, Any]]:
    """With the transitions as they are, p_b follows M_b. Scaling each keeps the mean cycle as long as it is now."""
    assert process.shares
    hours = HOURS_A_YEAR * sum(process.shares[state] for state in today)
    rows = []
    for state, share in best.items():
        sojourn = process.mean_sojourns[process.states.index(state)]
        rows.append(
            {
                "state": state,
                "share": today[state],
                "optimal_share": share,
                "hours_per_year": (share - today[state]) * hours,
                "mean_sojourn": sojourn,
                "optimal_mean_sojourn": sojourn * share / today[state] if today[state] else None,
            }
        )
    return rows
