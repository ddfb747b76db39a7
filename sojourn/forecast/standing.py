"""The fleet as it stands when the records end: the assets that are still watched, their states and their units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.estimation.gamma_poisson import fit_gamma_poisson
from sojourn.estimation.rates import Key
from sojourn.laws import Law
from sojourn.model.schema import DEFAULT, Model
from sojourn.plant.rhythm import Rhythm
from sojourn.records.evidence import Evidence
from sojourn.records.present import Present
from sojourn.units import MICROSECONDS

UNKNOWN = -1
_SILENCE_OF_THE_WATCH = 0.1
"""An asset whose log has been silent for longer than this part of the records, and the horizon, is taken as retired."""


@dataclass(frozen=True, eq=False)
class Units:
    """Of one component. Each row is `count` like units of one asset."""

    asset: Array
    count: Array
    aged: Array
    ages: Array
    """The time in each of the rhythm's states since new, or if not `aged`, since first watched."""
    level: Array

    def one_by_one(self) -> "Units":
        rows = np.repeat(np.arange(len(self.count)), np.maximum(np.round(self.count), 1).astype(int))
        return Units(self.asset[rows], np.ones(len(rows)), self.aged[rows], self.ages[rows], self.level[rows])


@dataclass(frozen=True, eq=False)
class Standing:
    """The arrays have a row for each asset."""

    instant: int
    assets: pd.DataFrame
    """The rows of `Present.assets`."""
    state: Array
    """Its position in the rhythm, or UNKNOWN."""
    elapsed: Array
    """In that state so far."""
    frailty: Array
    """By how much its constant rates differ from the fleet's."""
    units: dict[str, Units]
    logged_share: float
    """Of calendar time. Nothing is known to wear or fail in the gaps of a log."""

    def __len__(self) -> int:
        return len(self.assets)


def standing_of(
    model: Model, evidence: Evidence, laws: Mapping[Key, Law], rhythm: Rhythm, horizon: float
) -> Standing | None:
    """None where no asset is watched at the end of the records."""
    present, unit = evidence.present, MICROSECONDS[model.time_unit]
    watched = present.assets.dropna(subset="to")
    if watched.empty:
        return None
    starts, ends = (_instants(watched[column]) for column in ("from", "to"))
    instant, log = int(ends.max()), evidence.log
    patience = max(horizon * unit, _SILENCE_OF_THE_WATCH * (instant - np.nanmin(starts))) if log.start else 0.0
    assets = watched[instant - ends <= patience].reset_index(drop=True)
    is_current = _instants(assets["to"]) >= instant - horizon * unit / 10
    names = pd.Index(assets["asset"])
    return Standing(
        instant,
        assets,
        state=np.where(is_current, pd.Index(rhythm.states).get_indexer(assets["state"]), UNKNOWN),
        elapsed=np.nan_to_num(instant - _instants(assets["since"])) / unit,
        frailty=_frailties(evidence, laws).reindex(names, fill_value=1.0).to_numpy(),
        units=_units(model, present, assets, rhythm),
        logged_share=min(float(log.time.sum() / np.nansum(ends - starts)), 1.0) if log.start else 1.0,
    )


def _instants(dates: pd.Series) -> Array:
    return np.where(dates.isna(), np.nan, dates.to_numpy("M8[us]").view(np.int64))


def _frailties(evidence: Evidence, laws: Mapping[Key, Law]) -> pd.Series:
    """By asset's name: its failures of parts that don't age over those expected, shrunk towards the fleet's."""
    exposure, failures = evidence.present.exposure, evidence.failures
    ageing = {key.component for key, law in laws.items() if not law.steady}
    exposure, failures = (rows[~rows["component"].isin(ageing)] for rows in (exposure, failures))
    cells = exposure[["component", "state"]].drop_duplicates()
    rates = [laws.get(Key(part, state or DEFAULT, 1)) for part, state in cells.itertuples(index=False)]
    exposure = exposure.merge(cells.assign(rate=[law.rate if law else 0.0 for law in rates]))
    expected = (exposure["time"] * exposure["rate"]).groupby(exposure["asset"]).sum()
    seen = failures["asset"].value_counts().reindex(expected.index, fill_value=0).to_numpy(float)
    spread = fit_gamma_poisson(seen, expected.to_numpy(float))
    if spread is None:
        return pd.Series(1.0, expected.index)
    shrunk = spread.shrunk(seen, expected.to_numpy())
    return pd.Series(shrunk / np.average(shrunk, weights=expected), expected.index)


def _units(model: Model, present: Present, assets: pd.DataFrame, rhythm: Rhythm) -> dict[str, Units]:
    """A component of which the records follow no unit is on every asset, as the model has it, and of unknown age."""
    names, found = pd.Index(assets["asset"]), {}
    ages = present.ages.reindex(columns=rhythm.states, fill_value=0.0).to_numpy(float)
    if "" in present.ages:  # Calendar time, spent in the states by their shares.
        ages = ages + present.ages[[""]].to_numpy() * rhythm.shares
    rows_of = present.units.groupby("component").indices
    for name in model.components:
        count = max((units.get(name, 0) for units in model.units.values()), default=0)
        if not count:
            continue
        if name in rows_of:
            own = present.units.iloc[rows_of[name]]
            asset = names.get_indexer(own["asset"])
            columns = (
                asset,
                own["count"].to_numpy(),
                own["aged"].to_numpy(),
                ages[rows_of[name]],
                own["level"].to_numpy(),
            )
            found[name] = Units(*(column[asset >= 0] for column in columns))
        else:
            everywhere = np.ones(len(names))
            found[name] = Units(
                asset=np.arange(len(names)),
                count=count * everywhere,
                aged=np.zeros(len(names), dtype=bool),
                ages=np.zeros((len(names), len(rhythm.states))),
                level=model.reliability_states * everywhere,
            )
    return found
