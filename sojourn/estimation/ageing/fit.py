"""Fits the shape and the scales where the records can tell a shape, and else the scales under the expert's shape."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.estimation.ageing import notices
from sojourn.estimation.ageing.departures import unshown_spreads, with_every_departure, with_shown_departures
from sojourn.estimation.ageing.layout import LEVEL, SHAPE, Layout, has_expert_shape
from sojourn.estimation.ageing.likelihood import ExpertPrior, Likelihood, Peak, maximise
from sojourn.estimation.ageing.observations import Observations, observations_of
from sojourn.estimation.ageing.posterior import Posterior
from sojourn.estimation.ageing.result import AgeingFit
from sojourn.estimation.ageing.terms import terms_of
from sojourn.estimation.lifetimes import Sample
from sojourn.estimation.part_fit import PartRecords
from sojourn.estimation.weibull import require_ages, require_settled, weibull_of
from sojourn.notices import Notice

LOOKS_NEW = 1.0
"""The gain in log-likelihood at which first lives of unknown age are taken as new."""


def fit_ageing(records: PartRecords) -> AgeingFit | Notice:
    """A notice says why the exponential law is to be used instead."""
    seen, has_expert = observations_of(records.lifetimes), has_expert_shape(records)
    if seen.exposure.sum() <= 0:
        if not has_expert:
            return notices.not_fitted(records, seen, "the records have no time at risk.", "The exponential law")
        return _by_expert(records, seen)
    if has_expert and records.model.estimator == "expert":
        return _by_expert(records, seen)
    try:
        fit = _with_fitted_shape(records, seen)
    except UserError as error:
        if not has_expert:
            return notices.not_fitted(records, seen, str(error), "The exponential law")
        fit = _with_expert_shape(records, seen)
        fit.notices.append(notices.not_fitted(records, seen, str(error), "The expert's shape"))
    if seen.dead_on_arrival:
        fit.notices.append(notices.dead_on_arrival(records, seen.dead_on_arrival))
    if has_expert:
        fit.notices.extend(_by_expert(records, seen).notices)
    return fit


def _with_fitted_shape(records: PartRecords, seen: Observations) -> AgeingFit:
    """Raises UserError where the records can't tell a shape."""
    layout, lives = Layout.of(records, seen, keep_shapes=False), seen.aged
    sample = Sample(lives.time.sum(axis=1), lives.failed, lives.entry.sum(axis=1), lives.count)
    if seen.all_aged and len(seen.states) == 1:
        return _of_plain_lives(records, seen, layout, sample)
    require_ages(sample)
    start = np.zeros(layout.size)
    start[LEVEL] = np.log(seen.failures.sum() / seen.exposure.sum())
    fit = _Search(records, seen, layout, ExpertPrior()).fit(start, "records")
    covariance = fit.posterior.covariance
    require_settled(fit.mean_shape, covariance[SHAPE, SHAPE], covariance[LEVEL, LEVEL])
    return fit


def _of_plain_lives(records: PartRecords, seen: Observations, layout: Layout, sample: Sample) -> AgeingFit:
    """The same maximum as the search finds, by a quicker way."""
    plain, parameters = weibull_of(sample), np.zeros(layout.size)
    parameters[[SHAPE, LEVEL]] = np.log([plain.shape, 1 / plain.scale])
    covariance = np.diag([0.0, 0.0, *unshown_spreads(layout, seen) ** 2])
    covariance[:2, :2] = np.array(plain.covariance) * [[1, -1], [-1, 1]]  # The level is minus the log scale.
    posterior = Posterior(layout, parameters, covariance, sample.failures)
    return AgeingFit(records, seen, parameters, posterior, "records", sample.failures, [])


def _with_expert_shape(records: PartRecords, seen: Observations) -> AgeingFit:
    model, layout = records.model, Layout.of(records, seen, keep_shapes=True)
    start, failures = layout.expert_parameters(), seen.failures.sum()
    weight = model.expert_weight if model.estimator == "blended" else 0.0
    unfailed = _unfailed_units(seen) if model.estimator == "pessimistic" else 0.0
    if failures + unfailed + weight == 0:
        return replace(_by_expert(records, seen), notices=[])
    # The expert's failures are like those on record: with ages they fix the hazard, and without, the renewal rate.
    ageless_share = (failures - seen.aged.failures.sum()) / (failures + unfailed + weight)
    power = ageless_share + (1 - ageless_share) * layout.mean_shape(start)
    prior = ExpertPrior(start[LEVEL], power, failures=weight + unfailed, exposure=weight)
    longest = max(kind.time.sum(axis=1).max(initial=0) for kind in seen.kinds)
    start[LEVEL] = min(start[LEVEL], -np.log(longest))  # Where no hazard overflows.
    return _Search(records, seen, layout, prior).fit(start, "blended" if weight else "records")


def _unfailed_units(seen: Observations) -> float:
    lives = sum(kind.count[~kind.failed].sum() for kind in (seen.aged, seen.first_lives))
    return float(lives + seen.pools.count.sum() + seen.totals.count.sum())


def _by_expert(records: PartRecords, seen: Observations) -> AgeingFit:
    """The expert's own laws, as uncertain as `expert_weight` failures, and checked against the records."""
    layout = Layout.of(records, seen, keep_shapes=True)
    parameters, covariance = layout.expert_parameters(), np.zeros((layout.size, layout.size))
    weight = records.model.expert_weight or 1.0
    covariance[LEVEL, LEVEL] = 1 / (weight * layout.mean_shape(parameters) ** 2)
    with np.errstate(over="ignore", invalid="ignore"):
        expected = _Search(records, seen, layout, ExpertPrior()).likelihood().expected_failures(parameters)
    expected = float(np.nan_to_num(expected, nan=1e300, posinf=1e300))
    apart = notices.expert_apart(records, seen.failures.sum(), expected)
    posterior = Posterior(layout, parameters, covariance, weight)
    return AgeingFit(records, seen, parameters, posterior, "expert", expected, apart)


@dataclass(frozen=True)
class _Search:
    records: PartRecords
    seen: Observations
    layout: Layout
    prior: ExpertPrior

    def fit(self, start: Array, source: str) -> AgeingFit:
        seen, told = self.seen, []
        peak = maximise(self.likelihood(), start)
        if self._first_lives_look_new(peak):
            peak = maximise(self.likelihood(first_lives_new=True, pools_new=True), peak.parameters)
            told.append(notices.first_lives_look_new(self.records))
        if seen.pools or seen.totals:
            peak = maximise(peak.likelihood.with_weighted_flows(peak.parameters), peak.parameters)
        peak = with_shown_departures(peak, seen)
        wide = with_every_departure(peak, seen)
        posterior = Posterior(self.layout, wide.parameters, wide.covariance, seen.failures.sum())
        expected = peak.likelihood.expected_failures(peak.parameters)
        return AgeingFit(self.records, seen, peak.parameters, posterior, source, expected, told)

    def likelihood(self, *, first_lives_new: bool = False, pools_new: bool = False) -> Likelihood:
        pools_new = pools_new or self.records.model.sources.events.new_at_start
        terms = terms_of(self.seen, first_lives_new=first_lives_new, pools_new=pools_new)
        return Likelihood(self.layout, terms, self.seen.failures, np.zeros(len(self.layout.states)), self.prior)

    def _first_lives_look_new(self, of_any_age: Peak) -> bool:
        if not self.seen.first_lives or self.records.model.sources.events.new_at_start:
            return False
        as_new = maximise(self.likelihood(first_lives_new=True), of_any_age.parameters)
        return as_new.value > of_any_age.value + LOOKS_NEW
