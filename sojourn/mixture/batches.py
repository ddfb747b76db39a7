"""The figures of the system under one seeded batch of draws. The first axis of every result runs over the draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import Variants
from sojourn.estimation.operation.draws import draw_shares
from sojourn.mixture.plan import Curve, Plan
from sojourn.structure.evaluate import evaluate
from sojourn.structure.grid import log_grid, means_on, risk_times_on
from sojourn.structure.part_laws import Laws

_TRIAL_DRAWS = 50
K = TypeVar("K")


class Batch(NamedTuple):
    plan: Plan
    seed: int
    first: int
    """The number of its first draw."""
    size: int


@dataclass(frozen=True)
class DrawnLife:
    """Of the whole system, under one choice of time shares."""

    means: dict[int, Array]
    """By level."""
    risk_times: Array

    @classmethod
    def joined(cls, lives: Sequence[DrawnLife | None]) -> DrawnLife | None:
        known = [life for life in lives if life]
        if not known:
            return None
        return cls(_joined([life.means for life in known]), np.concatenate([life.risk_times for life in known]))


@dataclass(frozen=True)
class Drawn:
    shares: Array
    """Of all states."""
    laws: Variants
    """Those that bear on the figures at the critical level."""
    today: DrawnLife | None = None
    best: DrawnLife | None = None

    @classmethod
    def joined(cls, batches: Sequence[Drawn]) -> Drawn:
        return cls(
            shares=np.concatenate([batch.shares for batch in batches]),
            laws=Variants.joined([batch.laws for batch in batches]),
            today=DrawnLife.joined([batch.today for batch in batches]),
            best=DrawnLife.joined([batch.best for batch in batches]),
        )


@dataclass(frozen=True)
class _Level:
    """The drawn curves of the states in service, at one level."""

    grid: Array
    means: Array
    """Axes: draw, state."""
    risks: list[Array]
    """For each state, 1 − R on the grid."""

    def mean_life(self, shares: Array) -> Array:
        return (shares * self.means).sum(axis=1)

    def risk_time(self, shares: Array, permitted_risk: float) -> Array:
        mixed = np.sum([shares[:, [state]] * risk for state, risk in enumerate(self.risks)], axis=0)
        return risk_times_on(self.grid, mixed, permitted_risk)


def draw_batch(batch: Batch) -> Drawn:
    plan, size = batch.plan, batch.size
    random = np.random.default_rng([batch.seed, batch.first])
    shares = draw_shares(plan.process, size, random)
    if not plan.curves:
        return Drawn(shares, Variants({}))
    critical_laws = Variants({})
    mixes = {"today": service_shares(plan, shares)}
    if plan.best is not None:
        mixes["best"] = np.tile(plan.best, (size, 1))
    means: dict[str, dict[int, Array]] = {name: {} for name in mixes}
    risk_times: dict[str, Array] = {}
    for level, curves in plan.curves.items():  # One level at a time, as the curves are large.
        laws = plan.rates.draw(level, size, random)
        drawn = _draw_level(curves, laws, plan.risk)
        if level == plan.critical:
            critical_laws = laws.only(key for curve in curves for key in curve.keys)
        for name, mix in mixes.items():
            means[name][level] = drawn.mean_life(mix)
            if level == plan.critical:
                risk_times[name] = drawn.risk_time(mix, plan.risk)
    lives = {name: DrawnLife(means[name], risk_times[name]) for name in mixes}
    return Drawn(shares, critical_laws, lives["today"], lives.get("best"))


def service_shares(plan: Plan, shares: Array) -> Array:
    """From rows of shares of all time, to shares of the time in service."""
    serving = shares[:, plan.serving]
    return serving / serving.sum(axis=1, keepdims=True)


def work_of_one_draw(plan: Plan) -> int:
    """On the grids that a few trial draws call for."""
    random, work = np.random.default_rng(0), 0
    for level, curves in plan.curves.items():
        trial = plan.rates.draw(level, _TRIAL_DRAWS, random)
        for_each_point = sum(curve.life.diagram.work + 4 * curve.life.laws.ageing_parts for curve in curves)
        work += for_each_point * len(_grid({curve: curve.laws(trial) for curve in curves}, plan.risk))
    return work


def _draw_level(curves: list[Curve], drawn: Variants, permitted_risk: float) -> _Level:
    laws = {curve: curve.laws(drawn) for curve in curves}
    grid = _grid(laws, permitted_risk)
    means, risks = [], []
    for curve in curves:
        works, fails = evaluate(curve.life.diagram, laws[curve], grid)
        means.append(means_on(grid, works))
        risks.append(fails)
    return _Level(grid, np.transpose(means), risks)


def _grid(laws: Mapping[Curve, Laws], risk: float) -> Array:
    """Wide enough for all draws but the extremes, which fall outside the intervals wherever they are put."""
    log_sooner = log_later = 0.0
    for curve, drawn in laws.items():
        base = curve.life.laws
        slowest, fastest = np.quantile(np.log(drawn.rate / base.rate), [0.01, 0.99], axis=0)
        # A flatter law reaches further both ways: the grid runs from a hazard of about e^−7 to one of about e^3.
        flatter = 1 / np.quantile(drawn.steepness(1.0), 0.01, axis=0) - 1 / base.steepness(1.0)[0]
        log_sooner = max(log_sooner, (fastest + 7 * flatter).max())
        log_later = max(log_later, (3 * flatter - slowest).max())
    sooner, later = np.exp(min(log_sooner, 40)), np.exp(min(log_later, 40))
    return log_grid([curve.life for curve in laws], sooner, later, min(risk / 2, 1e-3))


def _joined(batches: Sequence[Mapping[K, Array]]) -> dict[K, Array]:
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
