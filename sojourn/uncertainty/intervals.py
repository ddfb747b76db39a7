"""Seeded 95% intervals for the shares, mean life, τ and the gain from optimising."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import listed
from sojourn.estimation.process import Process
from sojourn.estimation.rates import Key, Rates
from sojourn.optimisation.advice import Optimum
from sojourn.records.evidence import Evidence
from sojourn.reliability.evaluate import evaluate
from sojourn.reliability.grid import log_grid, means_on, risk_times_on
from sojourn.reliability.life import StructureLife
from sojourn.reliability.part_laws import Laws
from sojourn.reliability.system import Shares, System, in_service
from sojourn.uncertainty.draws import Doubt, draw_shares, log_is_uncertain
from sojourn.uncertainty.priorities import priorities

_BATCH = 250
_FEWEST_DRAWS = 200
_WORK = 3e9


@dataclass(frozen=True)
class Uncertainty:
    shares: dict[str, list[float]] = field(default_factory=dict)
    system: dict[str, Any] | None = None
    optimal: dict[str, Any] | None = None
    overview: dict[str, Any] | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Curve:
    life: StructureLife
    doubted: tuple[tuple[int, Key, float], ...]
    """Position of the part, the records that it rests on, and its impact factor."""


@dataclass(frozen=True, eq=False)
class _Plan:
    process: Process
    serving: list[int]
    curves: dict[int, list[_Curve]]
    """For each level, one for each state in `serving`."""
    doubts: dict[Key, Doubt]
    best: Array | None
    critical: int
    risk: float


def resample(
    system: System, process: Process, rates: Rates, optimum: Optimum, evidence: Evidence, mapper: Mapper = map_here
) -> Uncertainty:
    best, months = optimum.shares, evidence.months
    model, settings = system.model, system.model.analysis
    plan, by_experts = _plan(system, process, rates, best)
    operation_by_experts = len(process.states) > 1 and bool(process.shares) and not log_is_uncertain(process)
    overview: dict[str, Any] = {"draws": 0, "expert_components": by_experts, "expert_operation": operation_by_experts}
    overview |= {
        "experts_alone": bool(process.shares) and not (plan.doubts or log_is_uncertain(process)),
        "collect": None,
    }
    if overview["experts_alone"]:
        note = "The figures rest on experts' values alone, so they have no intervals."
        return Uncertainty(overview=overview, warnings=[note] * bool(by_experts or operation_by_experts))
    warnings = []
    if fixed := [f"the rates of {listed(by_experts)}"] * bool(by_experts) + ["the time shares"] * operation_by_experts:
        warnings.append(f"Experts' values alone give {' and '.join(fixed)}. The intervals take those as exact.")
    if not process.shares or not settings.draws:
        return Uncertainty(overview=overview, warnings=warnings if process.shares else [])

    draws = min(max(settings.draws, _FEWEST_DRAWS), int(_WORK * settings.effort / max(_work(plan), 1)))
    if draws < _FEWEST_DRAWS:
        note = "There are no intervals, as the system is too large for one run. Raise analysis.effort."
        return Uncertainty(overview=overview, warnings=[*warnings, note])
    batches = mapper(_resample, [(plan, settings.seed, at, min(_BATCH, draws - at)) for at in range(0, draws, _BATCH)])
    drawn = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}

    def bounds(name: str) -> list[float] | None:
        return np.quantile(drawn[name], [0.025, 0.975], axis=0).T.tolist() if name in drawn else None

    def intervals(which: str) -> dict[str, Any]:
        means = [bounds(f"{which} mean {level}") for level in model.levels]
        return {"mean_life": means, "risk_time": bounds(f"{which} risk time")}

    ends: Any = bounds("shares")
    shares = dict(zip(process.states, ends, strict=True)) if log_is_uncertain(process) else {}
    overview["draws"] = draws
    if not plan.curves:
        return Uncertainty(shares, overview=overview, warnings=warnings)
    critical = [key for key in plan.doubts if key.level == plan.critical]
    overview["collect"] = priorities(
        drawn[f"today mean {plan.critical}"],
        drawn["mean by log"] if log_is_uncertain(process) else None,
        {key: drawn[repr(key)] for key in critical},
        settings.precision,
        months,
    )
    optimal = {**intervals("best"), "gain": bounds("gain")} if best else None
    return Uncertainty(shares, intervals("today"), optimal, overview, warnings)


def _work(plan: _Plan) -> int:
    """For one draw, on the grids that a few trial draws call for."""
    random, work = np.random.default_rng(0), 0
    changes = {key: doubt.draw(50, random) for key, doubt in plan.doubts.items()}
    for curves in plan.curves.values():
        laws = {curve: _drawn_laws(plan, curve, changes, 50) for curve in curves if curve.doubted}
        each = sum(curve.life.diagram.work + 4 * curve.life.laws.ageing_parts for curve in laws)
        work += each * len(_grid(laws, plan.risk)) if laws else 0
    return work


def _plan(system: System, process: Process, rates: Rates, best: Shares | None) -> tuple[_Plan, list[str]]:
    """What to draw, and the components that rest on experts alone."""
    model, today = system.model, in_service(system.model, process.shares)
    states = [state for state in today if today[state] or (best and best[state])] if today else []
    curves: dict[int, list[_Curve]] = {}
    sources, by_experts = {}, {}
    for level in model.levels if system.mixture(today) else ():
        if any((state, level) not in system.lives for state in states):
            continue
        curves[level] = []
        for state in states:
            life, doubted = system.lives[state, level], []
            for position, part in enumerate(life.diagram.parts):
                estimate = rates.estimates[Key(part, state, level)]
                if estimate.source == "expert" or estimate.records is None:
                    by_experts[part] = True
                else:
                    sources[estimate.records.key] = estimate
                    doubted.append((position, estimate.records.key, estimate.factor))
            curves[level].append(_Curve(life, tuple(doubted)))
    at_level = Counter(key.level for key in sources)
    doubts = {key: Doubt.of(estimate, at_level[key.level]) for key, estimate in sorted(sources.items())}
    serving = [process.states.index(state) for state in states]
    target = np.array([best[state] for state in states]) if best else None
    return _Plan(process, serving, curves, doubts, target, model.critical_state, model.permitted_risk), list(by_experts)


def _resample(job: tuple[_Plan, int, int, int]) -> dict[str, Array]:
    plan, seed, first, size = job
    random = np.random.default_rng([seed, first])
    found = {"shares": draw_shares(plan.process, size, random)}
    if not plan.curves:
        return found
    changes = {key: doubt.draw(size, random) for key, doubt in plan.doubts.items()}
    found |= {repr(key): change for key, change in changes.items() if key.level == plan.critical}
    today = found["shares"][:, plan.serving] / found["shares"][:, plan.serving].sum(axis=1, keepdims=True)
    mixes = {"today": today} if plan.best is None else {"today": today, "best": np.tile(plan.best, (size, 1))}
    for level, curves in plan.curves.items():
        laws = {curve: _drawn_laws(plan, curve, changes, size) for curve in dict.fromkeys(curves)}
        grid = _grid(laws, plan.risk)
        values = {curve: evaluate(curve.life.diagram, drawn, grid) for curve, drawn in laws.items()}
        means = [means_on(grid, values[c][0]) if c.doubted else np.full(size, c.life.mean) for c in curves]
        for name, shares in mixes.items():
            found[f"{name} mean {level}"] = (shares * np.transpose(means)).sum(axis=1)
            if level == plan.critical:
                fails = np.sum([shares[:, [at]] * values[curve][1] for at, curve in enumerate(curves)], axis=0)
                found[f"{name} risk time"] = risk_times_on(grid, fails, plan.risk)
    found["mean by log"] = today @ [curve.life.mean for curve in plan.curves[plan.critical]]
    if plan.best is not None:
        found["gain"] = found[f"best mean {plan.critical}"] - found[f"today mean {plan.critical}"]
    return found


def _drawn_laws(plan: _Plan, curve: _Curve, changes: dict[Key, Array], size: int) -> Laws:
    base = curve.life.laws
    if not curve.doubted:
        return base
    rates, shapes = np.repeat(base.rate, size, axis=0), np.repeat(base.shape, size, axis=0)
    for at, key, factor in curve.doubted:
        rates[:, at], shapes[:, at] = plan.doubts[key].apply(curve.life.part_laws[at], factor, changes[key])
    return Laws(rates, shapes, base.families)


def _grid(laws: dict[_Curve, Laws], risk: float) -> Array:
    """Wide enough for all draws but the extremes, which fall outside the intervals wherever they are put."""
    sooner = later = 0.0
    for curve, drawn in laws.items():
        low, high = np.quantile(np.log(drawn.rate / curve.life.laws.rate), [0.01, 0.99], axis=0)
        flatter = 1 / np.quantile(drawn.steepness(1.0), 0.01, axis=0) - 1 / curve.life.laws.steepness(1.0)[0]
        sooner, later = max(sooner, (high + 7 * flatter).max()), max(later, (3 * flatter - low).max())
    return log_grid(
        [curve.life for curve in laws], np.exp(min(sooner, 40)), np.exp(min(later, 40)), min(risk / 2, 1e-3)
    )
