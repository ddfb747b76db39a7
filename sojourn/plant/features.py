"""What a plant can have beyond exponential units in series that are never repaired.

A plant says which of these it uses, and a solver which it supports. So a new feature reaches no solver until that
solver names it.
"""

from collections.abc import Iterable
from enum import Enum


class Feature(Enum):
    """The value names it in a message."""

    REDUNDANCY = "redundancy"
    SEVERAL_STRUCTURES = "states with different structures"
    STANDBY = "standby"
    COMMON_CAUSE = "common causes"
    AGEING = "parts that age"
    SHAPE_BY_STATE = "shapes that differ between states"
    IDLE_AGEING = "parts that age while idle"
    REPAIR = "repair"
    GENERAL_REPAIR = "repair times that are not exponential"
    LIMITED_CREWS = "fewer crews than units"
    PROOF_TESTS = "periodic tests"
    STOPS_WHEN_DOWN = "parts that rest during an outage"


Features = frozenset[Feature]


def in_words(features: Iterable[Feature]) -> str:
    return ", ".join(sorted(feature.value for feature in features))
