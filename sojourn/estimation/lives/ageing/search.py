"""The likeliest law of one family: how first lives began, which states depart, and whether the records settle it."""

from dataclasses import dataclass, field, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import AgeingLaw, Weibull
from sojourn.estimation.lives.ageing.departures import with_every_departure, with_shown_departures
from sojourn.estimation.lives.ageing.layout import LEVEL, SHAPE, Layout
from sojourn.estimation.lives.ageing.likelihood import ExpertPrior, Likelihood, Peak, maximise
from sojourn.estimation.lives.ageing.observations import Observations, observations_of_sample
from sojourn.estimation.lives.ageing.posterior import Posterior
from sojourn.estimation.lives.ageing.terms import terms_of
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.weibull import require_ages, require_settled
from sojourn.model.schema import DEFAULT

LOOKS_NEW = 1.0
"""The gain in log-likelihood at which first lives of unknown age are taken as new."""


@dataclass(frozen=True)
class Found:
    peak: Peak
    posterior: Posterior
    first_lives_look_new: bool
    log_likelihood: float
    """Up to a constant that is the same for all families."""


@dataclass(frozen=True)
class Search:
    seen: Observations
    layout: Layout
    new_at_start: bool = False
    prior: ExpertPrior = field(default_factory=ExpertPrior)

    @classmethod
    def of_sample(cls, sample: Sample, family: type[AgeingLaw]) -> "Search":
        """For lives of known age in no state. Those of length 0 are left out."""
        layout = Layout([DEFAULT], np.ones(1), np.ones(1), None, np.ones((1, 1)), np.ones(1), family)
        return cls(observations_of_sample(sample.take(sample.time > 0)), layout)

    def with_fitted_shape(self) -> Found:
        """Raises UserError where the records can't tell a shape."""
        require_ages(self.seen.aged.as_sample(), self.layout.family)
        found = self.starting_at(self._constant_rate())
        shape, covariance = self.layout.mean_shape(found.peak.parameters), found.posterior.covariance
        require_settled(shape, covariance[SHAPE, SHAPE], covariance[LEVEL, LEVEL], self.layout.family)
        return found

    def with_no_ageing(self) -> Found:
        """The exponential law, fitted in the same way so that its likelihood can be compared."""
        steady = replace(self.layout, family=Weibull, given_shapes=np.ones(len(self.layout.states)))
        return replace(self, layout=steady).starting_at(self._constant_rate())

    def starting_at(self, start: Array) -> Found:
        seen, peak = self.seen, maximise(self.likelihood(), start)
        if look_new := self._first_lives_look_new(peak):
            peak = maximise(self.likelihood(first_lives_new=True, pools_new=True), peak.parameters)
        unweighted = peak.likelihood
        if has_flows := bool(seen.pools or seen.totals):
            peak = maximise(unweighted.with_weighted_flows(peak.parameters), peak.parameters)
        peak = with_shown_departures(peak, seen)
        wide = with_every_departure(peak, seen)
        value = replace(unweighted, spreads=peak.likelihood.spreads).value(peak.parameters) if has_flows else peak.value
        posterior = Posterior(self.layout, wide.parameters, wide.covariance, seen.failures.sum())
        return Found(peak, posterior, look_new, value)

    def likelihood(self, *, first_lives_new: bool = False, pools_new: bool = False) -> Likelihood:
        pools_new = pools_new or self.new_at_start
        terms = terms_of(self.seen, self.layout.family, first_lives_new=first_lives_new, pools_new=pools_new)
        return Likelihood(self.layout, terms, self.seen.failures, np.zeros(len(self.layout.states)), self.prior)

    def _constant_rate(self) -> Array:
        parameters = np.zeros(self.layout.size)
        parameters[LEVEL] = np.log(self.seen.failures.sum() / self.seen.exposure.sum())
        return parameters

    def _first_lives_look_new(self, of_any_age: Peak) -> bool:
        if not self.seen.first_lives or self.new_at_start:
            return False
        as_new = maximise(self.likelihood(first_lives_new=True), of_any_age.parameters)
        return as_new.value > of_any_age.value + LOOKS_NEW
