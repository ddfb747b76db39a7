"""The assets of the dated records: their windows, failures and times at risk, with numbers in place of names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sojourn.arrays import Array
from sojourn.estimation.part_fit import Key
from sojourn.estimation.rates import Rates
from sojourn.fleet.recurrences import Recurrences
from sojourn.model.schema import DEFAULT, Model
from sojourn.records.evidence import Evidence
from sojourn.units import MICROSECONDS


@dataclass(frozen=True)
class DatedFleet:
    names: Array
    """Empty for an asset that nothing names."""
    origin: int
    """The instant at which the first watch began, which is time 0."""
    seen: Recurrences
    """A window is NaN at an end that isn't known."""
    components: list[str]
    component: Array
    """For each failure."""
    exposure: csr_array
    """By asset and component, the time at risk of all units."""
    load: csr_array
    """Likewise, with the time in each state weighed by the fleet's rate in it."""

    @property
    def has_window(self) -> Array:
        return self.seen.end > self.seen.start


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
    failures, watches, exposure = evidence.failures, evidence.present.assets, evidence.present.exposure
    if failures.empty or watches.empty or exposure.empty:
        return None
    watches = _told_apart(watches, failures)
    names = watches["asset"].to_numpy(object)
    named, name_of_watch = np.unique(names, return_inverse=True)
    first_watch = np.append(np.unique(name_of_watch, return_index=True)[1], -1)
    components = list(model.components)

    origin = pd.concat([watches["from"], failures["time"]]).min()
    unit = pd.Timedelta(microseconds=MICROSECONDS[model.time_unit])
    start, end = (((watches[name] - origin) / unit).to_numpy(float) for name in ("from", "to"))
    asset = first_watch[_positions(failures["asset"], named)]
    failures, asset = failures[asset >= 0], asset[asset >= 0]
    seen = Recurrences(start, end, asset, ((failures["time"] - origin) / unit).to_numpy(float))

    row, column = _positions(exposure["asset"], named), _positions(exposure["component"], components)
    state, states = pd.factorize(exposure["state"])
    by_state = np.array([[state_rate(rates, name, state) for state in states] for name in components])
    # Assets with no name have one row between them, which they share equally.
    time = exposure["time"].to_numpy() / np.bincount(name_of_watch)[row]

    def by_watch(values: Array) -> csr_array:
        known = row >= 0
        return csr_array((values[known], (row[known], column[known])), (len(named), len(components)))[name_of_watch]

    return DatedFleet(
        names=names,
        origin=int(origin.to_datetime64().astype("M8[us]").astype(np.int64)),
        seen=seen,
        components=components,
        component=_positions(failures["component"], components),
        exposure=by_watch(time),
        load=by_watch(time * by_state[column, state]),
    )


def _told_apart(watches: pd.DataFrame, failures: pd.DataFrame) -> pd.DataFrame:
    """One row for each name. Assets with none stay apart, unless failures with none could belong to any of them."""
    apart = (watches["asset"] == "") & (failures["asset"] != "").all()
    joined = watches[~apart].groupby("asset", as_index=False).agg({"from": "min", "to": "max"})
    return pd.concat([joined, watches.loc[apart, list(joined)]], ignore_index=True)


def _positions(values: pd.Series, among: Array | list[str]) -> Array:
    codes, distinct = pd.factorize(values)
    return pd.Index(among).get_indexer(distinct)[codes]
