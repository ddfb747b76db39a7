"""An interval for the gain that allows for the shares having been picked on the same records.

Among many shares that are truly equal, the records' noise always makes one look best. So the interval is made wide
enough to hold for all the rivals at once: the shares that noise alone would pick. This is a max-t bound.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.analyses.advice.merits import Merits
from sojourn.analyses.advice.region import Region
from sojourn.arrays import Array
from sojourn.confidence import TAIL, Z_95
from sojourn.distributions.variants import Variants

_FEWEST_DRAWS, _ENOUGH_DRAWS, _MOST_DRAWS = 40, 200, 600
"""Fewer than the first tell nothing, the rivals need the second, and more than the third change no verdict."""
_NOISY_DRAWS = 100
"""Where each draw is a simulation."""
_RIVALS_A_STATE, _MOST_RIVALS = 5, 40
"""Enough to meet the corners of the limits that noise would pick."""
_STEP = 0.15
"""Of the way to all time in one state, for slopes that stand clear of the noise of a simulation."""
_FEWEST_RIVALS_A_STATE = 4
"""Fewer would miss too many of the corners."""


@dataclass(frozen=True)
class DrawPlan:
    draws: int
    rivals: int
    """With none, the bound is Scheffé's, which holds for every direction and is wider."""

    @classmethod
    def within(cls, evaluations: int, draws: int, states: int, noisy: bool) -> "DrawPlan | None":
        """None where too few draws can be had to tell anything."""
        draws = min(max(draws, _ENOUGH_DRAWS), _NOISY_DRAWS if noisy else _MOST_DRAWS, evaluations // 2)
        if draws < _FEWEST_DRAWS:
            return None
        rivals = min(_RIVALS_A_STATE * states, _MOST_RIVALS)
        with_rivals = min(draws, evaluations // (rivals + 2) - states)
        if with_rivals < _ENOUGH_DRAWS or rivals < _FEWEST_RIVALS_A_STATE * states:
            return cls(draws, rivals=0)
        return cls(with_rivals, rivals)


@dataclass(frozen=True, eq=False)
class Proposal:
    today: Array
    best: Array
    rise: float
    """The logarithm of the merit under `best` over today's."""
    error: float
    """Of `rise`, from the method."""


def gain_interval(merits: Merits, region: Region, proposal: Proposal, drawn: Variants, rivals: int) -> list[float]:
    """In the figure's unit. Shares are not drawn: the question is which of two stated sets of them is better."""
    aims = np.vstack([proposal.today, proposal.best, *_rivals(merits, region, proposal.today, drawn, rivals)])
    logs = _log_merits(merits, aims, drawn)
    rises = logs[1:] - logs[0]
    bound = _bound_for_all(rises) if rivals else _bound_for_any(len(region.states))

    centre = float(np.median(rises[0]))
    widened = (rises[0] - centre) * bound / Z_95
    lowest, highest = min(centre, proposal.rise) - proposal.error, max(centre, proposal.rise) + proposal.error
    sign = merits.goal.sign
    todays = np.exp(sign * logs[0])
    return [
        float(np.quantile(sign * todays * np.expm1(np.minimum(sign * (middle + widened), 50)), chance))
        for middle, chance in ((lowest, TAIL), (highest, 1 - TAIL))
    ]


def _rivals(merits: Merits, region: Region, today: Array, drawn: Variants, how_many: int) -> Array:
    """For each of the first draws, the best shares if its slopes' departure from the others' were all there is."""
    if not how_many:
        return np.empty((0, len(today)))
    towards = (1 - _STEP) * today + _STEP * np.eye(len(today))
    slopes = _log_merits(merits, towards, drawn.rows(np.arange(how_many))).T
    noise = slopes - slopes.mean(axis=0)
    return np.unique(region.furthest(noise - noise.mean(axis=1, keepdims=True)), axis=0)


def _log_merits(merits: Merits, shares: Array, drawn: Variants) -> Array:
    """A row for each row of shares, and a column for each draw."""
    repeated = drawn.rows(np.tile(np.arange(drawn.size), len(shares)))
    found = merits(np.repeat(shares, drawn.size, axis=0), repeated)
    return np.log(np.fmax(found, 1e-300)).reshape(len(shares), drawn.size)


def _bound_for_all(rises: Array) -> float:
    """In standard deviations: how far the most flattered of the aims (rows) is off, in all but a tail of the draws.

    Each aim's draws count by their ranks, as the interval itself keeps their skew.
    """
    from scipy.special import ndtri

    size = rises.shape[1]
    scores = ndtri((rises[rises.std(axis=1) > 1e-9].argsort(axis=1).argsort(axis=1) + 0.5) / size)
    if not len(scores):
        return Z_95
    return max(float(np.quantile(np.abs(scores).max(axis=0), 1 - 2 * TAIL)), Z_95)


def _bound_for_any(states: int) -> float:
    from scipy.special import chdtri

    return float(np.sqrt(chdtri(states - 1, 2 * TAIL)))
