"""The parts' laws as tables for compiled loops, which so need to know no family."""

from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation.circuit import Lists

LOWEST_LOG_HAZARD, LOG_HAZARD_STEP = -30.0, 0.125
HAZARDS = np.exp(np.arange(LOWEST_LOG_HAZARD, 5.0, LOG_HAZARD_STEP))


class Ageing(NamedTuple):
    speed: Array
    """Of wear, by state (row) and kind."""
    bend: Array
    """By state and kind: the power that turns wear under the table's shape into that of equal hazard in this state."""
    bends: bool
    log_wear: Array
    """For each kind, the log of the wear at which the log of its hazard reaches each step. It has no column where
    no part ages, as wear is then hazard."""
    groups: Lists
    """Of each kind."""


def groups_by_kind(plant: Plant) -> Lists:
    groups: list[list[int]] = [[] for _ in plant.kinds]
    for group, kind in enumerate(plant.kind_of_group):
        groups[kind].append(group)
    return Lists.of(groups)


def ageing_of(plant: Plant, groups: Lists, speed: Array, shape: Array) -> Ageing:
    """`speed` and `shape` are those of one variant."""
    table_shapes = shape[plant.first_state, np.arange(len(plant.kinds))]
    log_wear = np.empty((len(plant.kinds), 0 if plant.is_steady else len(HAZARDS)))
    for family in () if plant.is_steady else set(plant.families):
        kinds = np.array([own is family for own in plant.families])
        log_wear[kinds] = np.log(family.standard_age(HAZARDS[None, :], table_shapes[kinds, None]))
    bend = np.where(speed > 0, table_shapes / shape, 1.0)
    return Ageing(np.array(speed, order="C"), np.ascontiguousarray(bend), bool((bend != 1).any()), log_wear, groups)
