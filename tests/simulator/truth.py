"""The true life of a plant as it switches, with no repair.

A life starts with new units at a random moment of service, and ends as soon as the structure of the present state
isn't met, which a change of state can bring about too.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from simulator.operation import Stays, next_stays, stays_under_way
from simulator.plant import Plant
from simulator.structure import Block

RISK = 0.05


class Life(NamedTuple):
    mean_life: float
    mean_service_life: float
    risk_time: float
    """τ: the calendar time by which a share RISK of lives have ended."""
    lives: int = 0
    """Simulated, or 0 where the figures are exact."""


@cache
def true_life(plant: Plant, lives: int = 400_000) -> Life:
    """Where it is simulated, the default leaves a standard error of at most 0.2% in the means and 0.7% in τ."""
    in_series = all(state.structure.needs_every_unit for state in plant.states.values() if state.structure)
    if in_series and all(plant.shapes == 1):
        return _exponential_series(plant)
    if in_series and len(set(plant.shapes)) == 1 and np.all(plant.speeds == plant.speeds[0]):
        return _weibull_series_in_like_states(plant)
    return simulated_life(plant, lives)


def _weibull_series_in_like_states(plant: Plant) -> Life:
    shape = plant.shapes[0]
    scale = (plant.speeds[0] ** shape).sum() ** (-1 / shape)
    mean = scale * math.gamma(1 + 1 / shape)
    return Life(mean, mean, scale * (-math.log1p(-RISK)) ** (1 / shape))


def _exponential_series(plant: Plant) -> Life:
    """A gamma sojourn of shape k is k exponential phases, so life is the time to absorption of a Markov chain."""
    state_of_phase = np.repeat(np.arange(len(plant.states)), plant.sojourn_shapes)
    last_phases = np.cumsum(plant.sojourn_shapes) - 1
    first_phases = last_phases - plant.sojourn_shapes + 1
    onward = np.eye(len(state_of_phase), k=1)
    onward[last_phases] = 0
    onward[np.ix_(last_phases, first_phases)] = plant.transitions

    pace = (plant.sojourn_shapes / plant.mean_sojourns)[state_of_phase]
    failure_rates = plant.speeds.sum(axis=1)[state_of_phase]
    generator = pace[:, None] * onward - np.diag(pace + failure_rates)
    start = (plant.service_shares / plant.sojourn_shapes)[state_of_phase]

    time_in_phase = np.linalg.solve(-generator.T, start)
    mean = time_in_phase.sum()
    risk_time = brentq(lambda time: 1 - (start @ expm(generator * time)).sum() - RISK, 0, mean / (1 - RISK))
    return Life(float(mean), float(time_in_phase @ plant.in_service[state_of_phase]), risk_time)


def simulated_life(plant: Plant, lives: int, seed: int = 0) -> Life:
    """Follows all lives together, one stay at a time. The arrays in the loop hold those that still go on."""
    random = np.random.default_rng(seed)
    calendar, service = np.zeros(lives), np.zeros(lives)
    going_on = np.arange(lives)
    wear_left = random.weibull(plant.shapes, (lives, len(plant.units)))
    stay = stays_under_way(plant, plant.service_shares, lives, random)
    while len(going_on):
        wear_after = wear_left - plant.speeds[stay.states] * stay.lengths[:, None]
        to_failure = _time_to_failure(plant, stay, wear_left, wear_after)
        lived = np.minimum(stay.lengths, to_failure)
        calendar[going_on] += lived
        service[going_on] += np.where(plant.in_service[stay.states], lived, 0)
        survived = np.isinf(to_failure)
        going_on, wear_left = going_on[survived], wear_after[survived]
        stay = next_stays(plant, stay.states[survived], random)
    return Life(float(calendar.mean()), float(service.mean()), float(np.quantile(calendar, RISK)), lives)


def _time_to_failure(plant: Plant, stay: Stays, wear_left: np.ndarray, wear_after: np.ndarray) -> np.ndarray:
    """From the start of each stay. It is infinite where the structure is still met at the stay's end."""
    times = np.full(len(stay.states), np.inf)
    for number, state in enumerate(plant.states.values()):
        if state.structure:
            here = np.flatnonzero(stay.states == number)
            ended = here[~_met(plant, state.structure, wear_after[here] > 0)]
            times[ended] = _first_moment_unmet(plant, state.structure, plant.speeds[number], wear_left[ended])
    return times


def _first_moment_unmet(plant: Plant, structure: Block, speeds: np.ndarray, wear_left: np.ndarray) -> np.ndarray:
    """Tries the moment at which each unit fails, which is 0 for one that has failed before."""
    fails_at = np.divide(wear_left, speeds, out=np.full_like(wear_left, np.inf), where=speeds > 0)
    fails_at[wear_left <= 0] = 0
    first = np.full(len(wear_left), np.inf)
    for moment in fails_at.T:
        unmet = ~_met(plant, structure, fails_at > moment[:, None])
        first[unmet] = np.minimum(first[unmet], moment[unmet])
    return first


def _met(plant: Plant, structure: Block, working: np.ndarray) -> np.ndarray:
    return structure.works(dict(zip(plant.units, working.T, strict=True)))
