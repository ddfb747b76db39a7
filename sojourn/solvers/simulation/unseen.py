"""The error for what a simulation may never have met, which the spread between its histories can't show.

Frequent short trips soon give a small spread. An outage that is a million times as rare and as long adds as much time
down, and may not have come once. Failure biasing brings such outages about, but leaves two things to chance: the
operation states, and the repairs in other modules that hold the crews.
"""

import math
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.plant.features import Feature
from sojourn.plant.process import OperationProcess
from sojourn.solvers.analytic.independent import IndependentUnits
from sojourn.solvers.simulation.arrays import Sampling
from sojourn.solvers.simulation.batches import Histories
from sojourn.solvers.simulation.compiled import Simulator
from sojourn.solvers.solver import Settings

_RULE_OF_THREE = 3
"""What never came is expected under three times, with 95% confidence."""
_SELDOM = 100
"""Expected meetings. Only some of them bring an outage, so with fewer the spread may show nothing of them."""
_MARGIN = 2
"""On what independent units tell of a state. They miss queues, and one crew doubles the time that a pair is down."""


def error_from_long_stops(operation: OperationProcess, time: float) -> float:
    """Relative, in the mean of lives that last this `time` together. Three more visits to the longest state out of
    service could add so much, though no more than all such states do in the long run."""
    stops = (operation.shares / operation.visits)[~operation.serving]
    return min(_RULE_OF_THREE * float(stops.max(initial=0.0)) / time, 1 / operation.service_share - 1)


class UnseenOutages:
    """Each error is relative to the time down that was found, or to the outages if that makes it larger."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator, self.plant = simulator, simulator.plant

    def error(self, found: Histories, sampling: Sampling | None, time: float) -> float:
        """`time` is that of all the histories together, and `sampling` is None where they are plain."""
        if sampling is None:
            return self._from_long_outages(found)
        return self._from_held_crews(found, time) + self._from_rare_states(sampling, time)

    def _from_long_outages(self, found: Histories) -> float:
        """Three more outages of the longest kind. With few crews, any outage may last as the longest repair does."""
        longest = self.simulator.builder.longest_outage(self.simulator.down_times)
        if Feature.LIMITED_CREWS in self.plant.features:
            longest = max(longest, self.simulator.tables.parts["repair_mean"].max())
        return _relative(_RULE_OF_THREE * longest, found.downtime.sum())

    def _from_held_crews(self, found: Histories, time: float) -> float:
        """By the longest repairs, as far as they are seldom met. While the crews are held nothing comes back, so
        another module goes down once as many of its units have failed as its smallest cut set has."""
        if Feature.LIMITED_CREWS not in self.plant.features:
            return 0.0
        from scipy.special import gammainc

        units, rates = self.simulator.builder.units, self.simulator.failure_rates
        repair_means = self.simulator.tables.parts["repair_mean"][units["part"]]
        longest_first = np.argsort(-repair_means, kind="stable")
        seldom_met = longest_first[np.cumsum(rates[longest_first]) * time < _SELDOM]
        holds_every_crew = units["is_shock"] | (self.plant.upkeep.crews == 1)
        holders = seldom_met[holds_every_crew[seldom_met]]

        cut_orders, module_rates = self.simulator.builder.cut_orders, np.bincount(units["module"], rates)
        unavailability = 0.0
        for mean in np.unique(repair_means[holders]):
            alike = holders[repair_means[holders] == mean]
            module_goes_down = gammainc(cut_orders, module_rates * mean)
            another_goes_down = np.clip(module_goes_down.sum() - module_goes_down[units["module"][alike]], 0, 1)
            unavailability += mean * rates[alike] @ another_goes_down
        return _relative(unavailability * _share_missed(rates[holders].sum() * time), found.unavailability)

    def _from_rare_states(self, sampling: Sampling, time: float) -> float:
        """By what each adds over an average state in service, as independent units tell it."""
        operation = self.plant.operation
        if not operation.has_sojourns or not (missed := self._states_missed(sampling, time)).any():
            return 0.0
        if (harms := self._harms_by_state) is None:
            return math.inf
        totals = harms.sum(axis=1)
        excess = np.maximum(harms - np.outer(totals, operation.shares / operation.service_share), 0.0)
        return _MARGIN * max(map(_relative, excess @ missed, totals - excess @ missed))

    def _states_missed(self, sampling: Sampling, time: float) -> Array:
        """By state, the share of its outages that may be missed. A cycle starts in a state, or else runs into it."""
        simulator, operation = self.simulator, self.plant.operation
        units, rates, moments = simulator.builder.units, simulator.failure_rates, time / sampling.spacing
        overlaps = operation.visits * np.average(simulator.down_times[units["part"]], weights=rates)
        starting_in = np.minimum(moments * operation.shares, time * operation.visits)
        running_into = moments * sampling.tries * overlaps

        rates_by_state = (rates / simulator.mean_speeds[units["kind"]]) @ simulator.tables.speed[units["kind"]]
        failures_in, failures_before = operation.shares * rates_by_state, overlaps * rates.sum()
        start_inside = failures_in / np.maximum(failures_in + failures_before, 1e-300)
        return start_inside * _share_missed(starting_in) + (1 - start_inside) * _share_missed(running_into)

    @cached_property
    def _harms_by_state(self) -> Array | None:
        try:
            return IndependentUnits(self.plant, Settings()).harms_by_state()
        except UserError:
            return None


def _share_missed(meetings: Array) -> Array:
    """Two standard errors of a count with this mean, and at most all of it. It is 0 where the spread shows them."""
    return np.where(meetings < _SELDOM, 2 / np.sqrt(np.maximum(meetings, 4)), 0.0)


def _relative(unseen: float | Array, seen: float | Array) -> float:
    if not unseen:
        return 0.0
    return float(unseen / seen) if seen > 0 else math.inf
