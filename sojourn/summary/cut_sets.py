"""`cut_sets`: which failures together fail each state's structure, at the critical level."""

from typing_extensions import TypedDict


class Member(TypedDict):
    component: str
    common_cause: bool
    """Whether this is the event that fails all the component's units at once."""
    block: str | None
    """The nearest named block around it, where the component lies in several."""
    units: int


class CutSet(TypedDict):
    """Minimal sets of physical units that are alike are one row."""

    members: list[Member]
    order: int
    """The failures in it."""
    probability: float
    """Of one such set."""
    sets: float
    """How many there are."""


class EventWeight(TypedDict):
    component: str
    common_cause: bool
    units: int
    probability: float
    """That one unit has failed."""
    fussell_vesely: float
    """The share of the structure's probability that would go if none of these units failed."""
    risk_achievement: float
    """By how many times it grows once one unit has failed, averaged over the units."""
    risk_reduction: float | None
    """By how many times it would fall if none of these units failed. Null where it would fall to 0."""


class StateCuts(TypedDict):
    time: float | None
    """Of service in this state alone, with no repair: `mission_time`, or else the state's τ.

    Null where parts are repaired. The probabilities are then those of a random moment in the state.
    """
    probability: float
    """That the structure has failed."""
    approximate: bool
    """Whether the probabilities leave out how units depend on each other, as by standby or crews."""
    likeliest: list[CutSet]
    single_points: list[CutSet]
    """Every set of one."""
    importance: list[EventWeight]
    """The largest Fussell–Vesely importance first."""
    unweighed: int
    """Events that `importance` lacks, as the structure is too large for `analysis.effort`."""
