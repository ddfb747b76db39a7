"""Lives of the system under real switching. It fails as soon as the present state's structure isn't met."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.simulation.plant import Plant
from sojourn.simulation.switching import Switching

_STEPS = 64
_MOST_STEPS = 5_000_000


def _first_time(failed: Callable[[Array], Array], low: Array, high: Array, rounds: int) -> Array:
    """Bisection in log time, for each life."""
    for _ in range(rounds):
        middle = np.sqrt(low) * np.sqrt(high)
        over = failed(middle)
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    return high


def typical_life(plant: Plant, switching: Switching) -> float:
    """A rough mean life, as if every moment were shared out among the states."""
    thresholds = plant.thresholds(64, np.random.default_rng(0))

    def failed(root: int, times: Array) -> Array:
        return plant.failed(switching.shares[:, None] * times, thresholds, root)[0]

    ends = []
    for root in range(len(plant.roots)):
        wait = 1 / switching.visits[plant.root_of == root].sum()
        ends.append(_first_time(partial(failed, root), np.full(64, 1e-100), np.full(64, 1e100), 14) + wait)
    return float(np.min(ends, axis=0).mean())


def run_lives(job: tuple[Plant, Switching, int, list[int]]) -> Array:
    """Two rows: each life in calendar time, and in time in service."""
    plant, switching, lives, seed = job
    random = np.random.default_rng(seed)
    serving, states = plant.root_of >= 0, len(switching.states)
    thresholds = plant.thresholds(lives, random)
    occupancy = np.zeros((states, lives))
    last_state, last_length = np.zeros(lives, dtype=int), np.zeros(lives)
    running = np.arange(lives)
    edges, lengths = (row[None, :] for row in switching.start(lives, serving, random))
    taken = 0
    while True:
        visited, size = switching.origin[edges], len(running)
        cells = (visited * size + np.arange(size)).ravel()
        spent = np.bincount(cells, lengths.ravel(), states * size).reshape(states, size)
        before, limits = occupancy[:, running], thresholds[:, running]
        occupancy[:, running] += spent
        used = (plant.root_of == np.arange(len(plant.roots))[:, None]) @ spent > 0
        suspects = plant.failed(before + spent, limits) & used
        some = np.flatnonzero(suspects.any(axis=0))
        step, then = _fatal_step(
            plant, suspects[:, some], before[:, some], limits[:, some], visited[:, some], lengths[:, some]
        )
        ended = step < len(edges)
        some, step = some[ended], step[ended]
        occupancy[:, running[some]] = then[:, ended]
        last_state[running[some]], last_length[running[some]] = visited[step, some], lengths[step, some]
        running, edge = np.delete(running, some), np.delete(edges[-1], some)
        if not len(running):
            break
        if (taken := taken + len(edges)) > _MOST_STEPS:
            raise UserError(
                "some lives are thousands of times as long as the rest, and can't be followed to their end."
            )
        edges, lengths = switching.follow(edge, _STEPS * int(np.clip(taken // (4 * _STEPS), 1, 4)), random)

    within = np.eye(states)[:, last_state]

    def failed(times: Array) -> Array:
        return plant.failed(occupancy + within * times, thresholds)[plant.root_of[last_state], np.arange(lives)]

    occupancy += within * _first_time(failed, np.full(lives, 1e-200), last_length, 30)
    return np.stack([occupancy.sum(axis=0), occupancy[serving].sum(axis=0)])


def _fatal_step(
    plant: Plant, suspects: Array, before: Array, thresholds: Array, visited: Array, lengths: Array
) -> tuple[Array, Array]:
    """The first step that ends with its own structure failed (or one past the last), and the occupancy before it."""
    steps, lives = visited.shape
    occupancy = np.zeros((steps + 1, lives, len(before)))
    occupancy[0] = before.T
    occupancy[np.arange(1, steps + 1)[:, None], np.arange(lives), visited] = lengths
    np.cumsum(occupancy, axis=0, out=occupancy)
    fatal = np.full(lives, steps)
    for root in np.flatnonzero(suspects.any(axis=1)).tolist():
        some = np.flatnonzero(suspects[root])
        low, high, limits = np.zeros(len(some), dtype=int), np.full(len(some), steps - 1), thresholds[:, some]
        while (low < high).any():
            middle = (low + high) // 2
            over = plant.failed(occupancy[middle + 1, some].T, limits, root)[0]
            low, high = np.where(over, low, middle + 1), np.where(over, middle, high)
        needed = (plant.root_of[visited[:, some]] == root) & (np.arange(steps)[:, None] >= high)
        fatal[some] = np.minimum(fatal[some], np.where(needed.any(axis=0), needed.argmax(axis=0), steps))
    return fatal, occupancy[fatal, np.arange(lives)].T
