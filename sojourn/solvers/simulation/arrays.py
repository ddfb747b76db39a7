"""All that the event loop knows, changes and records, as a few arrays of records.

Nodes are the units, and after them the gates. With no repair, one "unit" stands for a whole group of like ones, as
they all have one age. A common cause is one more unit, a shock, that no gate has as a child. The last gate joins the
structures of all states in series.

Positions are unsigned, which spares each use of one a test for counting from the end.
"""

from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array

NONE = -1
EXPONENTIAL = 0
"""The number of the standard exponential law, in every set of tables."""
WORKING, HIDDEN, DOWN, IN_REPAIR = range(4)
"""A unit's status. One that is DOWN waits for a crew, or is never repaired."""


def _record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


NODE = _record(
    margin=np.int64,  # How many more failures below it the node outlasts. It has failed while this is below 0.
    start_failure=np.float64,
    fatal_run=np.int32,  # How many failed neighbours fail it, or 0 where only their number counts.
    wanted=np.int32,  # How many children a standby gate runs, or 0.
    running=np.int32,
    failed_children=np.int32,
    demand_row=np.int32,  # In `State.demand`, if it is or lies above a unit that can wait on standby. Else NONE.
    first_parent=np.uint32,  # In `Tables.parent_links`.
    stop_parent=np.uint32,
    first_link=np.uint32,
    stop_link=np.uint32,
    lists_failures=np.bool_,  # Whether it keeps its `failed_children`, as it has too many to look through.
)
LINK = _record(
    parent=np.uint32,
    child=np.uint32,
    failed_link=np.uint32,  # A gate's first `failed_children` links list, in this field, those that have failed.
    listed_at=np.uint32,  # The link that lists this one.
    has_failed=np.bool_,
    is_chosen=np.bool_,  # Whether the parent runs the child. Only a standby gate lets any wait.
)
UNIT = _record(
    born=np.float64,  # The reading of its wear when it was new.
    next_time=np.float64,  # Of its event on the agenda.
    next_chance=np.float64,
    due=np.float64,  # The reading at which it fails.
    bias=np.float64,  # The factor on its hazard under failure biasing, and else 1.
    biased_from=np.float64,  # The cumulative hazard that it had when the biasing began.
    count=np.int64,  # Of the like units that it stands for, those that work.
    draws=np.int32,  # From its own random stream, so that variants of a plant draw the same numbers for it.
    kind=np.uint32,
    part=np.uint32,
    module=np.uint32,  # Units of different modules are never in one minimal cut set.
    status=np.int8,
    is_exact=np.bool_,  # Whether it surely fails at `next_time`, and not just no sooner.
    is_shock=np.bool_,
    is_to_replan=np.bool_,  # Whether `State.to_replan` lists it.
)
PART = _record(
    repair_mean=np.float64,
    test_interval=np.float64,  # 0 where failures show at once.
    repair_law=np.uint32,  # At the mean 1.
    first_unit=np.uint32,
    stop_unit=np.uint32,
)
NOW = _record(
    time=np.float64,
    stream=np.uint64,
    draws=np.int64,  # For standby starts, sampled moments and attribution.
    path_draws=np.int64,
    edge=np.int64,
    state=np.uint32,
    root=np.int64,  # The node that the state needs, or NONE.
    visit_end=np.float64,
    tier=np.int64,  # Of time-scale aggregation.
    all_up_since=np.float64,
    units_down=np.int64,
    free_crews=np.int64,
    queue_head=np.int64,
    queued=np.int64,
    pending_links=np.int64,  # Changes in the children of standby gates, which those have yet to act on.
    units_to_replan=np.int64,
    focus=np.int64,  # The module whose outages alone are recorded, or NONE for all.
    log_likelihood_ratio=np.float64,
    is_stretched=np.bool_,  # Whether this visit stands for more real ones than at the first tier.
    after_failure=np.bool_,  # Whether standby units that start now may fail to.
    is_down=np.bool_,
    in_outage=np.bool_,
    is_stopped=np.bool_,
)
TOTALS = _record(service=np.float64, downtime=np.float64, outages=np.int64, events=np.int64, work=np.int64)
SUMS = _record(
    moments=np.float64,  # At which a history was sampled. Over these, the next four are rates.
    downtime=np.float64,
    outages=np.float64,
    cycles_with_outage=np.float64,
    moments_in_service=np.float64,
    downtime_squares=np.float64,  # Of the cycles' weighted values, to tell whether a few of them hold it all.
    outage_squares=np.float64,
)


class Tables(NamedTuple):
    """What stays. Kinds are the plant's, and after them one for each shock."""

    parts: Array
    parent_links: Array
    root_of: Array
    """By state, the node that it needs, or NONE."""
    structure_of: Array
    """By state, the number of its structure among the distinct ones, or NONE."""
    speed: Array
    """Of wear, shape (kinds, states), as are the next two."""
    in_use: Array
    life_law: Array
    reshaped_units: Array
    """Those whose law differs between states."""
    quantiles: Array
    """For each law, its values at evenly spaced chances. It has no columns where nothing is repaired."""
    log_values: Array
    """For each law, the logs of its values at evenly spaced logs of the cumulative hazard."""
    longest_test_interval: float
    is_repaired: bool
    stops_when_down: bool
    fast_switching: bool
    """If so, an outage lasts until every state's structure is met."""
    event_work: int
    """Steps of the budget."""


class State(NamedTuple):
    """What changes. A copy of it can be followed on its own."""

    memory: Array
    """All the other arrays are views of this one, so that one loop copies them."""
    now: Array
    nodes: Array
    links: Array
    units: Array
    agenda: Array
    """A tournament tree of keys that sort as their times do. Entry 1 is the least, and the last half the units'."""
    running_time: Array
    """By state, without the time for which the plant was stopped. Every unit's wear is read off these."""
    demand: Array
    """By how many running parents a node is called on under each structure, shape (demand rows, structures)."""
    down_in_module: Array
    crew_queue: Array
    to_replan: Array
    """Units whose place on the agenda holds only while the visit or the stop goes as planned."""


class Recorders(NamedTuple):
    """What is counted, and room to work in."""

    totals: Array
    downtime_by_part: Array
    failures_by_part: Array
    stack: Array
    pending_links: Array


class Sampling(NamedTuple):
    """What failure biasing needs, and what it finds."""

    spacing: float
    """The mean time between the moments at which a history is sampled."""
    tries: int
    """Cycles that are started at each."""
    first_failure_cdf: Array
    """By unit."""
    mean_speed: Array
    """By kind."""
    by_module: Array
    """The units, sorted."""
    module_starts: Array
    first_failures: Array
    """By module, the failures that biasing aims at while the first unit is down."""
    has_long_repairs: Array
    """By part, whether the spread of its repairs is what decides how long it stays down."""
    sums: Array
    downtime_by_part: Array
    failures_by_part: Array
    """From the failure rates at the sampled moments, which tell of parts too rare to be seen failing."""


class Starts(NamedTuple):
    """How some assets stand now."""

    wear: Array
    """Shape (assets, units), and below 0 for a unit that is down."""
    class_of: Array
    """By asset, its row of `edges` and `time_left`."""
    edges: Array
    """A sample of the edge that is under way, shape (classes, paths)."""
    time_left: Array
