"""Each asset's failures beside those that the fleet's rates give for its parts, states and time at risk.

A tally has the columns `asset`, `failures`, `expected` and `time`, and `scatter` and `chance_scatter`: how unevenly its
failures fell over its observation window, and how unevenly they would if they came one by one.
"""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.distributions.variants import Key
from sojourn.estimation.lives.rates import Rates
from sojourn.model.schema import DEFAULT, Model
from sojourn.observed.dated import DatedFleet, state_rate

_AGE_BANDS = 20  # Narrow enough for the rate of an ageing part to be about constant within each.
_STRETCHES = 8  # Of each window. Few, so that each holds enough failures to show bursts.


def dated_tally(model: Model, fleet: DatedFleet) -> pd.DataFrame:
    seen = fleet.seen
    longest = fleet.exposure.max(axis=1).toarray().ravel()
    tally = pd.DataFrame(
        {
            "asset": fleet.names,
            "failures": seen.counts,
            "expected": _expected(model, fleet),
            "time": np.where(fleet.has_window, seen.end - seen.start, longest),
            **_scatter(fleet),
        }
    )
    return tally[tally["asset"] != ""]


def _expected(model: Model, fleet: DatedFleet) -> Array:
    """Each component's failures, shared out by load. Those of an ageing one go to the assets observed for as long."""
    seen, size = fleet.seen, len(fleet.components)
    ageing = np.array([model.components[name].ages for name in fleet.components])
    banded = ageing[fleet.component] & fleet.has_window.all()
    expected = fleet.load @ _divided(np.bincount(fleet.component[~banded], minlength=size), fleet.load.sum(axis=0))
    if not banded.any():
        return expected
    lengths, ages = seen.end - seen.start, (seen.time - seen.start[seen.asset])[banded]
    cuts = np.linspace(0, 1, _AGE_BANDS + 1)
    edges = np.unique([0.0, *np.quantile(lengths, cuts), *(cuts * lengths.max())])
    shares = np.diff(np.minimum(edges, lengths[:, None])) / lengths[:, None]
    failures = np.zeros((size, len(edges) - 1))
    np.add.at(failures, (fleet.component[banded], np.searchsorted(edges[1:-1], ages)), 1)
    return expected + (shares * (fleet.load @ _divided(failures, fleet.load.T @ shares))).sum(axis=1)


def _scatter(fleet: DatedFleet) -> dict[str, Array]:
    seen = fleet.seen.only(fleet.has_window[fleet.seen.asset])
    progress = (seen.time - seen.start[seen.asset]) / (seen.end - seen.start)[seen.asset]
    counts = np.zeros((len(seen.start), _STRETCHES))
    np.add.at(counts, (seen.asset, np.clip(progress * _STRETCHES, 0, _STRETCHES - 1).astype(int)), 1)
    shares = counts.sum(axis=0) / max(len(progress), 1)
    scatter = ((counts - seen.counts[:, None] * shares) ** 2).sum(axis=1)
    return {"scatter": scatter, "chance_scatter": seen.counts * (1 - shares @ shares)}


def rows_with_positions(lifetimes: pd.DataFrame, dated: set[str]) -> pd.DataFrame:
    """The rows of lifetime tables that name a position, at each component's lowest level on record.

    Lives by dates are left out for the `dated` components, as they are among the dated failures.
    """
    rows = lifetimes[(lifetimes["life"].to_numpy() < 0) & (lifetimes["pool"].to_numpy() < 0)]
    rows = rows[rows["post"] != ""]
    if rows.empty:
        return rows
    made_up = ~rows["aged"] & rows["post"].str.fullmatch(r"total/\d+")
    rows = rows[~made_up & ~(rows["calendar"] & rows["component"].isin(dated))]
    return rows[rows["level"] == rows.groupby("component")["level"].transform("min")]


def position_tally(rows: pd.DataFrame, rates: Rates) -> pd.DataFrame:
    """A life of known age with an ageing law counts by the hazard that it gathered, and any other by its time."""
    time, entry, count = (rows[name].to_numpy() for name in ("time", "entry", "count"))
    aged, load = rows["aged"].to_numpy(), np.zeros(len(rows))
    for (name, state, level), cell in rows.groupby(["component", "state", "level"]).indices.items():
        load[cell] = (time[cell] - entry[cell]) * state_rate(rates, name, state, level)
        estimate = rates.estimates.get(Key(name, state or DEFAULT, level))
        if estimate and estimate.law and not estimate.law.steady:
            lives = cell[aged[cell]]
            load[lives] = estimate.law.cumulative_hazard(time[lives]) - estimate.law.cumulative_hazard(entry[lives])
    rows = rows.assign(failures=count * rows["failed"], load=count * load, time=count * (time - entry))
    parts = rows.groupby(["post", "component"])[["failures", "load", "time"]].sum()
    fleet = parts.groupby("component").transform("sum")
    parts["expected"] = parts["load"] * _divided(fleet["failures"].to_numpy(), fleet["load"].to_numpy())
    tally = parts.groupby("post").agg({"failures": "sum", "expected": "sum", "time": "max"})
    return tally.reset_index(names="asset").assign(scatter=0.0, chance_scatter=0.0)


def joined_tallies(tallies: list[pd.DataFrame]) -> pd.DataFrame:
    """A position and an asset of one name are one. An asset that was never at risk is left out."""
    sums = dict.fromkeys(("failures", "expected", "scatter", "chance_scatter"), "sum")
    tally = pd.concat(tallies).groupby("asset", as_index=False).agg({**sums, "time": "max"})
    return tally[tally["time"] > 0]


def _divided(failures: Array, load: Array) -> Array:
    return np.divide(failures, load, out=np.zeros(load.shape), where=load > 0)
