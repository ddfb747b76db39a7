"""Which component or block matters most.

Birnbaum importance is ∂R/∂R_i at τ for one unit, averaged over the units of a kind. The gain is the mean life won
by halving the failure intensity of every unit of that kind.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from sojourn.budget import ARRAY_CELL, Budget, Task, effort_notice
from sojourn.estimation.operation.process import Process
from sojourn.mixture.system import System
from sojourn.model.schema import Model
from sojourn.model.shares import in_service
from sojourn.notices import Notice, Severity
from sojourn.structure.evaluate import Evaluation
from sojourn.structure.gates import Pair, from_hazard, to_hazard
from sojourn.structure.grid import log_grid, means_on
from sojourn.structure.life import Mixture, StructureLife
from sojourn.structure.nodes import Named, Node
from sojourn.summary.importance import ImportanceRow

_NUDGE = 1e-5
"""Relative, for the derivative."""
_UP, _DOWN, _GRID = 0, 1, slice(2, None)
"""The columns of an evaluation: τ with a nudge up, τ with a nudge down, and the grid for the mean life."""
_TOO_LARGE = effort_notice(
    "importance-skipped", Severity.INFO, "The parts were not ranked, as the system is too large for one run."
)


@dataclass(frozen=True)
class Effect:
    birnbaum: float
    gain: float


@dataclass(frozen=True)
class MixtureRanking:
    rows: list[ImportanceRow]
    notices: list[Notice]


def rank_parts(system: System, process: Process) -> MixtureRanking:
    """Rows for the whole system (state None) and for each state, the largest gain first, and notices."""
    model, shares = system.model, in_service(system.model, process.shares)
    if not model.analysis.importance:
        return MixtureRanking([], [])
    lives = {state: life for (state, level), life in system.lives.items() if level == model.critical_state}
    work = sum(
        len(life.diagram.units) * 150 * min(life.diagram.work, 400 + life.diagram.work // 8)
        for life in {*lives.values()}
    )
    if not Budget(model.analysis.effort).affords(Task.IMPORTANCE, ARRAY_CELL * work):
        return MixtureRanking([], [_TOO_LARGE])
    mixture = system.mixture(shares)
    moment = mixture.risk_time(model.permitted_risk) if mixture else None
    effects = {life: _effects(life, moment or life.risk_time(model.permitted_risk)) for life in {*lives.values()}}
    rows = list(_rows(model, None, _mixed_effects(mixture, effects))) if mixture else []
    for state, life in lives.items():
        rows += _rows(model, state, effects[life])
    return MixtureRanking(rows, [])


def _mixed_effects(mixture: Mixture, effects: Mapping[StructureLife, dict[str, Effect]]) -> dict[str, Effect]:
    """Each state's effects, weighed by its share. A block with a shared event in any state is left out."""
    interdependent = {name for life in mixture.terms for name in life.diagram.interdependent}
    totals: dict[str, Effect] = {}
    for life, share in mixture.terms.items():
        for name, effect in effects[life].items():
            so_far = totals.get(name, Effect(0.0, 0.0))
            totals[name] = Effect(so_far.birnbaum + share * effect.birnbaum, so_far.gain + share * effect.gain)
    return {name: total for name, total in totals.items() if name not in interdependent}


def _rows(model: Model, state: str | None, effects: dict[str, Effect]) -> Iterator[ImportanceRow]:
    by_gain = _ranks({name: effect.gain for name, effect in effects.items()})
    by_birnbaum = _ranks({name: effect.birnbaum for name, effect in effects.items()})
    for name, rank in by_gain.items():
        yield {
            "name": name,
            "kind": "component" if name in model.components else "block",
            "state": state,
            "birnbaum": effects[name].birnbaum,
            "mean_life_gain": effects[name].gain,
            "gain_rank": rank,
            "birnbaum_rank": by_birnbaum[name],
        }


def _ranks(values: dict[str, float]) -> dict[str, int]:
    """From 1 for the largest. Values that differ by rounding alone go by name."""
    order = sorted(values, key=lambda name: (-float(f"{values[name]:.6g}"), name))
    return {name: place for place, name in enumerate(order, 1)}


def _effects(life: StructureLife, moment: float) -> dict[str, Effect]:
    diagram = life.diagram
    targets: dict[str, Node] = {name: position for position, name in enumerate(diagram.parts)}
    targets |= {
        step.name: step for step in diagram.steps if isinstance(step, Named) and step.name not in diagram.interdependent
    }
    grid = log_grid([life], 1.0, life.laws.delay_by_halving(1.0).max(), risk=1e-5)
    times = np.concatenate([[moment, moment], grid])
    base = Evaluation(diagram, life.laws, times)
    base_works, _ = base.result
    mean = means_on(grid, base_works[0, _GRID])
    mostly_failed = base_works[0, _UP] < 0.5
    names, effects = list(targets), {}
    size = int(np.clip(4e6 / (len(times) * (len(diagram.steps) + min(diagram.work, 1000))), 4, 32))
    for first in range(0, len(names), size):
        some = names[first : first + size]  # Each is tweaked in a row of its own.
        tweaks = {targets[name]: partial(_tweak, row, len(some)) for row, name in enumerate(some)}
        tweaked = Evaluation(diagram, life.laws, times, tweaks, base).result
        works, fails = (np.broadcast_to(side, (len(some), len(times))) for side in tweaked)
        # The smaller of R and 1 − R keeps more digits.
        rises = works[:, _UP] - works[:, _DOWN] if mostly_failed else fails[:, _DOWN] - fails[:, _UP]
        for row, name in enumerate(some):
            step = 2 * _nudge(base.value(targets[name])) * diagram.units[name]
            slope = float(rises[row] / step) if step else 0.0
            gain = float(means_on(grid, works[row, _GRID]) - mean)
            effects[name] = Effect(max(slope, 0.0), max(gain, 0.0))
    return effects


def _nudge(pair: Pair, row: int = 0) -> float:
    works, fails = pair
    return _NUDGE * float(min(works[row, _UP], fails[row, _UP]))


def _tweak(row: int, rows: int, pair: Pair) -> Pair:
    """In one row: nudge R up and down at τ for the derivative, and halve the hazard on the grid."""
    works, fails = (np.broadcast_to(side, (rows, side.shape[1])).copy() for side in pair)
    nudge = _nudge((works, fails), row)
    works[row, [_UP, _DOWN]] += nudge, -nudge
    fails[row, [_UP, _DOWN]] -= nudge, -nudge
    works[row, _GRID], fails[row, _GRID] = from_hazard(to_hazard((works[row, _GRID], fails[row, _GRID])) / 2)
    return works, fails
