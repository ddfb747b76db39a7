"""A life whose curve a chain or a simulation has found at some times only."""

import math
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.structure.life import Life, Span
from sojourn.structure.quadrature import Moments

_FINE_POINTS = 4000
"""So many that straight lines between them add less error than any method has."""


class TabulatedLife(Life):
    """Known at some times, and between them by a monotone curve on Weibull paper. Beyond them it runs straight."""

    def __init__(self, times: Array, risks: Array, mean: float, sd: float | None = None) -> None:
        from scipy.interpolate import PchipInterpolator

        rising = (risks > np.maximum.accumulate(np.append(0.0, risks[:-1]))) & (risks < 1)
        rising &= np.append(True, np.diff(np.log(times)) > 1e-12)
        log_times, log_hazards = np.log(times[rising]), np.log(-np.log1p(-risks[rising]))
        fine = np.union1d(np.linspace(log_times[0], log_times[-1], _FINE_POINTS), log_times)
        first, last = (_slope(log_times[ends], log_hazards[ends]) for ends in (slice(4), slice(-4, None)))
        self._log_times = np.concatenate([[fine[0] - 700 / first], fine, [fine[-1] + 30 / last]])
        inside = PchipInterpolator(log_times, log_hazards)(fine)
        self._log_hazards = np.concatenate([[inside[0] - 700], inside, [inside[-1] + 30]])
        self._mean, self._sd = mean, sd

    def curve(self, times: Array) -> Array:
        log_times = np.log(np.maximum(times, 1e-300))
        hazards = np.where(times > 0, np.exp(np.interp(log_times, self._log_times, self._log_hazards)), 0.0)
        return np.stack([np.exp(-hazards), -np.expm1(-hazards)])

    @cached_property
    def span(self) -> Span:
        low, high = np.interp(np.log([1e-12, 40]), self._log_hazards, self._log_times)
        return Span(math.exp(low), math.exp(high))

    @cached_property
    def moments(self) -> Moments:
        if self._sd is not None:
            return Moments(self._mean, self._mean**2 + self._sd**2)
        times = np.geomspace(*self.span, _FINE_POINTS)
        return Moments(self._mean, float(np.trapezoid(2 * times**2 * self.reliability(times), np.log(times))))


def _slope(log_times: Array, log_hazards: Array) -> float:
    return max(float(np.ptp(log_hazards) / np.ptp(log_times)), 0.5)
