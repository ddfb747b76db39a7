"""Lives of the system under real switching. It fails as soon as the present state's structure isn't met.

A life's wear depends only on its occupancy: the time that it has spent in each state. So lives are followed for a
stretch of many visits at once, and only those in which a structure has failed by its end are searched for the fatal
visit. Every array here has a column for each life.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.simulation.plant import Plant
from sojourn.simulation.switching import Stretch, Switching

_STEPS = 64
_MOST_STEPS = 5_000_000
_TRIAL_LIVES = 64


@dataclass(frozen=True)
class Batch:
    """Lives that are simulated together, from one seed."""

    plant: Plant
    switching: Switching
    lives: int
    seed: list[int]


@dataclass(frozen=True)
class Lives:
    calendar: Array
    """The length of each life."""
    service: Array
    """The part of it that was spent in states with a structure."""

    @classmethod
    def joined(cls, batches: list["Lives"]) -> "Lives":
        return cls(np.concatenate([one.calendar for one in batches]), np.concatenate([one.service for one in batches]))


@dataclass(frozen=True)
class _LastVisits:
    """The visit in which each life ends."""

    occupancy: Array
    """The time in each state (row) before it."""
    state: Array
    length: Array


def typical_life(plant: Plant, switching: Switching) -> float:
    """A rough mean life, as if every moment were shared out among the states."""
    thresholds = plant.thresholds(_TRIAL_LIVES, np.random.default_rng(0))
    shortest, longest = np.full(_TRIAL_LIVES, 1e-100), np.full(_TRIAL_LIVES, 1e100)

    def has_failed(root: int, times: Array) -> Array:
        return plant.failed(switching.shares[:, None] * times, thresholds, root)[0]

    ends_by_structure = []
    for root in range(len(plant.roots)):
        failure = _first_time(partial(has_failed, root), shortest, longest, rounds=14)
        wait_until_needed = 1 / switching.visits[plant.root_of == root].sum()
        ends_by_structure.append(failure + wait_until_needed)
    return float(np.min(ends_by_structure, axis=0).mean())


def run_lives(batch: Batch) -> Lives:
    random = np.random.default_rng(batch.seed)
    thresholds = batch.plant.thresholds(batch.lives, random)
    last_visits = _follow_to_last_visits(batch, thresholds, random)
    occupancy = _occupancy_at_failure(batch.plant, last_visits, thresholds)
    return Lives(calendar=occupancy.sum(axis=0), service=occupancy[batch.plant.root_of >= 0].sum(axis=0))


def _follow_to_last_visits(batch: Batch, thresholds: Array, random: np.random.Generator) -> _LastVisits:
    """`thresholds` holds the hazard at which each unit (row) fails."""
    plant, switching = batch.plant, batch.switching
    occupancy = np.zeros((len(switching.states), batch.lives))
    last_state, last_length = np.zeros(batch.lives, dtype=int), np.zeros(batch.lives)
    running = np.arange(batch.lives)
    stretch = switching.start(batch.lives, plant.root_of >= 0, random)
    steps_taken = 0
    while True:
        before = occupancy[:, running]
        spent = stretch.time_in_states(len(switching.states))
        ending, visits = _ends_within(plant, stretch, before, spent, thresholds[:, running])
        ended = running[ending]
        occupancy[:, running] += spent
        occupancy[:, ended] = visits.occupancy
        last_state[ended], last_length[ended] = visits.state, visits.length

        running = np.delete(running, ending)
        if not len(running):
            return _LastVisits(occupancy, last_state, last_length)
        steps_taken += stretch.steps
        if steps_taken > _MOST_STEPS:
            raise UserError(
                "some lives are thousands of times as long as the rest, and can't be followed to their end."
            )
        steps = _STEPS * int(np.clip(steps_taken // (4 * _STEPS), 1, 4))  # Long lives take longer strides.
        stretch = switching.follow(np.delete(stretch.edges[-1], ending), steps, random)


def _ends_within(
    plant: Plant, stretch: Stretch, before: Array, spent: Array, thresholds: Array
) -> tuple[Array, _LastVisits]:
    """The columns of the lives that end in the stretch, and their last visits.

    `before` and `spent` hold the time in each state (row) before the stretch, and in it.
    """
    structure_of_state = plant.root_of == np.arange(len(plant.roots))[:, None]
    was_needed = structure_of_state @ spent > 0
    # A structure (row) that was needed and has failed by now ended the life, unless it failed after its last use.
    suspect_structures = plant.failed(before + spent, thresholds) & was_needed
    suspects = np.flatnonzero(suspect_structures.any(axis=0))

    own = stretch.of_lives(suspects)
    history = own.occupancy_by_step(before[:, suspects])
    fatal_steps = _fatal_steps(plant, own, history, suspect_structures[:, suspects], thresholds[:, suspects])
    ended = np.flatnonzero(fatal_steps < stretch.steps)
    step = fatal_steps[ended]
    return suspects[ended], _LastVisits(history[step, ended].T, own.states[step, ended], own.lengths[step, ended])


def _fatal_steps(plant: Plant, stretch: Stretch, history: Array, suspect_structures: Array, thresholds: Array) -> Array:
    """For each life, the first step that ends with its own structure failed, or one past the last."""
    never = stretch.steps
    fatal = np.full(len(stretch.edges[0]), never)
    for root in np.flatnonzero(suspect_structures.any(axis=1)).tolist():
        lives = np.flatnonzero(suspect_structures[root])
        failing_step = _failing_steps(plant, root, history, lives, thresholds[:, lives])
        is_needed = plant.root_of[stretch.states[:, lives]] == root
        is_fatal = is_needed & (np.arange(stretch.steps)[:, None] >= failing_step)
        fatal[lives] = np.minimum(fatal[lives], np.where(is_fatal.any(axis=0), is_fatal.argmax(axis=0), never))
    return fatal


def _failing_steps(plant: Plant, root: int, history: Array, lives: Array, thresholds: Array) -> Array:
    """By bisection, the step in which the structure fails, for lives in which it has failed by the last."""
    last_step = len(history) - 2
    low, high = np.zeros(len(lives), dtype=int), np.full(len(lives), last_step)
    while (low < high).any():
        middle = (low + high) // 2
        has_failed = plant.failed(history[middle + 1, lives].T, thresholds, root)[0]
        low, high = np.where(has_failed, low, middle + 1), np.where(has_failed, middle, high)
    return high


def _occupancy_at_failure(plant: Plant, last: _LastVisits, thresholds: Array) -> Array:
    """Adds the part of each last visit that passes before its structure fails."""
    states, lives = last.occupancy.shape
    is_last_state = np.eye(states)[:, last.state]

    def has_failed(times: Array) -> Array:
        by_structure = plant.failed(last.occupancy + is_last_state * times, thresholds)
        return by_structure[plant.root_of[last.state], np.arange(lives)]

    return last.occupancy + is_last_state * _first_time(has_failed, np.full(lives, 1e-200), last.length, rounds=30)


def _first_time(has_failed: Callable[[Array], Array], low: Array, high: Array, rounds: int) -> Array:
    """Bisection in log time, for each life."""
    for _ in range(rounds):
        middle = np.sqrt(low) * np.sqrt(high)
        is_over = has_failed(middle)
        low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
    return high
