"""Probabilities through each kind of gate.

Every value is a pair (R, 1 − R), and each half is built from sums of positive terms alone. So a risk of 1e-300 and
a reliability of 1e-300 both keep their digits.
"""

from collections.abc import Sequence

import numpy as np

from sojourn.arrays import Array

Pair = tuple[Array, Array]
Group = tuple[Pair, int]
_MOST_ONE_BY_ONE = 16  # Like copies. More are taken in one step, which is dearer but doesn't grow with their number.


def from_hazard(hazard: Array) -> Pair:
    return np.exp(-hazard), -np.expm1(-hazard)


def to_hazard(pair: Pair) -> Array:
    """−log R."""
    works, fails = pair
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.where(fails < 0.5, np.log1p(-fails), np.log(works))


def flipped(pair: Pair) -> Pair:
    return pair[1], pair[0]


def binomial(pair: Pair, size: int, terms: int) -> Array:
    """P(j of `size` copies work) for j below `terms`, along a new first axis."""
    if size == 1:
        return np.stack(flipped(pair)[:terms])
    working = np.arange(terms, dtype=float)
    ways = np.concatenate([[0.0], np.cumsum(np.log((size - working[:-1]) / working[1:]))])[:, None, None]
    working = working[:, None, None]
    up, down = (np.minimum(to_hazard(side), 1e4) for side in (pair, flipped(pair)))
    return np.exp(ways - working * up - (size - working) * down)


def _tails(pair: Pair, size: int, needed: Array | int) -> Pair:
    """P(at least `needed` of `size` copies work), for 1 ≤ needed ≤ size."""
    from scipy.special import betainc, betaincc

    works, fails = pair
    low = works < 0.5
    spare = size - needed + 1
    arguments = np.where(low, needed, spare), np.where(low, spare, needed), np.where(low, works, fails)
    near, far = betainc(*arguments), betaincc(*arguments)
    return np.where(low, near, far), np.where(low, far, near)


def at_least(needed: int, groups: Sequence[Group]) -> Pair:
    """k-out-of-n with k = `needed`. Counts whichever of working and failed items reaches its threshold sooner."""
    size = sum(count for _, count in groups)
    if needed > size - needed + 1:
        return flipped(at_least(size - needed + 1, [(flipped(pair), count) for pair, count in groups]))
    if len(groups) == 1:
        return _tails(groups[0][0], size, needed)
    shape = np.broadcast_shapes(*{pair[0].shape for pair, _ in groups})
    short = np.zeros((needed, *shape))  # short[j]: exactly j work so far
    short[0] = 1.0
    moved = np.empty_like(short)
    enough = np.zeros(shape)
    seen = 0
    for pair, count in sorted(groups, key=lambda group: group[1]):
        if count > _MOST_ONE_BY_ONE:
            top = min(seen + 1, needed)
            first = max(needed - count, 0)
            if first < top:
                lacking = (needed - np.arange(first, top))[:, None, None]
                reach, miss = _tails(pair, count, lacking)
                enough += (short[first:top] * reach).sum(axis=0)
                if seen + count == size:
                    return enough, short[:first].sum(axis=0) + (short[first:top] * miss).sum(axis=0)
            chances, before = binomial(pair, count, min(count + 1, needed)), short[:top].copy()
            short[:] = 0.0
            for working, chance in enumerate(before):
                short[working : working + count + 1] += chance * chances[: needed - working]
            seen += count
            continue
        for _ in range(count):
            # Below `low` the rest can't make up the number, so those cells are left as they are.
            low, top = max(needed - (size - seen), 0), min(seen + 1, needed)
            np.multiply(short[low:top], pair[0], out=moved[low:top])
            short[low:top] *= pair[1]
            if top == needed:
                top -= 1
                enough += moved[top]
            short[low + 1 : top + 1] += moved[low:top]
            seen += 1
    return enough, short.sum(axis=0)


def no_run_of(fatal: int, groups: Sequence[Group]) -> Pair:
    """Consecutive-k-out-of-n:F in a line, as a chain over the length of the present run of failures."""
    shape = np.broadcast_shapes(*{pair[0].shape for pair, _ in groups})
    runs = np.zeros((fatal + 1, *shape))  # the last cell holds the failed line
    runs[0] = 1.0
    for (works, fails), count in groups:
        if count > max(fatal**2, 2 * _MOST_ONE_BY_ONE):
            runs = _by_matrix_power(runs, works, fails, count)
            continue
        for _ in range(count):
            alive, dead = runs[:-1].sum(axis=0), runs[-1].copy()
            runs[1:] = runs[:-1] * fails
            runs[-1] += dead
            runs[0] = alive * works
    return runs[:-1].sum(axis=0), runs[-1]


def _by_matrix_power(runs: Array, works: Array, fails: Array, count: int) -> Array:
    fatal = len(runs) - 1
    step = np.zeros((*works.shape, fatal + 1, fatal + 1))
    step[..., :fatal, 0] = works[..., None]
    step[..., np.arange(fatal), np.arange(1, fatal + 1)] = fails[..., None]
    step[..., fatal, fatal] = 1.0
    row = np.moveaxis(runs, 0, -1)[..., None, :]
    while count:
        if count & 1:
            row = row @ step
        step = step @ step
        step /= step.sum(axis=-1, keepdims=True)  # Rounding would otherwise double with each squaring.
        count >>= 1
    return np.moveaxis(row[..., 0, :], -1, 0).copy()
