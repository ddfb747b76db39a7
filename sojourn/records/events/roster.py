"""Which of one component's units can be followed one by one, and which only as a pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array


@dataclass(frozen=True)
class Roster:
    units: pd.DataFrame
    """Those followed: `post`, `unit` and `count`, which is above 1 for like units that have no event."""
    posts: pd.DataFrame
    """With the number of units that the events have `named`, and the number that are `pooled`."""
    events: pd.DataFrame
    """With `row`, their position, and `who`: that of their unit, or −1 in a pool."""


def roster_of(events: pd.DataFrame, posts: pd.DataFrame) -> Roster:
    events = events.reset_index(drop=True)
    alone = posts["units"].loc[events["post"]].to_numpy() <= 1
    events["unit"] = _with_lone_names(events, alone)
    apart = (events["unit"] != "").to_numpy() | alone
    who = np.full(len(events), -1)
    who[apart] = events[apart].groupby(["post", "unit"], sort=False).ngroup()
    followed = events.loc[apart, ["post", "unit"]].drop_duplicates().assign(count=1.0)

    named = followed.groupby("post").size().reindex(posts.index, fill_value=0)
    others = (posts["units"] - named).clip(lower=0)
    # Where every event names its unit, the others are known to have lasted. So is a single one with no event.
    lasted = apart.all() | ((others == 1) & ~posts.index.isin(events["post"][~apart]))
    quiet = pd.DataFrame({"post": posts.index, "unit": "", "count": others})[lasted & (others > 0)]
    return Roster(
        units=pd.concat([followed, quiet], ignore_index=True).astype({"unit": str}),
        posts=posts.assign(named=named, pooled=others.mask(lasted, 0.0)),
        events=events.assign(who=who, row=events.index),
    )


def _with_lone_names(events: pd.DataFrame, alone: Array) -> pd.Series:
    """Where a post has one unit and some events name it, the others speak of it too."""
    unnamed = (events["unit"] == "") & alone
    names = events.loc[alone & ~unnamed, ["post", "unit"]].drop_duplicates().drop_duplicates("post", keep=False)
    if names.empty or not unnamed.any():
        return events["unit"]
    return events["unit"].mask(unnamed, events["post"].map(names.set_index("post")["unit"]).fillna(""))
