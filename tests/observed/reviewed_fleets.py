"""Simulated failure records, and the review that the product makes of them."""

import numpy as np
import pandas as pd

import sojourn
from sojourn.estimation.lives.rates import estimate_rates
from sojourn.estimation.operation.process import estimate_operation
from sojourn.observed.steps import review_fleet
from sojourn.records.frames import gather_frames

DAYS = 1000
QUICK = {"effort": 0.05, "draws": 0, "lives": 0, "importance": False}


def dates(days):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(np.asarray(days, float) * 86400), "s")


def plant(**keys):
    usual = {"components": {"pump": {}}, "states": {"run": {"structure": "pump"}}}
    return {"name": "Simulated", "time_unit": "days", "analysis": QUICK, **usual, **keys}


def review(model, operations=None, lifetimes=None, events=None, assets=None):
    model = sojourn.load_model(model)
    evidence, _ = gather_frames(model, operations, lifetimes, events, assets)
    return review_fleet(model, evidence, estimate_rates(model, evidence, estimate_operation(model, evidence)))


def failures(asset, day, component="pump"):
    names = [f"A{number}" for number in asset]
    return pd.DataFrame({"asset": names, "component": component, "event": "failed", "time": dates(day)})


def register(starts):
    names = [f"A{number}" for number in range(len(starts))]
    return pd.DataFrame({"asset": names, "from": dates(starts), "to": dates([DAYS - 1])[0]})


def at_random(random, means, starts=0.0, growth=1.0):
    """The asset and the day of each failure of Poisson processes, whose intensity goes as t^(growth − 1)."""
    asset = np.repeat(np.arange(len(means)), random.poisson(means))
    start = np.broadcast_to(starts, len(means))[asset]
    return asset, start + (DAYS - start) * random.random(len(asset)) ** (1 / growth)


def renewals(random, starts, shape, scale):
    """Likewise of Weibull parts that are new at the start."""
    days = starts[:, None] + np.cumsum(scale * random.weibull(shape, (len(starts), 30)), axis=1)
    return np.nonzero(days < DAYS)[0], days[days < DAYS]


def in_clusters(random, asset, day, mean_size, days=2.0):
    sizes = random.geometric(1 / mean_size, len(asset))
    return asset.repeat(sizes), (day.repeat(sizes) + days * random.random(sizes.sum())) % DAYS


def codes(found):
    return [notice.code for notice in found.notices]
