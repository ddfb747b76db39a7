"""The chance of having failed by each age, with no law assumed: Kaplan and Meier's estimate, or Turnbull's.

Both put a hazard on each of some ages, the *steps*. Turnbull's shares a failure between inspections among the steps
in its interval, by their chances, and repeats that until the chances stand still.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sojourn.arrays import Array
from sojourn.confidence import Z_95
from sojourn.estimation.lives.lifetimes import Sample

Estimator = Literal["kaplan_meier", "turnbull"]
_ALL_FAIL = 1 - 1e-9  # In place of a chance of 1, so that the hazard stays finite.
_MOST_ROUNDS, _LEAST_ROUNDS, _MOST_WORK = 3000, 100, 2e7  # EM is slow, so rounds times array cells are bounded.
_MOST_STEPS_INVERTED = 400  # Inverting costs the cube of the steps. Past this, Greenwood's formula is used.
_LEAST_FAILURES = 1e-4  # A step with less is one that EM is still emptying, and adds no variance.


@dataclass(frozen=True)
class ProductLimit:
    """At each age where failures were found. The bounds are 95%, normal on the log of the cumulative hazard."""

    estimator: Estimator
    start: float
    """The estimate is of the parts that reach this age, before which none was observed."""
    time: Array
    probability: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class _Spans:
    """`count` failures, each at one of the steps from `first` up to but not including `stop`."""

    first: Array
    stop: Array
    count: Array


def product_limit(sample: Sample) -> ProductLimit | None:
    """None with no failure."""
    sample = sample.take(sample.time > sample.entry)
    if not sample.failed.any():
        return None
    inspected = bool(sample.between.any())
    steps = _innermost_ages(sample) if inspected else np.unique(sample.time[sample.failed])
    spans, unless_failed = _spans(sample, steps), _at_risk_unless_failed(sample, steps)
    failures = _shared_out(spans, unless_failed) if inspected else np.bincount(spans.first, spans.count, len(steps))
    chances = _chances(failures, unless_failed)

    stretch = _longest_stretch(chances, failures)
    begins = steps[stretch.start - 1] if stretch.start else 0.0
    variances = _variances(spans, chances, failures, stretch, inspected)
    hazards = np.cumsum(-np.log1p(-chances[stretch]))
    ages = np.unique(sample.time[sample.failed])
    ages = ages[ages >= steps[stretch.start]]
    if stretch.stop < len(steps):
        ages = ages[ages <= steps[stretch.stop - 1]]
    step = np.searchsorted(steps[stretch], ages, "right") - 1
    spread = np.exp(np.minimum(Z_95 * np.sqrt(variances[step]) / np.maximum(hazards[step], 1e-300), 50.0))
    probability, low, high = -np.expm1(-hazards[step] * np.array([np.ones(len(step)), 1 / spread, spread]))
    none_left = chances[stretch][step] >= _ALL_FAIL
    probability[none_left], high[none_left], low[none_left] = 1.0, 1.0, low[~none_left].max(initial=0.0)
    start = float(sample.entry[sample.entry >= begins].min(initial=ages[0]))
    return ProductLimit("turnbull" if inspected else "kaplan_meier", start, ages, probability, low, high)


def _innermost_ages(sample: Sample) -> Array:
    """The ages at which an interval closes or a part enters, if one has opened since the last such age."""
    closing = np.unique(np.concatenate([sample.time[sample.failed], sample.entry[sample.entry > 0]]))
    opened = np.unique(_first_step_open(sample, closing))
    return closing[opened[opened < len(closing)]]


def _first_step_open(sample: Sample, steps: Array) -> Array:
    """For each row, the first step at which it can have failed."""
    exact = sample.failed & ~sample.between
    return np.where(exact, np.searchsorted(steps, sample.time), np.searchsorted(steps, sample.last_working, "right"))


def _spans(sample: Sample, steps: Array) -> _Spans:
    failed, width = sample.take(sample.failed), len(steps) + 1
    codes = _first_step_open(failed, steps) * width + np.searchsorted(steps, failed.time, "right")
    distinct, which = np.unique(codes, return_inverse=True)
    return _Spans(distinct // width, distinct % width, np.bincount(which, failed.count))


def _at_risk_unless_failed(sample: Sample, steps: Array) -> Array:
    """At each step, the parts that have entered, less those that were taken away still working."""

    def by_then(ages: Array, counts: Array) -> Array:
        return np.bincount(np.searchsorted(steps, ages, "right"), counts, len(steps) + 1).cumsum()[:-1]

    return by_then(sample.entry, sample.count) - by_then(sample.time, sample.count * ~sample.failed)


def _chances(failures: Array, unless_failed: Array) -> Array:
    """The discrete hazard: the chance of failing at each step, for a part that reaches it."""
    at_risk = unless_failed - failures.cumsum() + failures
    return np.clip(failures / np.maximum(at_risk, 1e-9), 0.0, _ALL_FAIL)


def _shared_out(spans: _Spans, unless_failed: Array) -> Array:
    """The failures to expect at each step, by the EM algorithm."""
    size = len(unless_failed)
    chances = np.full(size, 1 / (size + 1))
    for _ in range(int(np.clip(_MOST_WORK / (size + len(spans.count)), _LEAST_ROUNDS, _MOST_ROUNDS))):
        lasting = np.append(1.0, np.cumprod(1 - chances))
        weights = spans.count / np.maximum(lasting[spans.first] - lasting[spans.stop], 1e-290)
        changes = np.bincount(spans.first, weights, size + 1) - np.bincount(spans.stop, weights, size + 1)
        failures = np.maximum(lasting[:-1] * chances * changes.cumsum()[:-1], 0.0)
        before, chances = chances, _chances(failures, unless_failed)
        if np.abs(chances - before).max() < 1e-9:
            break
    return failures


def _longest_stretch(chances: Array, failures: Array) -> slice:
    """Where all at risk fail and others enter later, the estimate breaks off. The piece with most failures is kept."""
    breaks = np.flatnonzero(chances[:-1] >= _ALL_FAIL) + 1
    edges = np.concatenate([[0], breaks, [len(chances)]])
    best = int(np.add.reduceat(failures, edges[:-1]).argmax())
    return slice(int(edges[best]), int(edges[best + 1]))


def _variances(spans: _Spans, chances: Array, failures: Array, stretch: slice, inspected: bool) -> Array:
    """Of the cumulative hazard, from the observed information. With exact ages that is Greenwood's formula."""
    used = np.flatnonzero((failures > _LEAST_FAILURES * min(failures.max(), 1.0)) & (chances < _ALL_FAIL))
    used = used[(used >= stretch.start) & (used < stretch.stop)]
    if inspected and 0 < len(used) <= _MOST_STEPS_INVERTED:
        covariance = np.linalg.pinv(_information(spans, chances, used), hermitian=True)
        variances = np.maximum(covariance.cumsum(axis=0).cumsum(axis=1).diagonal(), 0.0)
    else:
        variances = np.cumsum(chances[used] ** 2 / (failures[used] * (1 - chances[used])))
    return np.append(0.0, variances)[np.searchsorted(used, np.arange(stretch.start, stretch.stop), "right")]


def _information(spans: _Spans, chances: Array, used: Array) -> Array:
    """The observed information of the hazards at the steps in `used`, shape (used, used)."""
    gathered = np.append(0.0, np.cumsum(-np.log1p(-chances)))
    within = np.clip(gathered[spans.stop] - gathered[spans.first], 1e-12, 100.0)
    by_ends = np.zeros((len(used) + 1, len(used) + 1))
    ends = np.searchsorted(used, spans.first), np.searchsorted(used, spans.stop)
    np.add.at(by_ends, ends, spans.count / (2 * np.sinh(within / 2)) ** 2)
    opened_by = by_ends.cumsum(axis=0)
    still_open = np.triu(opened_by[:, ::-1].cumsum(axis=1)[:, ::-1][:-1, 1:])
    return still_open + np.triu(still_open, 1).T
