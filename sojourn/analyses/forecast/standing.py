"""The fleet as it stands when the records end: the assets that are still observed, their states and their units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.distributions.variants import Key
from sojourn.estimation.gamma_poisson import fit_gamma_poisson
from sojourn.model.schema import DEFAULT, Model
from sojourn.plant.process import OperationProcess
from sojourn.records.events.fleet import positions_of
from sojourn.records.evidence import Evidence
from sojourn.records.log.windows import asset_hashes
from sojourn.records.present import Present
from sojourn.units import MICROSECONDS

UNKNOWN = -1
_LONGEST_SILENCE = 0.1
"""An asset whose log has been silent for longer than this part of the records, and the horizon, is taken as retired."""
_STALE_AFTER = 0.1  # Of the horizon. A state that was last seen earlier tells little of the present one.


@dataclass(frozen=True, eq=False)
class Units:
    """Of one component. Each row is `count` like units of one asset."""

    asset: Array
    count: Array
    aged: Array
    ages: Array
    """The time in each of the operation process's states since new, or if not `aged`, since first observed."""
    level: Array
    renewed: bool = True
    """Whether one that fails gets a successor, whose failures count too."""

    def one_by_one(self) -> "Units":
        rows = np.repeat(np.arange(len(self.count)), np.maximum(np.round(self.count), 1).astype(int))
        return Units(
            self.asset[rows], np.ones(len(rows)), self.aged[rows], self.ages[rows], self.level[rows], self.renewed
        )


@dataclass(frozen=True, eq=False)
class Standing:
    """The arrays have a row for each asset."""

    instant: int
    assets: pd.DataFrame
    """The rows of `Present.assets`."""
    state: Array
    """Its position in the operation, or UNKNOWN."""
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
    model: Model, evidence: Evidence, laws: Mapping[Key, Law], operation: OperationProcess, horizon: float
) -> Standing | None:
    """None where no asset is observed at the end of the records."""
    present, unit = evidence.present, MICROSECONDS[model.time_unit]
    observed = present.assets.dropna(subset="to")
    if observed.empty:
        return None
    starts, ends = (_instants(observed[column]) for column in ("from", "to"))
    instant, log = int(ends.max()), evidence.log
    of_lives = observed["asset"].isin(present.positions | present.lone_lives).to_numpy()
    patience = max(horizon * unit, _LONGEST_SILENCE * (instant - np.nanmin(starts, initial=instant)))
    stays = (instant - ends <= patience) & ~observed["asset"].isin(present.retired).to_numpy()
    if log.start is None:  # Then an asset's observation window ends early only if it has left.
        stays &= of_lives | (ends == ends[~of_lives].max(initial=-np.inf))
    if not stays.any():
        return None
    assets, logged_span = observed[stays].reset_index(drop=True), np.nansum((ends - starts)[~of_lives])
    is_current = _instants(assets["to"]) >= instant - horizon * unit * _STALE_AFTER
    names = pd.Index(assets["asset"])
    return Standing(
        instant,
        assets,
        state=np.where(is_current, pd.Index(operation.states).get_indexer(assets["state"]), UNKNOWN),
        elapsed=np.nan_to_num(instant - _instants(assets["since"])) / unit,
        frailty=_frailties(evidence, laws).reindex(names, fill_value=1.0).to_numpy(),
        units=_units(model, present, assets, operation),
        logged_share=min(float(log.time.sum() / logged_span), 1.0) if log.start is not None and logged_span else 1.0,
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


def _units(model: Model, present: Present, assets: pd.DataFrame, operation: OperationProcess) -> dict[str, Units]:
    names, found = pd.Index(assets["asset"]), {}
    ages = present.ages.reindex(columns=operation.states, fill_value=0.0).to_numpy(float)
    if "" in present.ages:  # Calendar time, spent in the states by their shares.
        ages = ages + present.ages[[""]].to_numpy() * operation.shares
    asset_of_row, rows_of = names.get_indexer(present.units["asset"]), present.units.groupby("component").indices
    count, aged, level = (present.units[column].to_numpy() for column in ("count", "aged", "level"))
    whole = _whole_assets(present, names)
    for name, part in model.components.items():
        modelled = max((units.get(name, 0) for units in model.units.values()), default=0)
        if not modelled:
            continue
        if name in rows_of or name in present.periods:
            rows = rows_of.get(name, np.empty(0, int))
            rows = rows[asset_of_row[rows] >= 0]
            renewed = name not in present.unrenewed
            found[name] = Units(asset_of_row[rows], count[rows], aged[rows], ages[rows], level[rows], renewed)
        else:
            fitted = np.where(whole, _fitted(present, assets, name, modelled), 0.0)
            found[name] = _of_unknown_age(fitted, len(operation.states), model.reliability_states)
        if part.fails_on:
            is_out = assets["state"].isin(part.fails_on).to_numpy() & names.isin(present.still_out)
            found[name] = _with_outages(found[name], is_out)
    return found


def _whole_assets(present: Present, names: pd.Index) -> Array:
    """Marks those that have the components whose units no record follows: positions only where there are no others."""
    is_position, is_life = names.isin(present.positions), names.isin(present.lone_lives)
    return is_position if (is_position | is_life).all() else ~(is_position | is_life)


def _fitted(present: Present, assets: pd.DataFrame, component: str, modelled: int) -> Array:
    """Each asset's number of units, by the register or else the model."""
    listed = present.register.rows
    if (listed["component"] == "").all() and listed["count"].isna().all():
        return np.full(len(assets), float(modelled))
    hashes = asset_hashes(assets["asset"].to_numpy())
    positions = positions_of(
        {component: modelled}, hashes, listed.assign(asset=asset_hashes(listed["asset"].to_numpy()))
    )
    asset = pd.Index(hashes).get_indexer(positions["asset"])
    now = _instants(assets["to"])[asset]
    return np.bincount(
        asset, positions["units"] * ((positions["start"] < now) & (now <= positions["end"])), len(assets)
    )


def _of_unknown_age(fitted: Array, states: int, level: int) -> Units:
    asset = np.flatnonzero(fitted)
    size = len(asset)
    return Units(asset, fitted[asset], np.zeros(size, dtype=bool), np.zeros((size, states)), np.full(size, level))


def _with_outages(units: Units, is_out: Array) -> Units:
    """An asset's only unit is down through an outage with no end, though no failure is counted for it."""
    alone = np.bincount(units.asset, units.count, len(is_out)) == 1
    return replace(units, level=np.where((is_out & alone)[units.asset], 0, units.level))
