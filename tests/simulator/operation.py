"""The semi-Markov process by which a plant switches, drawn for many assets or lives at once."""

from typing import NamedTuple

import numpy as np

from simulator.plant import Plant


class Stays(NamedTuple):
    """One stay for each of many assets."""

    states: np.ndarray
    lengths: np.ndarray


class Visits(NamedTuple):
    """One asset's visits from time 0 on, each beginning where the last one ends."""

    states: np.ndarray
    ends: np.ndarray

    @property
    def starts(self) -> np.ndarray:
        return np.concatenate([[0.0], self.ends[:-1]])


def stays_under_way(plant: Plant, shares: np.ndarray, count: int, random: np.random.Generator) -> Stays:
    """What is left of the stay at a random moment: a uniform part of a sojourn picked in proportion to its length."""
    states = random.choice(len(shares), size=count, p=shares)
    shapes = plant.sojourn_shapes[states]
    whole = random.gamma(shapes + 1, plant.mean_sojourns[states] / shapes)
    return Stays(states, whole * random.random(count))


def next_stays(plant: Plant, states: np.ndarray, random: np.random.Generator) -> Stays:
    cumulative = plant.transitions.cumsum(axis=1)[states, :-1]
    onward = (random.random((len(states), 1)) >= cumulative).sum(axis=1)
    shapes = plant.sojourn_shapes[onward]
    return Stays(onward, random.gamma(shapes, plant.mean_sojourns[onward] / shapes))


def draw_visits(plant: Plant, assets: int, years: float, random: np.random.Generator) -> list[Visits]:
    """Each asset is watched from a random moment of its operation, and its last visit is cut off."""
    if len(plant.states) == 1:
        return [Visits(np.array([0]), np.array([float(years)])) for _ in range(assets)]
    stay = stays_under_way(plant, plant.shares, assets, random)
    states, ends = [stay.states], [stay.lengths]
    while ends[-1].min() < years:
        stay = next_stays(plant, stay.states, random)
        states.append(stay.states)
        ends.append(ends[-1] + stay.lengths)
    fleet = []
    for own_states, own_ends in zip(np.transpose(states), np.transpose(ends), strict=True):
        watched = np.searchsorted(own_ends, years) + 1
        fleet.append(Visits(own_states[:watched], np.minimum(own_ends[:watched], years)))
    return fleet
