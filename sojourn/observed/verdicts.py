"""Judges each series for a trend, allowing for the number of tests and for what the model already expects."""

from typing import Literal

import numpy as np

from sojourn.confidence import Z_95
from sojourn.observed.causes import Causes
from sojourn.observed.series import Series
from sojourn.observed.trend import Laplace, crow_amsaa, laplace_test
from sojourn.summary.fleet import Trend

_FALSE_ALARMS = 0.05
"""Two-sided, for all tests of one clock. Half goes to all components together, and they share the rest."""
_LEEWAY = 1.25
"""An expected rise is itself an estimate."""
_FAIR_PART = 1 / 3  # Of the rise. A cause that gives less explains nothing, even if the test can't reject it.


def judge_trends(series: list[Series], causes: Causes) -> list[Trend]:
    """A trend for each of `series`, which share one clock."""
    tests = [laplace_test(run.tested) for run in series]
    parts = [run for run in series if run.component is not None]
    tested = sum(test is not None for run, test in zip(series, tests, strict=True) if run.component is not None)
    trends = []
    for run, test in zip(series, tests, strict=True):
        level = _FALSE_ALARMS if len(parts) == 1 else _FALSE_ALARMS / 2 / (max(tested, 1) if run.component else 1)
        trend = _trend(run, test, level)
        if test and trend["verdict"] == "speeding_up":
            trend["explained_by"] = _explanation(test, level, [run] if run.component else parts, causes)
        trends.append(trend)
    return trends


def _trend(series: Series, test: Laplace | None, level: float) -> Trend:
    trend = Trend(
        component=series.component,
        failures=len(series.seen.time),
        clock=series.clock,
        laplace=None,
        p_value=None,
        growth=None,
        growth_interval=None,
        verdict="too_few",
        explained_by=None,
    )
    if test is None:
        return trend
    trend["laplace"], trend["p_value"], trend["verdict"] = test.statistic, test.p_value(), "steady"
    if test.p_value() < level:
        trend["verdict"] = "speeding_up" if test.score > 0 else "slowing_down"
    if growth := crow_amsaa(series.seen):
        factor = float(np.exp(min(Z_95 * growth.log_error * np.sqrt(test.dispersion), 50)))
        trend["growth"], trend["growth_interval"] = growth.value, [growth.value / factor, growth.value * factor]
    return trend


def _explanation(test: Laplace, level: float, parts: list[Series], causes: Causes) -> Literal["ageing", "use"] | None:
    """The greater cause, if together they give a fair part of the rise and leave no clear one."""
    ageing, use = sum(map(causes.ageing, parts)), sum(map(causes.use, parts))
    expected = _LEEWAY * (ageing + use)
    if expected < _FAIR_PART * test.score or (expected < test.score and test.p_value(expected) < level):
        return None
    return "ageing" if ageing >= use else "use"
