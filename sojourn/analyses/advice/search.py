"""The best shares for any objective: a sequence of linear programmes on its slopes, from several starts.

The objective need not be concave, and may jump where a state loses its whole share. Arrays have a row for each set of
shares, and a column for each state in service. A height is the logarithm of the objective.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.analyses.advice.region import Region
from sojourn.arrays import Array

Objective = Callable[[Array], Array]
"""From rows of shares to a positive value for each. Larger is better, so pass the inverse of what is to be least.
It is also asked for shares that lie outside the limits."""

_FRACTIONS = np.array([0.0, 1.0, 0.6, 0.3, 0.1, 0.03])
"""Of the way to a programme's answer. The first is the point itself, so that heights of one call are compared."""
_MOST_CORNERS = 12  # Each costs a linear programme, so only the most promising states get one.
_MOST_TRANSFERS = 150  # Each costs a row of the objective, and their number grows with the square of the states.
_NUDGE = 1e-3  # Small beside a direction of length 1, so that it only breaks ties.
_WORTH_A_STEP = 1e-4  # A gain of 0.01%, which the figures don't show.
_SAME = 1e-9  # Shares that differ by less are within the solver's tolerance.
_STEPS_FOR_LEAPS = 40  # With fewer, all the evaluations are needed for climbing.


@dataclass(frozen=True)
class Pace:
    step: float
    """The share of time that is moved to take a slope by differences."""
    tie: float
    """Heights that differ by less are equal."""
    rounds: int
    climbers: int
    leaps: int
    """How often the best point is compared with far ones, to leave a local optimum."""

    @classmethod
    def within(cls, evaluations: int, states: int, noisy: bool = False) -> "Pace":
        """For about this many rows of the objective. A noisy one needs long steps, and is called few times."""
        if noisy:
            return cls(step=0.15, tie=0.0, rounds=1, climbers=1, leaps=0)
        steps = evaluations // (states + len(_FRACTIONS))
        rounds = int(np.clip(steps // 2, 2, 30))
        climbers = int(np.clip(steps // (2 * rounds), 1, 6))
        return cls(step=1e-4, tie=1e-6, rounds=rounds, climbers=climbers, leaps=3 if steps > _STEPS_FOR_LEAPS else 0)


def best_shares(objective: Objective, region: Region, today: Array, pace: Pace, hints: Array | None = None) -> Array:
    """Among equal optima, the nearest to `today`. The furthest point along each row of `hints` is a start."""
    search = _Search(objective, region, pace)
    home = today if region.holds(today) else region.nearest(today)
    starts = _distinct(np.vstack([home, search.corners(home, hints)]))
    peaks = search.climb(search.highest(starts, pace.climbers))
    for _ in range(pace.leaps):
        higher = search.leap(search.highest(peaks, 1)[0])
        if higher is None:
            break
        peaks = search.climb(higher[None])
    best = search.nearest_equal(np.vstack([home, peaks]), today)
    return today if np.allclose(best, today, rtol=0, atol=_SAME) else best.round(11)


def slopes_at(objective: Objective, points: Array, step: float) -> Array:
    """The slope of the height as time goes to each state from all others alike, shape (points, states)."""
    states = points.shape[1]
    towards = (1 - step) * points[:, None] + step * np.eye(states)
    heights = _heights(objective, np.concatenate([points[:, None], towards], axis=1))
    return ((heights[:, 1:] - heights[:, :1]) / step).round(6)  # So that states that are alike tie.


@dataclass(frozen=True)
class _Search:
    objective: Objective
    region: Region
    pace: Pace

    def corners(self, home: Array, hints: Array | None) -> Array:
        """Starting points: furthest along the slopes, along each hint, and with each promising state at its most."""
        slopes = slopes_at(self.objective, home[None], self.pace.step)[0]
        aims = np.eye(len(home))[np.argsort(-slopes, kind="stable")[:_MOST_CORNERS]]
        if hints is not None:
            aims = np.vstack([aims, hints / np.abs(hints).max(axis=1, keepdims=True)])
        return self.region.furthest(np.vstack([slopes, aims + _nudge(slopes)]))

    def highest(self, points: Array, how_many: int) -> Array:
        if len(points) <= how_many:
            return points
        return points[np.argsort(-_heights(self.objective, points), kind="stable")[:how_many]]

    def climb(self, points: Array) -> Array:
        """The local optima from all rows at once, by line searches to the answers of trust-region programmes."""
        points, climbing = points.copy(), np.arange(len(points))
        reach, last_ways = np.ones_like(points), np.zeros_like(points)
        for _ in range(self.pace.rounds):
            here = points[climbing]
            slopes = slopes_at(self.objective, here, self.pace.step)
            ways = self.region.furthest(slopes, here, reach[climbing]) - here
            promising = (slopes * ways).sum(axis=1) > _WORTH_A_STEP
            if not promising.any():
                break
            climbing, here, ways = climbing[promising], here[promising], ways[promising]
            lines = here[:, None] + _FRACTIONS[:, None] * ways[:, None]
            best = _heights(self.objective, lines).argmax(axis=1)
            points[climbing] = lines[np.arange(len(lines)), best]
            reach[climbing] = _next_reach(reach[climbing], ways, last_ways[climbing], _FRACTIONS[best])
            last_ways[climbing] = ways
        return _distinct(points)

    def leap(self, peak: Array) -> Array | None:
        """A higher point that slopes can't show: with one state emptied into another, or into all that are in use."""
        slopes = slopes_at(self.objective, peak[None], self.pace.step)[0]
        givers, takers = np.nonzero((peak > 0)[:, None] & ~np.eye(len(peak), dtype=bool))
        likeliest = np.argsort(slopes[givers] - slopes[takers], kind="stable")[:_MOST_TRANSFERS]
        emptied = np.eye(len(peak))[np.flatnonzero(peak)[:_MOST_CORNERS]]
        far = np.vstack(
            [
                peak,
                self.region.transfers(peak, givers[likeliest], takers[likeliest]),
                self.region.furthest(_nudge(slopes) - emptied - (peak == 0) / 2),
            ]
        )
        heights = _heights(self.objective, far)
        return far[heights.argmax()] if heights.max() > heights[0] + _WORTH_A_STEP else None

    def nearest_equal(self, points: Array, today: Array) -> Array:
        points = _distinct(points)
        heights = _heights(self.objective, points)
        best = self._nearest_highest(points, heights, today)
        if not self.pace.tie or np.allclose(best, today, rtol=0, atol=_SAME):
            return best
        level = self.region.nearest(today, slopes_at(self.objective, best[None], self.pace.step)[0], best)
        pair = np.vstack([best, level])
        return self._nearest_highest(pair, _heights(self.objective, pair), today)

    def _nearest_highest(self, points: Array, heights: Array, today: Array) -> Array:
        equal = points[heights >= heights.max() - self.pace.tie]
        return np.asarray(equal[np.linalg.norm(equal - today, axis=1).argmin()])


def _next_reach(reach: Array, ways: Array, last_ways: Array, fractions: Array) -> Array:
    """A state whose share turns back has overshot, and gets less. One reach for all would zigzag along a ridge."""
    turned = ways * last_ways < 0
    reach = np.where(turned, np.abs(ways) / 2, np.minimum(reach, np.abs(ways).max(axis=1, keepdims=True)) * 1.5)
    return np.asarray(reach * np.sqrt(np.maximum(fractions, _FRACTIONS[-1]))[:, None])


def _heights(objective: Objective, points: Array) -> Array:
    """The log of the objective, from points of shape (…, states) to shape (…)."""
    values = objective(points.reshape(-1, points.shape[-1]))
    return np.log(np.fmax(values, 1e-300)).reshape(points.shape[:-1])


def _nudge(slopes: Array) -> Array:
    """The slopes, scaled down so that adding them to a direction only breaks its ties."""
    return _NUDGE * slopes / max(float(np.abs(slopes).max()), 1e-300)


def _distinct(points: Array) -> Array:
    _, first = np.unique(points.round(9), axis=0, return_index=True)
    return points[np.sort(first)]
