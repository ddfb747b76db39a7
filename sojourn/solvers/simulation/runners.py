"""The two loops that can follow a plant's lives, behind one face."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation.ageing import Ageing, ageing_of, groups_by_kind
from sojourn.solvers.simulation.batches import Batch, Lives, Stage, first_outages
from sojourn.solvers.simulation.circuit import Circuit
from sojourn.solvers.simulation.paths import Paths


@dataclass(frozen=True)
class Order:
    seed: int
    first: int
    """The number of its first life."""
    size: int
    most_work: int


Follower = Callable[[Order], Lives]
"""Gives fewer lives than were ordered if the work runs out. It can be sent to a cluster."""


class Runner(Protocol):
    def follower(self, speed: Array, shape: Array, paths: Paths) -> Follower:
        """For the plant with these speeds and shapes, by state and kind."""


def runner_for(plant: Plant) -> Runner:
    return _ByUnits(plant) if plant.model.has_dependent_parts else _ByGroups(plant)


class _ByGroups:
    """Units that fail on their own are followed in groups, however many a group holds."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.circuit, self.groups = plant, Circuit.of(plant.layout), groups_by_kind(plant)

    def follower(self, speed: Array, shape: Array, paths: Paths) -> Follower:
        return partial(_follow_groups, self.circuit, ageing_of(self.plant, self.groups, speed, shape), paths)


def _follow_groups(circuit: Circuit, ageing: Ageing, paths: Paths, order: Order) -> Lives:
    from sojourn.solvers.simulation.life_loop import follow_lives

    times = np.full((2, order.size), np.nan)
    work = follow_lives(circuit, ageing, paths, order.seed, order.first, times, order.most_work)
    calendar, service = times[:, ~np.isnan(times[0])]
    return Lives(np.maximum(calendar, 1e-300), service, work)


class _ByUnits:
    """Standby and common causes need the event loop of repaired plants, here with no repair."""

    def __init__(self, plant: Plant) -> None:
        self.stage = Stage.of(plant, repairs={}, first_horizon=1.0)

    def follower(self, speed: Array, shape: Array, paths: Paths) -> Follower:
        rules = self.stage.blueprint.rules(speed, shape, repairs={})
        return partial(_follow_units, replace(self.stage, rules=rules, paths=paths))


def _follow_units(stage: Stage, order: Order) -> Lives:
    return first_outages(Batch(stage, order.seed, order.first, order.size, most_work=order.most_work))
