"""Which states wear a part faster or slower than their impact factors and the expert's ratios say."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from sojourn.arrays import Array
from sojourn.estimation.lives.ageing.layout import FIRST_DEPARTURE, Layout
from sojourn.estimation.lives.ageing.likelihood import Peak, maximise
from sojourn.estimation.lives.ageing.observations import Observations
from sojourn.model.schema import DEFAULT

FALSE_ALARMS = 0.02
"""The chance that a part whose states are all alike is given a departure."""
SHOWN_SPREAD = 3.0
"""So wide that a departure, once shown, follows the records."""
UNSHOWN_SPREAD = 0.5
"""What the draws allow a departure that the records neither show nor rule out."""
_PROMISING = 1 / 3  # Of the needed gain. The score test is rough, so a state that promises this much is tried.
_MOST_TRIALS = 3  # Each costs a fit.


def with_shown_departures(peak: Peak, seen: Observations) -> Peak:
    """Frees one state after another, for as long as the likelihood ratio bears it out."""
    states = peak.likelihood.layout.states
    waiting = [states.index(state) for state in seen.named_states]
    if len(seen.states) < 2 or not waiting:
        return peak
    tests = len(waiting) if len(seen.states) > 2 else 1  # Of two states, either's departure is the other's.
    needed = chdtri(1, FALSE_ALARMS / tests) / 2
    for _ in range(len(seen.states) - 1):
        promising = [state for state in waiting if _promised_gain(peak, state) > needed * _PROMISING]
        promising.sort(key=lambda state: -_promised_gain(peak, state))
        trials = {state: _freed(peak, state) for state in promising[:_MOST_TRIALS]}
        best = max(trials, key=lambda state: trials[state].value, default=None)
        if best is None or trials[best].value - peak.value < needed:
            break
        peak = trials[best]
        waiting.remove(best)
    return peak


def with_every_departure(peak: Peak, seen: Observations) -> Peak:
    """For the draws: a departure that is not shown is not thereby known to be none."""
    spreads = np.maximum(peak.likelihood.spreads, unshown_spreads(peak.likelihood.layout, seen))
    return maximise(replace(peak.likelihood, spreads=spreads), peak.parameters)


def unshown_spreads(layout: Layout, seen: Observations) -> Array:
    """Records that name no state say nothing of departures, so the impact factors are then taken as given."""
    named = np.array(layout.states) != DEFAULT
    return np.where(named & bool(seen.named_states) & (named.sum() > 1), UNSHOWN_SPREAD, 0.0)


def _freed(peak: Peak, state: int) -> Peak:
    spreads = peak.likelihood.spreads.copy()
    spreads[state] = SHOWN_SPREAD
    return maximise(replace(peak.likelihood, spreads=spreads), peak.parameters)


def _promised_gain(peak: Peak, state: int) -> float:
    """The gain in log-likelihood from freeing this state, as the score test foretells it with no new fit."""
    position = FIRST_DEPARTURE + state
    shared = peak.slopes.information[position]
    information = shared[position] - shared @ peak.covariance @ shared
    return float(peak.slopes.gradient[position] ** 2 / (2 * (abs(information) + SHOWN_SPREAD**-2)))
