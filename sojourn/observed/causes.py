"""The rise in failures that the model itself expects: from new parts that age, and from a change in use.

Each is given as the Laplace score that it alone would bring about.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.distributions.variants import Key
from sojourn.estimation.lives.rates import Rates
from sojourn.model.schema import DEFAULT, Model
from sojourn.observed.dated import DatedFleet, state_rate
from sojourn.observed.series import Series
from sojourn.observed.trend import sliced_windows
from sojourn.records.evidence import Evidence
from sojourn.units import MICROSECONDS

_STEPS = 200  # Of the renewal equation, whose work grows with their square.
_SETTLED = 10
"""After this many mean lives, renewals come at a steady rate."""
_YOUNG = 0.25
"""Of the mean life. A unit that was younger when its observation window began counts as new."""
_SLICES = 40  # Of the records' span: fine enough to follow a change of duty.
_MOSTLY_NEW = 0.5  # Of the positions. Where fewer began new, ages are mixed, and ageing explains no trend.


class Causes:
    def __init__(self, model: Model, evidence: Evidence, rates: Rates, fleet: DatedFleet | None) -> None:
        self.model, self.evidence, self.rates, self.fleet = model, evidence, rates, fleet

    def ageing(self, series: Series) -> float:
        """The Laplace score expected of ageing units that start new and are renewed when they fail."""
        assert series.component is not None
        law = self._law_by_the_clock(series)
        if law is None:
            return 0.0
        seen = series.tested.of_failed_assets()
        born = seen.start if series.clock == "calendar" else 0.0
        start, end = seen.start - born, seen.end - born
        ages, renewals = _renewal_function(law, end.max())
        moments = np.append(0.0, np.cumsum(np.diff(renewals) * (ages[1:] + ages[:-1]) / 2))
        count, moment = (np.interp(end, ages, sums) - np.interp(start, ages, sums) for sums in (renewals, moments))
        middle = (start + end) / 2
        return float(seen.counts @ (np.divide(moment, count, out=middle.copy(), where=count > 0) - middle))

    def use(self, series: Series) -> float:
        """The Laplace score expected of the changes in the fleet's time shares, at the component's rates by state."""
        assert series.component is not None
        if series.clock != "calendar" or self.evidence.log.start is None:
            return 0.0
        name, seen = series.component, series.tested.of_failed_assets()
        rates = [
            state_rate(self.rates, name, state) * self.model.units.get(state, {}).get(name, 0)
            for state in self.model.states
        ]
        lengths, offsets = sliced_windows(seen, self._edges)
        weights = lengths * (self._state_shares @ np.array(rates))
        return float(seen.counts @ ((weights * offsets).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)))

    def _law_by_the_clock(self, series: Series) -> Law | None:
        """The ageing law, slowed to the pace at which its units wore. None unless most were known to be new."""
        lifetimes, name = self.evidence.lifetimes, series.component
        if name is None or not self.model.components[name].ages or name not in self._rows:
            return None
        rows = lifetimes.take(self._rows[name])
        rows = rows[rows["level"] == rows["level"].min()]
        spent = (rows["count"] * (rows["time"] - rows["entry"])).groupby(rows["state"]).sum()
        keys = {state: Key(name, state or DEFAULT, int(rows["level"].iloc[0])) for state in spent.index}
        laws = {state: self._laws[key] for state, key in keys.items() if key in self._laws}
        if not laws or not spent.sum():
            return None
        wear, clock_time = sum(spent[state] * law.rate for state, law in laws.items()), spent.sum()
        if series.clock == "calendar" and "" not in laws:
            units = rows.groupby("post")["count"].max().sum()
            clock_time = max(clock_time, units * (series.seen.end - series.seen.start).mean())
        main = laws[max(laws, key=lambda state: spent[state])]
        young = (rows["entry"] < _YOUNG * main.mean) | (series.clock == "age")
        if main.steady or (rows["aged"] & young).groupby(rows["post"]).all().mean() < _MOSTLY_NEW:
            return None
        return type(main)(wear / clock_time, main.shape)

    @cached_property
    def _laws(self) -> dict[Key, Law]:
        return self.rates.laws

    @cached_property
    def _rows(self) -> dict[str, Array]:
        return self.evidence.lifetimes.groupby("component").indices

    @cached_property
    def _edges(self) -> Array:
        assert self.fleet is not None
        return np.linspace(0, np.nanmax(self.fleet.seen.end), _SLICES + 1)

    @cached_property
    def _state_shares(self) -> Array:
        """Share of the observed time in each state, shape (slices, states), from the log's sampled and last visits."""
        assert self.fleet is not None
        log, size, unit = self.evidence.log, len(self.model.states), MICROSECONDS[self.model.time_unit]
        pair = log.sample["pair"].to_numpy(int)
        stands_for = log.counts.ravel()[pair] / np.bincount(pair)[pair]
        sampled = log.sample.assign(end=log.sample["start"] + log.sample["length"], state=pair // size)
        visits = pd.concat([sampled.assign(weight=stands_for), log.last.assign(weight=1.0)])
        start, end = ((visits[name].to_numpy(float)[:, None] - self.fleet.origin) / unit for name in ("start", "end"))
        time = np.zeros((size, _SLICES))
        lengths = np.diff(np.clip(self._edges, start, end)) * visits[["weight"]].to_numpy()
        np.add.at(time, visits["state"].to_numpy(int), lengths)
        time *= (log.time / unit / np.maximum(time.sum(axis=1), 1e-30))[:, None]
        observed = sliced_windows(self.fleet.seen, self._edges)[0][self.fleet.has_window].sum(axis=0)
        return (time / np.maximum(observed, 1e-30)).T


def _renewal_function(law: Law, horizon: float) -> tuple[Array, Array]:
    """Ages, and the mean number of failures by each: M(t) = F(t) + ∫ F(t − s) dM(s), by the midpoint rule."""
    ages = np.linspace(0, min(horizon, _SETTLED * law.mean), _STEPS + 1)
    failed = -np.expm1(-law.cumulative_hazard(ages))
    by_midpoints = -np.expm1(-law.cumulative_hazard(ages + ages[1] / 2))
    rises = np.zeros(_STEPS + 1)
    for step in range(1, _STEPS + 1):
        earlier = rises[1:step] @ (1 - by_midpoints[step - 1 : 0 : -1])
        rises[step] = (failed[step] - earlier) / (1 - by_midpoints[0])
    renewals = np.cumsum(rises)
    if ages[-1] >= horizon:
        return ages, renewals
    later = np.linspace(ages[-1], horizon, _STEPS + 1)[1:]
    return np.append(ages, later), np.append(renewals, renewals[-1] + (later - ages[-1]) / law.mean)
