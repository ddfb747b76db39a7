"""Which component or block matters most.

Birnbaum importance is ∂R/∂R_i at τ for one unit, averaged over the units of a kind. The gain is the mean life won
by halving the failure intensity of every unit of that kind.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.process import Process
from sojourn.reliability.evaluate import Evaluation
from sojourn.reliability.gates import Pair, from_hazard, to_hazard
from sojourn.reliability.grid import log_grid, means_on
from sojourn.reliability.life import StructureLife
from sojourn.reliability.nodes import Named, Node
from sojourn.reliability.system import System, in_service

_NUDGE = 1e-5
_WORK = 3e9


@dataclass(frozen=True)
class Effect:
    birnbaum: float
    gain: float


@dataclass(frozen=True)
class Ranking:
    rows: list[dict[str, Any]]
    warnings: list[str]


def rank_parts(system: System, process: Process) -> Ranking:
    """Rows for the whole system (state None) and for each state, the largest gain first, and warnings."""
    model, shares = system.model, in_service(system.model, process.shares)
    if not model.analysis.importance:
        return Ranking([], [])
    lives = {state: life for (state, level), life in system.lives.items() if level == model.critical_state}
    work = sum(
        len(life.diagram.units) * 150 * min(life.diagram.work, 400 + life.diagram.work // 8)
        for life in {*lives.values()}
    )
    if work > _WORK * model.analysis.effort:
        return Ranking(
            [], ["The parts were not ranked, as the system is too large for one run. Raise analysis.effort."]
        )
    mixture = system.mixture(shares)
    moment = mixture.risk_time(model.permitted_risk) if mixture else None
    effects = {life: _effects(life, moment or life.risk_time(model.permitted_risk)) for life in {*lives.values()}}
    by_state: dict[str | None, dict[str, Effect]] = {}
    if mixture and shares:
        tangled = {name for life in mixture.terms for name in life.diagram.tangled}
        totals: dict[str, Array] = {}
        for life, share in mixture.terms.items():
            for name, effect in effects[life].items():
                totals[name] = totals.get(name, np.zeros(2)) + share * np.array([effect.birnbaum, effect.gain])
        by_state[None] = {name: Effect(*total) for name, total in totals.items() if name not in tangled}
    by_state |= {state: effects[life] for state, life in lives.items()}
    rows = []
    for state, found in by_state.items():
        by_gain, by_birnbaum = (
            _ranks({name: getattr(e, key) for name, e in found.items()}) for key in ("gain", "birnbaum")
        )
        for name, place in by_gain.items():
            subject = {"name": name, "kind": "component" if name in model.components else "block", "state": state}
            values = {"birnbaum": found[name].birnbaum, "mean_life_gain": found[name].gain}
            rows.append({**subject, **values, "gain_rank": place, "birnbaum_rank": by_birnbaum[name]})
    return Ranking(rows, [])


def _ranks(values: dict[str, float]) -> dict[str, int]:
    """From 1 for the largest. Values that differ by rounding alone go by name."""
    order = sorted(values, key=lambda name: (-float(f"{values[name]:.6g}"), name))
    return {name: place for place, name in enumerate(order, 1)}


def _effects(life: StructureLife, moment: float) -> dict[str, Effect]:
    diagram = life.diagram
    targets: dict[str, Node] = {name: position for position, name in enumerate(diagram.parts)}
    targets |= {
        step.name: step for step in diagram.steps if isinstance(step, Named) and step.name not in diagram.tangled
    }
    grid = log_grid([life], 1.0, life.laws.delay_by_halving(1.0).max(), risk=1e-5)
    times = np.concatenate([[moment, moment], grid])
    base = Evaluation(diagram, life.laws, times)
    mean = means_on(grid, base.result[0][0, 2:])
    side, sign = (0, 1) if base.result[0][0, 0] < 0.5 else (1, -1)
    names, effects = list(targets), {}
    size = int(np.clip(4e6 / (len(times) * (len(diagram.steps) + min(diagram.work, 1000))), 4, 32))
    for first in range(0, len(names), size):
        some = names[first : first + size]
        tweaks = {targets[name]: partial(_tweak, row, len(some)) for row, name in enumerate(some)}
        result = Evaluation(diagram, life.laws, times, tweaks, base).result
        result = (
            np.broadcast_to(result[0], (len(some), len(times))),
            np.broadcast_to(result[1], (len(some), len(times))),
        )
        for row, name in enumerate(some):
            nudge = 2 * _nudge(base.value(targets[name])) * diagram.units[name]
            slope = sign * (result[side][row, 0] - result[side][row, 1]) / nudge if nudge else 0.0
            effects[name] = Effect(max(float(slope), 0.0), max(float(means_on(grid, result[0][row, 2:]) - mean), 0.0))
    return effects


def _nudge(pair: Pair, row: int = 0) -> float:
    return _NUDGE * float(min(pair[0][row, 0], pair[1][row, 0]))


def _tweak(row: int, rows: int, pair: Pair) -> Pair:
    """In one row: nudge the first two columns up and down for the derivative, and halve the hazard in the rest."""
    works, fails = (np.broadcast_to(side, (rows, side.shape[1])).copy() for side in pair)
    nudge = _nudge((works, fails), row) * np.array([1.0, -1.0])
    works[row, :2] += nudge
    fails[row, :2] -= nudge
    works[row, 2:], fails[row, 2:] = from_hazard(to_hazard((works[row, 2:], fails[row, 2:])) / 2)
    return works, fails
