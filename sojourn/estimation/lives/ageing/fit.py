"""Fits the shape and the scales where the records can tell a shape, and else the scales under a given shape."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Weibull
from sojourn.errors import UserError
from sojourn.estimation.lives.ageing import notices
from sojourn.estimation.lives.ageing.choice import choose_family
from sojourn.estimation.lives.ageing.departures import unshown_spreads
from sojourn.estimation.lives.ageing.layout import LEVEL, SHAPE, Layout, has_expert_shape
from sojourn.estimation.lives.ageing.likelihood import ExpertPrior
from sojourn.estimation.lives.ageing.observations import Observations, observations_of
from sojourn.estimation.lives.ageing.posterior import Posterior
from sojourn.estimation.lives.ageing.result import AgeingFit
from sojourn.estimation.lives.ageing.search import Found, Search
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.estimation.lives.weibull import MOST_SCALE_VARIANCE, weibull_of
from sojourn.notices import Notice
from sojourn.summary.rates import LawChoice

_MEDIAN_FAILURES = math.log(2)  # The expected number at which the chance of seeing none is a half.


@dataclass(frozen=True)
class BestFit:
    fit: AgeingFit | None
    """None where the exponential law is kept."""
    choice: LawChoice
    notice: Notice


def fit_best(records: PartRecords) -> BestFit:
    seen = observations_of(records.lifetimes)
    choice = choose_family(_search(records, seen, Layout.of(records, seen, keep_shapes=False)))
    fit = _as_fit(records, seen, choice.found, "records") if choice.found else None
    if fit and seen.dead_on_arrival:
        fit.notices.append(notices.dead_on_arrival(records, seen.dead_on_arrival))
    return BestFit(fit, choice.figures, notices.law_chosen(records, choice.figures["reason"]))


def fit_ageing(records: PartRecords, allowance: float = _MEDIAN_FAILURES) -> AgeingFit | Notice:
    """The fit, or a notice of why the exponential law is used. With no failure, `allowance` failures are assumed."""
    seen, has_expert = observations_of(records.lifetimes), has_expert_shape(records)
    component = records.model.components[records.component]
    if seen.exposure.sum() <= 0:
        if not has_expert:
            return notices.not_fitted(records, seen, "the records have no time at risk.", "The exponential law")
        return _by_expert(records, seen)
    if has_expert and records.model.estimator == "expert":
        return _by_expert(records, seen)
    shape_is_known = component.weibull is not None and not component.has_expert_value
    try:
        fit = _with_given_shape(records, seen, allowance) if shape_is_known else _with_fitted_shape(records, seen)
    except UserError as error:
        if not has_expert:
            return notices.not_fitted(records, seen, str(error), "The exponential law")
        fit = _with_given_shape(records, seen, allowance)
        fit.notices.append(notices.not_fitted(records, seen, str(error), "The expert's shape"))
    if seen.dead_on_arrival:
        fit.notices.append(notices.dead_on_arrival(records, seen.dead_on_arrival))
    if has_expert:
        fit.notices.extend(_by_expert(records, seen).notices)
    return fit


def _search(records: PartRecords, seen: Observations, layout: Layout) -> Search:
    return Search(seen, layout, records.model.sources.events.new_at_start)


def _as_fit(records: PartRecords, seen: Observations, found: Found, source: str) -> AgeingFit:
    peak = found.peak
    told = [notices.first_lives_look_new(records)] if found.first_lives_look_new else []
    expected = peak.likelihood.expected_failures(peak.parameters)
    return AgeingFit(records, seen, peak.parameters, found.posterior, source, expected, told)


def _with_fitted_shape(records: PartRecords, seen: Observations) -> AgeingFit:
    """Raises UserError where the records can't tell a shape."""
    layout, sample = Layout.of(records, seen, keep_shapes=False), seen.aged.as_sample()
    if layout.family is Weibull and seen.all_aged and len(seen.states) == 1 and not sample.between.any():
        return _of_plain_lives(records, seen, layout, sample)
    return _as_fit(records, seen, _search(records, seen, layout).with_fitted_shape(), "records")


def _of_plain_lives(records: PartRecords, seen: Observations, layout: Layout, sample: Sample) -> AgeingFit:
    """The same maximum as the search finds, by a quicker way."""
    plain, parameters = weibull_of(sample), np.zeros(layout.size)
    parameters[[SHAPE, LEVEL]] = np.log([plain.shape, 1 / plain.scale])
    covariance = np.diag([0.0, 0.0, *unshown_spreads(layout, seen) ** 2])
    covariance[:2, :2] = np.array(plain.covariance) * [[1, -1], [-1, 1]]  # The level is minus the log scale.
    posterior = Posterior(layout, parameters, covariance, sample.failures)
    return AgeingFit(records, seen, parameters, posterior, "records", sample.failures, [])


def _with_given_shape(records: PartRecords, seen: Observations, allowance: float) -> AgeingFit:
    """Raises UserError where there is no expert's scale, and the records don't settle one."""
    model, layout = records.model, Layout.of(records, seen, keep_shapes=True)
    start, failures, has_expert = layout.expert_parameters(), seen.failures.sum(), has_expert_shape(records)
    weight = model.expert_weight if has_expert and model.estimator == "blended" else 0.0
    unfailed = _unfailed_units(seen) if model.estimator == "pessimistic" else 0.0
    longest = max(kind.time.sum(axis=1).max(initial=0) for kind in seen.kinds)
    expert_level = start[LEVEL]
    start[LEVEL] = min(expert_level if has_expert else np.inf, -np.log(longest))  # Where no hazard overflows.
    if failures + unfailed + weight == 0:
        if layout.family is Weibull and (model.estimator == "mle" or not has_expert):
            return _at_the_bound(records, seen, layout, start, allowance)
        return replace(_by_expert(records, seen), notices=[])
    # The expert's failures are like those on record: with ages they fix the hazard, and without, the renewal rate.
    ageless_share = (failures - seen.aged.failures.sum()) / (failures + unfailed + weight)
    power = ageless_share + (1 - ageless_share) * layout.sharpness(start)
    prior = ExpertPrior(expert_level, power, failures=weight + unfailed, exposure=weight)
    found = replace(_search(records, seen, layout), prior=prior).starting_at(start)
    if found.peak.covariance[LEVEL, LEVEL] * power**2 <= MOST_SCALE_VARIANCE or not seen.aged.as_sample().between.any():
        return _as_fit(records, seen, found, "blended" if weight else "records")
    if has_expert:
        return replace(_by_expert(records, seen), notices=[])
    raise UserError("these inspections don't settle a Weibull scale.")


def _at_the_bound(
    records: PartRecords, seen: Observations, layout: Layout, start: Array, allowance: float
) -> AgeingFit:
    """With no failure, the Weibull scale at which `allowance` failures are expected: its 50% lower bound."""
    from scipy.optimize import brentq

    likelihood, sharpness = _search(records, seen, layout).likelihood(), layout.sharpness(start)

    def moved(by: float) -> Array:
        return start + by * np.eye(layout.size)[LEVEL]

    def excess(by: float) -> float:
        return likelihood.expected_failures(moved(by)) - allowance

    step = math.copysign(1 / sharpness, -excess(0.0))
    reach = step
    while excess(reach) * step < 0:
        reach += step
    parameters = moved(brentq(excess, reach - step, reach, xtol=1e-13))
    covariance, centre = np.zeros((layout.size, layout.size)), parameters.copy()
    covariance[LEVEL, LEVEL] = 1 / sharpness**2  # The draws are those of one failure, whose median is the bound.
    centre[LEVEL] -= math.log(_MEDIAN_FAILURES) / sharpness
    return AgeingFit(
        records, seen, parameters, Posterior(layout, centre, covariance, 1.0), "upper_bound", allowance, []
    )


def _unfailed_units(seen: Observations) -> float:
    lives = sum(kind.count[~kind.failed].sum() for kind in (seen.aged, seen.first_lives))
    return float(lives + seen.pools.count.sum() + seen.totals.count.sum())


def _by_expert(records: PartRecords, seen: Observations) -> AgeingFit:
    """The expert's own laws, as uncertain as `expert_weight` failures, and checked against the records."""
    layout = Layout.of(records, seen, keep_shapes=True)
    parameters, covariance = layout.expert_parameters(), np.zeros((layout.size, layout.size))
    weight = records.model.expert_weight or 1.0
    covariance[LEVEL, LEVEL] = 1 / (weight * layout.sharpness(parameters) ** 2)
    with np.errstate(over="ignore", invalid="ignore"):
        expected = _search(records, seen, layout).likelihood().expected_failures(parameters)
    expected = float(np.nan_to_num(expected, nan=1e300, posinf=1e300))
    apart = notices.expert_apart(records, seen.failures.sum(), expected)
    posterior = Posterior(layout, parameters, covariance, weight)
    return AgeingFit(records, seen, parameters, posterior, "expert", expected, apart)
