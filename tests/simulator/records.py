"""The log and events of a fleet whose failed units are renewed at once, which lets each unit be drawn alone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from simulator.operation import Visits, draw_visits
from simulator.plant import Plant
from simulator.standby import standby_blocks

START = pd.Timestamp("2010-01-01")
SECONDS_A_YEAR = 365.25 * 86_400

Seed = int | Sequence[int]


class Records(NamedTuple):
    operations: pd.DataFrame
    events: pd.DataFrame


class Failure(NamedTuple):
    asset: int
    unit: int
    """Its place in `Plant.units`."""
    time: float
    restored: float = np.nan


def record(
    plant: Plant, assets: int, years: float, seed: Seed, new_at_start: bool = True, frailty: float = 0.0
) -> Records:
    """Without `new_at_start`, the fleet has run for long before its records begin.

    With `frailty`, each asset wears at its own pace, from a gamma law with mean 1 and that standard deviation.
    """
    random = np.random.default_rng(seed)
    return record_along(plant, draw_visits(plant, assets, years, random), random, new_at_start, frailty)


def record_along(
    plant: Plant, fleet: Sequence[Visits], random: np.random.Generator, new_at_start: bool = True, frailty: float = 0.0
) -> Records:
    """For assets whose visits are given, as by a timetable."""
    if any(part.repair for part in plant.parts.values()):
        raise ValueError("this plant's repairs take time: use operate")
    if any(standby_blocks(state.structure) for state in plant.states.values()):
        raise ValueError("this plant's units wait for each other: use operate")
    paces = random.gamma(frailty**-2, frailty**2, len(fleet)) if frailty else np.ones(len(fleet))
    failures = [
        Failure(asset, unit, time)
        for asset, visits in enumerate(fleet)
        for unit in range(len(plant.units))
        for time in _failure_times(
            visits, paces[asset] * plant.speeds[:, unit], plant.shapes[unit], random, new_at_start
        )
    ]
    return Records(log_table(plant, fleet), event_table(plant, failures).drop(columns="restored"))


def _failure_times(
    visits: Visits, speeds: np.ndarray, shape: float, random: np.random.Generator, new: bool
) -> Iterator[float]:
    """Of one unit and its successors, which form a renewal process on the clock of wear."""
    speed_by_visit = speeds[visits.states]
    wear_at_ends = np.cumsum(speed_by_visit * (visits.ends - visits.starts))
    wear = random.weibull(shape) if new else _wear_left_to_an_old_unit(shape, random)
    while wear < wear_at_ends[-1]:
        visit = np.searchsorted(wear_at_ends, wear)
        yield visits.ends[visit] - (wear_at_ends[visit] - wear) / speed_by_visit[visit]
        wear += random.weibull(shape)


def _wear_left_to_an_old_unit(shape: float, random: np.random.Generator) -> float:
    """A uniform part of a life picked in proportion to its length, which to the power k is gamma(1 + 1/k)."""
    return random.random() * random.gamma(1 + 1 / shape) ** (1 / shape)


def dates(years) -> pd.DatetimeIndex:
    return START + pd.to_timedelta(np.round(np.asarray(years, dtype=float) * SECONDS_A_YEAR), unit="s")


def asset_name(asset: int) -> str:
    return f"asset {asset + 1}"


def log_table(plant: Plant, fleet: Sequence[Visits]) -> pd.DataFrame:
    names = [asset_name(asset) for asset in range(len(fleet))]
    return pd.DataFrame(
        {
            "asset": np.repeat(names, [len(visits.states) for visits in fleet]),
            "state": np.array(list(plant.states))[np.concatenate([visits.states for visits in fleet])],
            "start": dates(np.concatenate([visits.starts for visits in fleet])),
            "end": dates(np.concatenate([visits.ends for visits in fleet])),
        }
    )


def event_table(plant: Plant, failures: Sequence[Failure]) -> pd.DataFrame:
    in_order = sorted(failures, key=lambda failure: failure.time)
    return pd.DataFrame(
        {
            "asset": [asset_name(failure.asset) for failure in in_order],
            "component": [plant.units[failure.unit].part for failure in in_order],
            "unit": [plant.unit_labels[failure.unit] for failure in in_order],
            "time": dates([failure.time for failure in in_order]),
            "restored": dates([failure.restored for failure in in_order]),
        }
    )
