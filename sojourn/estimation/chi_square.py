"""Pearson's test, and its form for lifetimes with censoring and late entry."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law, Weibull
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.summary.tests import ChiSquareFigures, ClassFigures, Verdict

FEWEST_IN_CLASS = 4  # Expected. With fewer, the statistic no longer follows the chi-square law.
_MOST_CLASSES = 100  # More would add degrees of freedom, and no power against smooth departures.
_ON_GRID, _SHARE_ON_GRID = 1e-3, 0.9  # In steps, for converted units; and of the times, as a few may be logged finer.


class CountClass(NamedTuple):
    low: float
    high: float
    observed: float
    expected: float


@dataclass(frozen=True)
class ChiSquare:
    verdict: Verdict
    statistic: float | None = None
    dof: int = 0
    p_value: float | None = None
    critical_value: float | None = None
    classes: list[CountClass] = field(default_factory=list)

    def row(self) -> ChiSquareFigures:
        return {
            "statistic": self.statistic,
            "dof": self.dof,
            "p_value": self.p_value,
            "critical_value": self.critical_value,
            "verdict": self.verdict,
        }

    def class_rows(self) -> list[ClassFigures]:
        return [{"low": low, "high": high, "observed": seen, "expected": due} for low, high, seen, due in self.classes]


def holm(p_values: Array) -> Array:
    """p values raised so that the chance of any false rejection among them all is at most α."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1)), 1)
    return adjusted


def class_count(size: float) -> int:
    """About √n, but no more than can each hold 4."""
    return max(min(round(math.sqrt(size)), int(size / FEWEST_IN_CLASS), _MOST_CLASSES), 1)


def resolution(times: Array) -> float:
    """The step of the grid that times were recorded on (whole days, five minutes), or 0."""
    values, counts = np.unique(times, return_counts=True)
    if len(values) < 3 or counts.max() < 2:
        return 0.0
    repeated = values[counts > 1]
    steps = np.diff(repeated if len(repeated) > 2 else values)
    for step in (float(steps.min()), float(np.median(steps))):
        multiples = values / step
        if counts[np.abs(multiples - np.round(multiples)) < _ON_GRID].sum() >= _SHARE_ON_GRID * len(times):
            return step
    return 0.0


def pearson(edges: Array, observed: Array, expected: Array, lost_dof: int, significance: float) -> ChiSquare:
    """U = Σ (O − E)²/E, after merging neighbours until each class expects 4. `edges` is one longer than the counts."""
    starts, held = [0], 0.0
    for position, value in enumerate(expected):
        held += value
        if held >= FEWEST_IN_CLASS - 1e-6:
            starts.append(position + 1)
            held = 0.0
    starts = starts[:-1] or [0]
    observed, expected = np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)
    edges = np.append(edges[starts], edges[-1])
    classes = list(map(CountClass, edges[:-1].tolist(), edges[1:].tolist(), observed.tolist(), expected.tolist()))
    dof = len(starts) - lost_dof
    if dof < 1:
        return ChiSquare("too_few", classes=classes)
    return _judged(float(((observed - expected) ** 2 / expected).sum()), dof, significance, classes)


def likelihood_ratio(gain: float, significance: float) -> ChiSquare:
    """Whether one more parameter gains more in log-likelihood than chance would."""
    return _judged(max(2 * gain, 0.0), 1, significance, [])


def _judged(statistic: float, dof: int, significance: float, classes: list[CountClass]) -> ChiSquare:
    from scipy.special import chdtrc, chdtri

    p_value = float(chdtrc(dof, statistic))
    verdict: Verdict = "rejected" if p_value < significance else "accepted"
    return ChiSquare(verdict, statistic, dof, p_value, float(chdtri(dof, significance)), classes)


def chi_square_of_lives(sample: Sample, significance: float, law: Law | None = None, fitted: int = 1) -> ChiSquare:
    """Failures in each class of age, against the fitted hazard that the parts at risk gathered there.

    Censored and late parts add their time at risk, and the classes cover all of it. For the exponential law this is
    the score test against a rate that changes from class to class, with one degree of freedom less than classes.
    That is the law if none is given.
    """
    failures, longest = sample.failures, float(sample.time.max(initial=0))
    if failures < 1 or sample.exposure <= 0:
        return ChiSquare("too_few")
    if law is None or isinstance(law, Weibull):  # Its scale only multiplies the hazard, and this one can't overflow.
        law = Weibull(1 / longest, law.shape if law else 1.0)
    knots, gathered = _gathered_hazard(sample, law)
    if not gathered[-1] > 0:
        return ChiSquare("too_few")
    equal_steps = np.linspace(0, gathered[-1], class_count(failures) + 1)[1:-1]
    cuts = law.age_at(np.interp(equal_steps, gathered, knots))
    failure_ages = sample.time[sample.failed]
    if step := resolution(failure_ages):
        cuts = (np.round(cuts / step) + 1e-3) * step  # A class then holds whole steps of both failures and exposure.
    edges = np.unique([0.0, *cuts[cuts < longest], longest])
    expected = np.diff(np.interp(law.cumulative_hazard(edges), knots, gathered)) * failures / gathered[-1]
    class_of_failure = np.searchsorted(edges[1:-1], failure_ages)
    observed = np.bincount(class_of_failure, sample.count[sample.failed], len(expected))
    return pearson(edges, observed, expected, fitted, significance)


def _gathered_hazard(sample: Sample, law: Law) -> tuple[Array, Array]:
    """At each age where parts enter or leave: the hazard of one part, and the sum that all parts have gathered."""
    ages = np.concatenate([sample.entry, sample.time])
    arrivals = np.concatenate([sample.count, -sample.count])
    order = np.argsort(ages)
    knots = law.cumulative_hazard(ages[order])
    at_risk = np.maximum(np.cumsum(arrivals[order]), 0)
    return knots, np.append(0.0, np.cumsum(at_risk[:-1] * np.diff(knots)))
