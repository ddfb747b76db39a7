"""The assets of the dated records: their windows, failures and times at risk, with numbers in place of names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sojourn.arrays import Array
from sojourn.distributions.variants import Key
from sojourn.estimation.lives.rates import Rates
from sojourn.model.schema import DEFAULT, Model
from sojourn.observed.recurrences import Recurrences
from sojourn.records.evidence import Evidence
from sojourn.units import MICROSECONDS


@dataclass(frozen=True)
class DatedFleet:
    names: Array
    """Empty for the records that name no asset."""
    origin: int
    """The instant at which the first observation window began, which is time 0."""
    unit: float
    """The model's time unit, in microseconds."""
    seen: Recurrences
    """A window is NaN at an end that isn't known."""
    components: list[str]
    component: Array
    """For each failure, an index into `components`."""
    exposure: csr_array
    """Time at risk of all units, shape (assets, components), in the model's time unit."""
    load: csr_array
    """Of the same shape, the failures expected at the fleet's rate in each state."""

    @property
    def has_window(self) -> Array:
        return self.seen.end > self.seen.start

    def clock(self, instants: Array | int) -> Array:
        return (np.asarray(instants) - self.origin) / self.unit


def state_rate(rates: Rates, component: str, state: str, level: int = 1) -> float:
    """The fleet's own rate in this state. The law counts as one more failure, for a state with few."""
    key = Key(component, state or DEFAULT, level)
    estimate, cell = rates.estimates.get(key), rates.records.get(key)
    if not (estimate and estimate.law and estimate.law.intensity > 0):
        return cell.rate.mle if cell else 0.0
    if cell is None:
        return estimate.law.intensity
    return (cell.rate.failures + 1) / (cell.rate.exposure + 1 / estimate.law.intensity)


def dated_fleet(model: Model, evidence: Evidence, rates: Rates) -> DatedFleet | None:
    """The assets that were at risk, and their failures. None where there are none."""
    if evidence.failures.empty:
        return None
    windows, exposure = _told_apart(evidence)
    names, components = windows.index.to_numpy(object), list(model.components)
    row, column = _positions(exposure["asset"], names), _positions(exposure["component"], components)
    state, states = pd.factorize(exposure["state"])
    by_state = np.array([[state_rate(rates, name, state) for state in states] for name in components])
    time, known = exposure["time"].to_numpy(), row >= 0

    def by_asset(values: Array) -> csr_array:
        return csr_array((values[known], (row[known], column[known])), (len(names), len(components)))

    failures = evidence.failures
    asset, component = _positions(failures["asset"], names), _positions(failures["component"], components)
    counted = asset >= 0
    if not counted.any():
        return None
    at_risk = by_asset(time)
    counted[counted] = at_risk[asset[counted], component[counted]] > 0
    if not counted.any():
        return None
    dates = failures["time"][counted]
    origin, unit = pd.concat([windows["from"], dates]).min(), MICROSECONDS[model.time_unit]

    def clock(dates: pd.Series) -> Array:
        return ((dates - origin) / np.timedelta64(1, "us")).to_numpy(float) / unit

    return DatedFleet(
        names=names,
        origin=int(origin.to_datetime64().astype("M8[us]").astype(np.int64)),
        unit=unit,
        seen=Recurrences(clock(windows["from"]), clock(windows["to"]), asset[counted], clock(dates)),
        components=components,
        component=component[counted],
        exposure=at_risk,
        load=by_asset(time * by_state[column, state]),
    )


def _told_apart(evidence: Evidence) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The windows by name, and the exposure. Failures that name no asset make one of all that nothing names."""
    present = evidence.present
    windows, exposure = present.assets, present.exposure[present.exposure["time"] > 0]
    if (windows["asset"] == "").any():
        windows, exposure = (
            rows.assign(asset=rows["asset"].mask(rows["asset"].isin(present.unnamed), ""))
            for rows in (windows, exposure)
        )
    windows = windows[windows["asset"].isin(exposure["asset"].unique())]
    return windows.groupby("asset").agg({"from": "min", "to": "max"}), exposure


def _positions(values: pd.Series, among: Array | list[str]) -> Array:
    codes, distinct = pd.factorize(values)
    return pd.Index(among).get_indexer(distinct)[codes]
