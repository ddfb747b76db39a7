"""Each asset's rate, shrunk towards the fleet's, and the assets that are clearly worse."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, gammaincinv

from sojourn.arrays import Array
from sojourn.confidence import TAILS
from sojourn.estimation.gamma_poisson import fit_gamma_poisson
from sojourn.summary.fleet import AssetRate, RateSpread

_FALSE_ALARMS = 0.05
"""The chance that any asset of a uniform fleet is called a bad actor."""
_MARGIN = 1.25
"""An asset must be shown to fail more than this many times as often as the others."""
_UNCLUSTERED = 10.0
"""Failures are taken to come one by one, with the weight of this many."""
_NORMAL_ONE_SIDED_95 = 1.645


@dataclass(frozen=True)
class Ranked:
    assets: list[AssetRate]
    spread: RateSpread | None


def rank_assets(tally: pd.DataFrame) -> Ranked:
    """The worst asset first. `tally` has a row for each asset, with the columns that `tallies` describes."""
    failures, pooled, time = (tally[name].to_numpy(float) for name in ("failures", "expected", "time"))
    if (pooled > 0).sum() < 2:
        return Ranked([], None)
    law = fit_gamma_poisson(failures[pooled > 0], pooled[pooled > 0])
    average = law.mean if law else 1.0
    expected = pooled * average
    bad = _clearly_worse(failures, pooled, max(average, 1.0), _clustering(tally))

    # Each asset's ratio to the average has a gamma prior of mean 1, whose shape is its weight in failures.
    weight = np.full(len(failures), law.shape if law else np.inf)
    weight[bad & _outside_the_law(failures, expected, weight)] = 1.0
    ratio = (1 + failures / weight) / (1 + expected / weight)
    least_weight = np.minimum(weight, _weight_not_ruled_out(expected))
    low, high = (gammaincinv(least_weight + failures, tail) / (least_weight + expected) for tail in TAILS)
    names = tally["asset"].to_numpy(object)
    assets = [
        AssetRate(
            asset=str(names[asset]),
            failures=round(failures[asset]),
            expected=float(expected[asset]),
            rate=float(ratio[asset] * expected[asset] / time[asset]),
            ratio=float(ratio[asset]),
            ratio_interval=[float(min(low[asset], ratio[asset])), float(max(high[asset], ratio[asset]))],
            bad_actor=bool(bad[asset]),
        )
        for asset in np.lexsort((expected - failures, -ratio, ~bad))
    ]
    spread = RateSpread(shape=law.shape, rate=float(law.rate * time.sum() / pooled.sum())) if law else None
    return Ranked(assets, spread)


def _clustering(tally: pd.DataFrame) -> Array:
    """For each asset, the variance of a count over its mean, as the other assets' failures show it."""
    scatter, by_chance = tally["scatter"].to_numpy(), tally["chance_scatter"].to_numpy()
    return np.maximum((scatter.sum() - scatter + _UNCLUSTERED) / (by_chance.sum() - by_chance + _UNCLUSTERED), 1.0)


def _clearly_worse(failures: Array, pooled: Array, average: float, clustering: Array) -> Array:
    """Two tests, which must both pass Bonferroni's bound.

    The binomial one allows for the uncertainty of the others' rate, and the negative binomial for clusters.
    """
    allowed, others = _MARGIN * average * pooled, failures.sum() - failures
    odds = allowed / (pooled.sum() - pooled)
    binomial = betainc(failures / clustering, others / clustering + 1, odds / (1 + odds))
    excess = np.maximum(clustering - 1, 1e-6)
    clustered = betainc(failures, odds * np.maximum(others, 0.5) / excess, excess / (1 + excess))
    return (failures > 0) & (pooled > 0) & (np.maximum(binomial, clustered) < _FALSE_ALARMS / (pooled > 0).sum())


def _outside_the_law(failures: Array, expected: Array, weight: Array) -> Array:
    """A few bad assets among many like ones hardly widen the gamma law, which would then shrink them to nothing."""
    weight = np.minimum(weight, 1e6)
    return betainc(failures, weight, expected / (weight + expected)) < _FALSE_ALARMS / len(failures)


def _weight_not_ruled_out(expected: Array) -> float:
    """Few failures can't show that assets are alike: the variance of their ratios has the error √(2 / Σ expected²)."""
    return float(max(np.sqrt((expected**2).sum() / 2) / _NORMAL_ONE_SIDED_95, 0.5))
