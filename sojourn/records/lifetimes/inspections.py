"""Failures found at inspections, brought to lives that ended between the ages `after` and `time`.

A *tally* is a row with both `failures` and `after`: so many of `count` parts were found failed at the age `time`.
Unless it is `successive`, those parts were inspected once. Successive tallies of one component, state, level and
position follow the same `count` parts, so each failure came after the inspection before.
"""

import numpy as np
import pandas as pd

from sojourn.errors import UserError, quoted

_BATCH = ["component", "state", "level", "post"]
_NAME_BATCHES = "If there are several batches of parts, name each in the column `post`."


def split_tallies(rows: pd.DataFrame) -> pd.DataFrame:
    """Each tally becomes the parts that had failed and those that had not."""
    is_tally = rows["failures"].notna() & rows["after"].notna()
    if not is_tally.any():
        return rows
    tallies = rows[is_tally]
    once = tallies[~tallies["successive"]]
    batches = tallies[tallies["successive"]].sort_values("time").groupby(_BATCH, observed=True)
    once = once.assign(sound=once["count"] - once["failures"])
    tallies = pd.concat([once, *(_in_turn(batch) for _, batch in batches)])
    failed = tallies.assign(count=tallies["failures"], failed=1.0)
    sound = tallies.assign(count=tallies["sound"], failed=0.0)
    lives = pd.concat([failed, sound]).assign(failures=np.nan, post="").drop(columns="sound")
    return pd.concat([rows[~is_tally], lives[lives["count"] > 0]], ignore_index=True)


def _in_turn(batch: pd.DataFrame) -> pd.DataFrame:
    """The inspections of one batch, by age. Those that are left count as `sound` at the last."""
    about = f"The successive inspections of {quoted(batch['component'].iloc[0])} in the lifetimes"
    parts, found = batch["count"].iloc[0], batch["failures"].sum()
    if (batch["count"] != parts).any():
        raise UserError(f"{about} differ in `count`. Give every row the number of parts at the start. {_NAME_BATCHES}")
    if len(twice := batch["time"][batch["time"].duplicated()]):
        raise UserError(f"{about} have two rows at the age {twice.iloc[0]:g}. Keep one. {_NAME_BATCHES}")
    if found > parts:
        raise UserError(
            f"{about} find {found:,.0f} failures among {parts:,.0f} parts. Correct `count`, and let each row count "
            "only the failures that are new."
        )
    is_last = batch["time"] == batch["time"].iloc[-1]
    return batch.assign(after=batch["time"].shift().fillna(batch["after"]), sound=np.where(is_last, parts - found, 0.0))


def last_seen_sound(rows: pd.DataFrame) -> pd.Series:
    """`after`, for the interval-censored failures, and else NaN. A part was sound at its `entry`."""
    after = rows["after"].clip(lower=rows["entry"])
    return after.where((rows["failed"] == 1) & (after < rows["time"]))
