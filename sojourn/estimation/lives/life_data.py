"""What a probability plot shows of each part: its lives with no law assumed, beside its law with 95% bounds."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from typing_extensions import TypedDict

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.estimation.lives.ageing import AgeingFit
from sojourn.estimation.lives.ageing.layout import time_in_states
from sojourn.estimation.lives.ageing.observations import Histories, Observations, observations_of
from sojourn.estimation.lives.equivalent_ages import StateLaws
from sojourn.estimation.lives.law_bounds import LawBounds, PartBounds
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.part_fit import PartFit
from sojourn.estimation.lives.product_limit import Estimator, product_limit
from sojourn.estimation.lives.rates import Rates
from sojourn.model.schema import DEFAULT, Model
from sojourn.records.evidence import Evidence

MOST_COMPONENTS, MOST_PLOTS, MOST_POINTS, CURVE_POINTS = 50, 200, 200, 50  # These bound the size of the report.
_CURVE_HAZARDS = np.array([0.01, 3.0])
"""A curve covers at least the ages by which 1% and 95% have failed."""


class PlotSubject(TypedDict):
    component: str
    state: str | None
    """Null where the plot holds for the part as a whole."""
    level: int


class LifePoint(PlotSubject):
    time: float
    probability: float
    """Of having failed by `time`. It is 1 once no part is left."""
    low: float
    high: float
    estimator: Estimator


class LifeCurvePoint(PlotSubject):
    family: str
    time: float
    reliability: float
    low: float
    high: float


@dataclass(frozen=True)
class LifeData:
    points: list[LifePoint] = field(default_factory=list)
    curves: list[LifeCurvePoint] = field(default_factory=list)


@dataclass(frozen=True)
class _Plot:
    subject: PlotSubject
    law: Law
    bounds: LawBounds
    lives: Sample


def describe_lives(model: Model, evidence: Evidence, rates: Rates) -> LifeData:
    """For the components with records, those with most failures first."""
    found = LifeData()
    if model.is_sketch or evidence.lifetimes.empty:
        return found
    plots = (plot for fit in _most_failed(rates) for plot in _plots(fit, rates))
    for _, plot in zip(range(MOST_PLOTS), plots, strict=False):
        points = _points(plot)
        found.points.extend(points)
        found.curves.extend(_curve(plot, [point["time"] for point in points]))
    return found


def _most_failed(rates: Rates) -> list[PartFit]:
    failures: Counter[str] = Counter()
    for key, cell in rates.records.items():
        failures[key.component] += round(cell.rate.failures)
    rank = {name: place for place, (name, _) in enumerate(failures.most_common(MOST_COMPONENTS))}
    fits = [fit for at_level in rates.fits.values() for fit in at_level if fit.part.component in rank]
    return sorted((fit for fit in fits if len(fit.part.lifetimes)), key=lambda fit: rank[fit.part.component])


def _plots(fit: PartFit, rates: Rates) -> Iterator[_Plot]:
    part, laws = fit.part, fit.laws
    seen = fit.seen if isinstance(fit, AgeingFit) else observations_of(part.lifetimes)
    states = list(dict.fromkeys([*part.states, *seen.named_states]))
    mix = np.array([time_in_states(part, states, on_record) for on_record in seen.states])
    mixes = [_weights(states, row) for row in mix]
    if not all(weights and weights.keys() <= laws.keys() for weights in mixes):
        return
    on_record = [_mixed(fit, weights) for weights in mixes]
    bounds, exposure = PartBounds(part, fit), seen.exposure
    for state, columns in _groups(seen, StateLaws(on_record, exposure)).items():
        if exposure[columns].sum() <= 0:
            continue
        group = StateLaws([on_record[column] for column in columns], exposure[columns])
        weights = _weights(states, group.exposure @ mix[columns] / group.exposure.sum())
        cell = rates.records.get(part.key(seen.states[columns[0]] or DEFAULT)) if len(columns) == 1 else None
        yield _Plot(
            {"component": part.component, "state": state, "level": part.level},
            group.mean,
            bounds.of(group.mean, weights, cell.rate if cell else None),
            group.restated(_within(seen.aged, columns)),
        )


def _weights(states: list[str], shares: Array) -> dict[str, float]:
    return {state: float(share) for state, share in zip(states, shares, strict=True) if share > 1e-12}


def _mixed(fit: PartFit, weights: dict[str, float]) -> Law:
    """The law of time that is spent in the states by these shares."""
    laws = fit.laws
    mean = StateLaws([laws[state] for state in weights], np.array(list(weights.values()))).mean
    return replace(mean, rate=mean.rate * sum(weights.values()))


def _groups(seen: Observations, laws: StateLaws) -> dict[str | None, list[int]]:
    """The states on record that share a plot. All do, unless their laws differ and each life stayed in one."""
    if laws.are_alike or (np.count_nonzero(seen.aged.time, axis=1) > 1).any():
        return {None: list(range(len(seen.states)))}
    groups: dict[str | None, list[int]] = {}
    for column, state in enumerate(seen.states):
        groups.setdefault(state if state in seen.named_states else None, []).append(column)
    return groups


def _within(lives: Histories, columns: list[int]) -> Histories:
    chosen = lives.take(np.asarray(lives.time[:, columns].any(axis=1)))
    return replace(chosen, time=chosen.time[:, columns], entry=chosen.entry[:, columns])


def _points(plot: _Plot) -> list[LifePoint]:
    estimate = product_limit(plot.lives)
    if estimate is None:
        return []
    kept = _thinned(len(estimate.time))
    unseen = float(plot.law.cdf(estimate.start))  # Failures before any part was observed, by the law.
    chances = unseen + (1 - unseen) * np.array([estimate.probability, estimate.low, estimate.high])[:, kept]
    return [
        {**plot.subject, "time": time, "probability": chance, "low": low, "high": high, "estimator": estimate.estimator}
        for time, (chance, low, high) in zip(estimate.time[kept].tolist(), chances.T.tolist(), strict=True)
    ]


def _thinned(size: int) -> Array:
    """The indices of the points to show. Probability paper stretches both ends, so they lie closer there."""
    if size <= MOST_POINTS:
        return np.arange(size)
    return np.unique(np.round((size - 1) * np.sin(np.linspace(0, np.pi / 2, MOST_POINTS)) ** 2).astype(int))


def _curve(plot: _Plot, ages: list[float]) -> list[LifeCurvePoint]:
    covered = [*plot.law.age_at(_CURVE_HAZARDS), *ages]
    times = np.geomspace(min(covered), max(covered), CURVE_POINTS)
    with np.errstate(over="ignore"):
        lasting = plot.law.survival(times)
    low, high = plot.bounds.survival(times)
    values = np.array([times, lasting, np.minimum(low, lasting), np.maximum(high, lasting)])
    return [
        {**plot.subject, "family": plot.law.family, "time": time, "reliability": value, "low": least, "high": most}
        for time, value, least, most in values.T.tolist()
    ]
