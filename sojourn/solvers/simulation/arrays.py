"""All that the event loop knows and changes, as a few arrays of records.

Nodes are the units, and after them the gates. A unit's wear is read off a clock, which like units share, so that a
change of state costs one step for each clock. A common cause is one more unit, a shock, that no gate has as a child.
"""

from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array

NONE = -1


def _record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


NODE = _record(
    spare=np.int64,  # How many more children can fail. The node has failed while it is below 0.
    run=np.int64,  # How many failed neighbours are fatal, or 0.
    wanted=np.int64,  # How many children a standby gate runs, or 0.
    running=np.int64,
    start_failure=np.float64,
    demand=np.int64,  # By how many running parents it is called on. Kept only where it `steers`.
    first_parent=np.int64,
    stop_parent=np.int64,
    first_link=np.int64,
    stop_link=np.int64,
    steers=np.bool_,  # Whether it is, or lies above, a unit that a standby gate can rest.
    is_root=np.bool_,
    is_pending=np.bool_,  # Whether a standby gate has yet to look at a change in its children.
)
LINK = _record(child=np.int64, chosen=np.bool_)
UNIT = _record(
    due=np.float64,  # The wear on its clock at which it fails, and infinite while it is down.
    born=np.float64,  # The wear on its clock when it was new.
    part=np.int64,
    clock=np.int64,
    module=np.int64,  # Units of different modules can't bring about an outage together.
    failures=np.int64,
    pressed_age=np.float64,  # At which a pressed unit failed.
    is_pressed=np.bool_,  # Whether its life was drawn short, for importance sampling.
    wore_out=np.bool_,  # Whether a pressed unit failed by itself, and not by a shock or a start.
    is_shock=np.bool_,
)
CLOCK = _record(
    fire=np.float64,  # When its next unit fails.
    wear=np.float64,  # At the time `since`.
    since=np.float64,
    speed=np.float64,
    next=np.int64,
    first_unit=np.int64,
    stop_unit=np.int64,
    can_wait=np.bool_,  # Whether it is that of one unit under a standby gate.
)
PART = _record(
    life_law=np.int64,
    repair_law=np.int64,
    test_interval=np.float64,  # 0 where failures show at once.
    exposure=np.float64,  # For about how long a failed unit stays down.
    first_unit=np.int64,
    stop_unit=np.int64,
    is_repaired=np.bool_,
)
JOB = _record(end=np.float64, unit=np.int64, is_hidden=np.bool_)
NOW = _record(
    time=np.float64,
    stream=np.uint64,
    draws=np.int64,
    path_draws=np.int64,
    edge=np.int64,
    state=np.int64,
    root=np.int64,
    visit_end=np.float64,
    is_stretched=np.bool_,
    tier=np.int64,
    calm_since=np.float64,  # Since when no repair has been under way. Fast loops of states are slowed by that age.
    units_down=np.int64,
    failed_roots=np.int64,
    is_down=np.bool_,
    in_outage=np.bool_,
    jobs=np.int64,
    free_crews=np.int64,
    queue_head=np.int64,
    queued=np.int64,
    pending=np.int64,
    stops_when_down=np.bool_,
    is_brief=np.bool_,  # Whether an outage lasts until every state's structure is met, as sojourns are short.
    is_still=np.bool_,  # Whether there is one state.
    is_mortal=np.bool_,  # Whether nothing is repaired.
)
PROBE = _record(
    mean_speed=np.float64,
    fellows=np.float64,  # The other units of its module.
    boost=np.float64,  # By how much its hazard is multiplied in this excursion.
    hazard=np.float64,  # That it had gathered before.
)
TALLY = _record(service=np.float64, down=np.float64, outages=np.int64, events=np.int64, work=np.int64)


class Situation(NamedTuple):
    """What changes. A copy of it can be followed on its own."""

    now: Array
    nodes: Array
    links: Array
    units: Array
    clocks: Array
    jobs: Array
    queue: Array


class Rules(NamedTuple):
    """What stays."""

    parts: Array
    parents: Array
    root_of: Array
    speed: Array
    """By state and clock."""
    in_use: Array
    quantiles: Array
    """For each law, its values at evenly spaced chances."""
    log_values: Array
    """For each law, the logs of its values at evenly spaced logs of the hazard, for the tails."""


class Books(NamedTuple):
    """What is counted, and room to work in."""

    tally: Array
    blame: Array
    """Time down, by part."""
    stack: Array
    pending: Array
    shares: Array


class Starts(NamedTuple):
    """How some assets stand now."""

    wear: Array
    """By asset and unit, and below 0 for a unit that is down."""
    frailty: Array
    class_of: Array
    """For each asset, its row of `edges` and `left`."""
    edges: Array
    """A sample of the edge that is under way."""
    left: Array
    """Of the time left on it."""
    speed: Array
    """Of an average asset. The rules' own speeds are overwritten."""
    is_steady: Array
    """For each clock, whether frailty bears on it."""
    span: float
    histories: int
