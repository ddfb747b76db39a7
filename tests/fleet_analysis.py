"""Hands a simulated fleet to the product. It lies outside `fleet`, which imports nothing from it."""

import math

from pytest import approx

import sojourn

POINT_FIGURES = {"draws": 0, "lives": 0, "importance": False}
INTERVALS = POINT_FIGURES | {"draws": 400}
NO_FORECAST = {"forecast": {"horizon": 0}}


def analysed(model, operations=None, events=None, analysis=POINT_FIGURES):
    model = sojourn.load_model(model | {"analysis": analysis})
    return sojourn.analyse(model, operations=operations, events=events).summary


def mean_life(summary):
    return summary["switching"]["mean_life"][0]


def estimated(truth, failures, shape=1):
    """Within three standard errors. That of a log rate is 1/√n, and that of a log Weibull scale about 1/(shape √n)."""
    return approx(truth, rel=math.expm1(3 / (shape * math.sqrt(failures))))


def computed(truth):
    """With no sampling error, a figure is within 2% of the exact process."""
    return approx(truth, rel=0.02)
