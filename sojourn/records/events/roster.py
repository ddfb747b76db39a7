"""Which of one component's units can be followed one by one, and which only as a pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array


@dataclass(frozen=True)
class Roster:
    units: pd.DataFrame
    """Those followed: `position`, `unit` and `count`, which is above 1 for like units that have no event."""
    positions: pd.DataFrame
    """With the number of units that the events have `named`, and the number that are `pooled`."""
    events: pd.DataFrame
    """With `row`, their index, and `who`: that of their unit in `units`, or −1 in a pool."""


def roster_of(events: pd.DataFrame, positions: pd.DataFrame) -> Roster:
    events = events.reset_index(drop=True)
    alone = positions["units"].loc[events["position"]].to_numpy() <= 1
    events["unit"] = _with_lone_names(events, alone)
    apart = (events["unit"] != "").to_numpy() | alone
    who = np.full(len(events), -1)
    who[apart] = events[apart].groupby(["position", "unit"], sort=False).ngroup()
    followed = events.loc[apart, ["position", "unit"]].drop_duplicates().assign(count=1.0)

    named = followed.groupby("position").size().reindex(positions.index, fill_value=0)
    others = (positions["units"] - named).clip(lower=0)
    # Where every event names its unit, the others are known to have lasted. So is a single one with no event.
    lasted = apart.all() | ((others == 1) & ~positions.index.isin(events["position"][~apart]))
    quiet = pd.DataFrame({"position": positions.index, "unit": "", "count": others})[lasted & (others > 0)]
    return Roster(
        units=pd.concat([followed, quiet], ignore_index=True).astype({"unit": str}),
        positions=positions.assign(named=named, pooled=others.mask(lasted, 0.0)),
        events=events.assign(who=who, row=events.index),
    )


def _with_lone_names(events: pd.DataFrame, alone: Array) -> pd.Series:
    """Where a position has one unit and some events name it, the others speak of it too."""
    unnamed = (events["unit"] == "") & alone
    names = events.loc[alone & ~unnamed, ["position", "unit"]].drop_duplicates().drop_duplicates("position", keep=False)
    if names.empty or not unnamed.any():
        return events["unit"]
    return events["unit"].mask(unnamed, events["position"].map(names.set_index("position")["unit"]).fillna(""))
