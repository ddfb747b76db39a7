"""The failures that the log shows through `fails_on`, and the events that tell of the same ones."""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records.events.placing import LATE, SLIP
from sojourn.records.events.timeline import FAILED, FROM_LOG, joined_up
from sojourn.records.log.batches import Visits, columns_of
from sojourn.records.log.links import WHOLE
from sojourn.records.log.rows import Columns
from sojourn.records.register import DAWN

NO_STAY = {"stay_end": DAWN, "stay_finished": False}
"""What an event holds unless it is also a trip."""


def trips_in_log(model: Model, components: list[str], visits: Visits) -> pd.DataFrame:
    """A failure event for each entry into `fails_on`. The stay there ends at `stay_end`, if it is `stay_finished`."""
    states = list(model.states)
    entries: dict[str, list[pd.DataFrame]] = {name: [] for name in components}
    stays: dict[str, list[pd.DataFrame]] = {name: [] for name in components}
    any_fatal = np.array(
        sorted({states.index(state) for name in components for state in model.components[name].fails_on})
    )
    for whole in visits():
        batch = pd.DataFrame(whole.worked_out(_visits_around, any_fatal))
        for name in components:
            fatal = [states.index(state) for state in model.components[name].fails_on]
            working = [code for code, state in enumerate(states) if name in model.units.get(state, ())]
            entered = batch["following"].isin(fatal) & batch["state"].isin(set(working) - set(fatal))
            entries[name].append(batch.loc[entered, ["asset", "end"]])
            stays[name].append(batch[batch["state"].isin(fatal)])
    trips = [_with_stays(pd.concat(entries[name]), pd.concat(stays[name])).assign(component=name) for name in entries]
    return pd.concat(trips, ignore_index=True).assign(
        unit="", event=FAILED, level=0, origin=FROM_LOG, day_end=DAWN, restored=DAWN
    )


def _visits_around(visits: pd.DataFrame, states: Array) -> Columns:
    """The visits to `states`, and those that lead to them."""
    return columns_of(visits[visits["state"].isin(states) | visits["following"].isin(states)])


def _with_stays(entries: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    stays = joined_up(visits.sort_values(["asset", "start"], kind="stable"), slack=0)
    stay = pd.MultiIndex.from_frame(stays[["asset", "start"]]).get_indexer(pd.MultiIndex.from_frame(entries))
    finished = (stays["following"] >= 0) | (stays["ending"] == WHOLE)
    return entries.rename(columns={"end": "time"}).assign(
        stay_end=np.maximum(np.append(stays["end"], DAWN)[stay], entries["end"].to_numpy()),
        stay_finished=np.append(finished, False)[stay],
    )


def with_trips(events: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """An event that tells of a trip takes the trip's time and stay, and stands for both."""
    events = events.reset_index(drop=True)
    failures = events[(events["event"] == FAILED) & events["component"].isin(trips["component"].unique())]
    told = []
    for name, of_component in failures.groupby("component"):
        of_component = of_component.sort_values(["asset", "time"])
        own_trips = trips[trips["component"] == name].sort_values(["asset", "time"])
        partner = _partners(of_component, own_trips)
        paired, twins = of_component.index[partner >= 0], own_trips.iloc[partner[partner >= 0]]
        for column in ("time", "day_end", *NO_STAY):
            events.loc[paired, column] = twins[column].to_numpy()
        told += twins.index.tolist()
    return pd.concat([events, trips.drop(index=told)], ignore_index=True)


def _partners(failures: pd.DataFrame, trips: pd.DataFrame) -> Array:
    """For each failure the index of its trip, or −1: the earliest free one that its stamp or its day fits.

    Both are in order of asset and time. A stamp fits from a little before the trip to a little after its stay.
    """
    assets, opens = trips["asset"].tolist(), (trips["time"] - SLIP).tolist()
    closes = (np.minimum(trips["stay_end"], trips["time"] + LATE) + SLIP).tolist()
    lasts = np.maximum(failures["time"], failures["day_end"] - SLIP)
    partner, free = np.full(len(failures), -1), 0
    stamps = zip(failures["asset"].tolist(), failures["time"].tolist(), lasts.tolist(), strict=True)
    for failure, (asset, first, last) in enumerate(stamps):
        while free < len(assets) and (assets[free], closes[free]) < (asset, first):
            free += 1
        if free < len(assets) and assets[free] == asset and opens[free] <= last:
            partner[failure], free = free, free + 1
    return partner
