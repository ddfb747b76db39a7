"""The constant rate of parts whose failures were found at inspections.

A failure between the ages a and b has the chance R(a) − R(b). The likeliest rate is still the failures over the time
at risk, once each such part is given the time that it is expected to have lasted within its interval.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.confidence import TAIL
from sojourn.estimation.lives.lifetimes import Rate, Sample, rate_from_totals


@dataclass(frozen=True)
class InspectedRate:
    rate: Rate
    """Its `high` is infinite if no part was ever seen working. The rate is then the 50% lower bound."""
    effective_failures: float
    """The number of failures of exact age that would tell as much."""


def share_lasted(hazard: Array) -> Array:
    """The share of an interval's cumulative hazard that a part which failed within it is expected to have lasted."""
    some = np.clip(hazard, 1e-6, 1e300)
    return 1 / some - 1 / np.expm1(np.minimum(some, 700.0))


def inspected_rate(sample: Sample, failures: float, unfinished: float) -> InspectedRate:
    from scipy.optimize import brentq

    between = sample.between
    counts, widths = sample.count[between], (sample.time - sample.last_working)[between]
    known_exposure = float(sample.count @ (sample.last_working - sample.entry))
    exact = max(failures - float(counts.sum()), 0.0)
    if known_exposure <= 0:
        return _never_seen_working(counts, widths, failures)

    def excess(log_rate: float) -> float:
        hazards = math.exp(log_rate) * widths
        return math.exp(log_rate) * known_exposure + float(counts @ (hazards * share_lasted(hazards))) - failures

    rate = math.exp(
        brentq(excess, math.log(failures / sample.exposure), math.log(2 * failures / known_exposure), xtol=1e-13)
    )
    halves = np.minimum(rate * widths / 2, 300.0)
    effective = exact + float(counts @ (halves / np.sinh(halves)) ** 2)
    bounds = rate_from_totals(effective, effective / rate, 0.0)
    found = rate_from_totals(failures, failures / rate, unfinished)
    return InspectedRate(replace(found, low=bounds.low, high=bounds.high), effective)


def _never_seen_working(counts: Array, widths: Array, failures: float) -> InspectedRate:
    from scipy.optimize import brentq

    def rate_at(chance: float) -> float:
        """At which all would have failed in time with this chance."""

        def excess(log_rate: float) -> float:
            return float(counts @ np.log(-np.expm1(-math.exp(log_rate) * widths))) - math.log(chance)

        return math.exp(brentq(excess, -math.log(widths.max()) - 100, 5 - math.log(widths.min())))

    rate = rate_at(0.5)
    return InspectedRate(Rate(failures, failures / rate, rate, rate, rate_at(TAIL), math.inf), min(failures, 1.0))
