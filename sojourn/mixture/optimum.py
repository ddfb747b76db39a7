"""The papers' optimum, with the hours and sojourn times that it means, and what each limit costs."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from sojourn.errors import listed
from sojourn.estimation.operation.process import Process
from sojourn.mixture.limits import BindingPrice, Limit, limits_of
from sojourn.mixture.system import System
from sojourn.model.schema import Model
from sojourn.model.shares import in_service
from sojourn.notices import Notice, Severity
from sojourn.summary.optimal import Advice, BindingLimit, OptimalFigures
from sojourn.units import HOURS_A_YEAR, is_time


@dataclass(frozen=True)
class Optimum:
    shares: dict[str, float] | None = None
    figures: OptimalFigures | None = None
    notices: list[Notice] = field(default_factory=list)


def has_a_choice(model: Model) -> bool:
    """Whether the model says within what the shares may move."""
    return bool(model.constraints) or any(model.states[state].bounds for state in model.structures)


def optimise(system: System, process: Process) -> Optimum:
    model = system.model
    if not model.structures:
        return Optimum()
    if not has_a_choice(model):
        if len(model.structures) == 1:
            return Optimum()
        cause, remedy = "There is no optimum, as nothing limits the shares.", "Give the states `bounds: [low, high]`."
        return Optimum(notices=[Notice("no-limits-on-shares", Severity.INFO, "states", cause, remedy)])
    from sojourn.mixture.programme import check_feasible, maximise

    check_feasible(model)
    if unknown := [state for state in model.structures if (state, model.critical_state) not in system.lives]:
        cause = f"There is no optimum, as the mean life in {listed(unknown)} is unknown."
        return Optimum(notices=[Notice("optimum-lacks-a-life", Severity.WARNING, "components", cause)])
    lives = {state: system.lives[state, model.critical_state].mean for state in model.structures}
    today, limits = in_service(model, process.shares), limits_of(model)
    best = maximise(lives, limits, today)
    system_figures = system.figures(best.shares)
    assert system_figures, "every state in service has a life"
    figures: OptimalFigures = {
        "shares": best.shares,
        **system_figures,
        "intervals": None,
        "gain": sum((best.shares[state] - today[state]) * life for state, life in lives.items()) if today else None,
        "advice": moves_between(process, today, best.shares, model.time_unit) if today else None,
        "binding_limits": _dearest_first(best.prices),
    }
    return Optimum(best.shares, figures, list(_notices(model, limits, today)))


def _dearest_first(prices: list[BindingPrice]) -> list[BindingLimit]:
    """Prices are compared as if each limit's largest weight were 1."""
    return [
        BindingLimit(name=bound.limit.name, side=bound.limit.side, value=bound.limit.value, price=bound.price)
        for bound in sorted(prices, key=lambda bound: -bound.price * bound.limit.size)
    ]


def _notices(model: Model, limits: list[Limit], today: dict[str, float] | None) -> Iterator[Notice]:
    if idle := [name for name, state in model.states.items() if state.bounds and name not in model.structures]:
        cause = f"The bounds of {listed(idle)} are not used: only the time in service is shared out."
        yield Notice("bounds-unused", Severity.WARNING, f"states.{idle[0]}.bounds", cause)
    if today and (broken := [limit for limit in limits if limit.is_broken_by(today)]):
        cause = f"Today's shares lie outside these limits: {listed(broken, 6)}."
        yield Notice("shares-outside-limits", Severity.WARNING, ".".join(map(str, broken[0].place)), cause)


def moves_between(process: Process, today: dict[str, float], best: dict[str, float], unit: str) -> list[Advice]:
    """The change of each state's hours and M_b. With p_bl fixed, p_b follows M_b, and the mean cycle is kept."""
    assert process.shares
    hours = HOURS_A_YEAR * sum(process.shares[state] for state in today)
    rows: list[Advice] = []
    for state, share in best.items():
        sojourn = process.mean_sojourns[process.states.index(state)]
        rows.append(
            {
                "state": state,
                "share": today[state],
                "optimal_share": share,
                "hours_per_year": (share - today[state]) * hours if is_time(unit) else None,
                "mean_sojourn": sojourn,
                "optimal_mean_sojourn": sojourn * share / today[state] if today[state] else None,
            }
        )
    return rows
