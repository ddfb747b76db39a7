"""The lives of one component's units, from its events and its posts.

A unit that the records can tell apart is followed from event to event. The other units of its post are at risk all
the time that their asset is in a state that uses them.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.notices import Notice, Severity
from sojourn.records.fleet import units_in_model
from sojourn.records.lifetime_rows import NO_NUMBER, ON_ITS_OWN
from sojourn.records.register import DAWN
from sojourn.units import MICROSECONDS

DEGRADED, FAILED, REMOVED, REPLACED, INSTALLED = range(len(EVENTS))
_OPENING = -1
"""The event that stands for the start of a unit's watch."""
FROM_LOG = -1
"""The origin of a failure that the log shows."""
OUTSIDE = "the failure lies outside any known time at risk"
NO_UNIT = "a degradation needs its unit, as the asset has several of this component"


@dataclass
class Joined:
    lifetimes: list[pd.DataFrame] = field(default_factory=list)
    set_aside: dict[int, str] = field(default_factory=dict)
    """The reason for each event, by its origin, that could not be counted."""
    notices: list[Notice] = field(default_factory=list)
    numbered: int = 0

    def new_numbers(self, size: int) -> Array:
        """For lives and pools."""
        self.numbered += size
        return np.arange(self.numbered - size, self.numbered)

    def put_aside(self, events: pd.DataFrame, reason: str) -> None:
        self.set_aside.update(dict.fromkeys(events["origin"][events["origin"] != FROM_LOG].tolist(), reason))


@dataclass(frozen=True)
class Timeline:
    """With no log there is one nameless state, which lasts throughout."""

    states: list[str]
    logged: bool
    posts: pd.DataFrame
    """Each also has `start_known`, and the points `opening` and `closing` of its watch."""
    elapsed: Array
    """For each point, the microseconds that its asset had spent in each state."""

    def of_posts(self, column: str, posts: Any) -> Array:
        return self.posts[column].to_numpy()[posts]


class Kind:
    """Adds one component's lifetimes to `joined`."""

    def __init__(self, model: Model, name: str, timeline: Timeline, joined: Joined) -> None:
        self.model, self.name, self.timeline, self.joined = model, name, timeline, joined
        units = units_in_model(model, name)
        in_use = [model.units.get(state, {}).get(name, 0) if state else units for state in timeline.states]
        self.share = np.array(in_use) / max(units, 1)
        """Of the asset's units, those that each state uses. Which of them it uses is not known."""

    def follow(self, events: pd.DataFrame, posts: pd.DataFrame) -> None:
        """Each event has its `post`, its `point`, and the states `before` and `after` it, or −1."""
        events = events.assign(state=self._state_charged(events))
        apart = (events["unit"] != "") | (self.timeline.of_posts("units", events["post"]) <= 1)
        if apart.any():
            self._follow_units(events[apart])
        followed = events[apart].groupby("post")["unit"].nunique().reindex(posts.index, fill_value=0)
        self._check_units(followed, posts)
        self._follow_rest(events[~apart], posts, others=(posts["units"] - followed).clip(lower=0).to_numpy())

    def _check_units(self, followed: pd.Series, posts: pd.DataFrame) -> None:
        """`followed` counts the units that the events name on each post."""
        surplus = (followed - posts["units"])[posts["units"] > 0]
        if (surplus > 0).any():
            post = surplus.idxmax()
            cause = (
                f"The events name up to {followed[post]} units of {self.name} on one asset, and the model or the "
                f"register has {posts['units'][post]:.0f}. All count as at risk, unless `installed` and `removed` "
                "events say when they were."
            )
            self.joined.notices.append(Notice("more-units-than-stated", Severity.WARNING, "inbox/events", cause))

    def _state_charged(self, events: pd.DataFrame) -> Array:
        """The state before each event if that uses the part, else the one after it if that does, else −1."""
        uses_the_part = np.append(self.share > 0, False)  # The last place answers for −1.
        before, after = events["before"].to_numpy(), events["after"].to_numpy()
        return np.select([uses_the_part[before], uses_the_part[after]], [before, after], default=-1)

    def _starts_new(self, posts: Any) -> Array:
        known = self.timeline.of_posts("first", posts) & self.timeline.of_posts("start_known", posts)
        return known & self.model.sources.events.new_at_start

    def _emit(self, level: int, state: Array, **columns: Any) -> None:
        """Rows from columns that broadcast to one shape. `state` holds positions among the timeline's states."""
        columns = ON_ITS_OWN | columns
        full = dict(zip(("state", *columns), np.broadcast_arrays(state, *columns.values()), strict=True))
        keep = (self.share[full["state"]] > 0) & (full["count"] > 0) & (full["failed"] | (full["time"] > full["entry"]))
        rows = {name: values[keep] for name, values in full.items()}
        rows |= {name: rows[name] / MICROSECONDS[self.model.time_unit] for name in ("time", "entry")}
        if keep.any():
            names = {"component": self.name, "state": np.array(self.timeline.states)[rows["state"]], "level": level}
            self.joined.lifetimes.append(pd.DataFrame(rows | names))

    def _follow_rest(self, events: pd.DataFrame, posts: pd.DataFrame, others: Array) -> None:
        """Units that no event names. Their ages are known only if they began new, and none was ever renewed."""
        self.joined.put_aside(events[events["event"] == DEGRADED], NO_UNIT)
        failures = events[events["event"] == FAILED]
        placed = (failures["state"] >= 0) & self.timeline.of_posts("start_known", failures["post"])
        self.joined.put_aside(failures[~placed], OUTSIDE)
        failures = failures[placed]

        elapsed = self.timeline.elapsed
        time = np.where(posts[["start_known"]], elapsed[posts["closing"]] - elapsed[posts["opening"]], 0)
        is_life = events.empty | ((others == 1) & ~posts.index.isin(events["post"]))
        aged = (self._starts_new(posts.index) & is_life)[:, None]
        labels, failed_on = (np.char.add(np.asarray(at).astype(str), "/") for at in (posts.index, failures["post"]))
        lasting = {"time": time * self.share, "failed": False, "count": others[:, None], "post": labels[:, None]}
        failing = {"time": 0.0, "failed": True, "count": 1.0, "post": failed_on}
        for level in self.model.levels:
            numbers = self.joined.new_numbers(len(posts))
            life, pool = np.where(is_life, numbers, NO_NUMBER)[:, None], np.where(is_life, NO_NUMBER, numbers)[:, None]
            self._emit(level, np.arange(len(self.share)), entry=0.0, aged=aged, life=life, pool=pool, **lasting)
            failed_in = numbers[posts.index.get_indexer(failures["post"])]
            self._emit(level, failures["state"].to_numpy(), entry=0.0, aged=False, pool=failed_in, **failing)

    def _follow_units(self, events: pd.DataFrame) -> None:
        """Each event opens a stretch that lasts until its unit's next one. Stretches gather into lives."""
        stretches = self._stretches(events)
        held, reached = self._level_held(stretches), self._level_reached(stretches)
        self._put_aside_unseen_losses(stretches, held)
        spent = self._time_spent(stretches)
        states = np.arange(len(self.share))
        ends_in_state = _of_next(stretches["state"])[:, None] == states

        births = np.flatnonzero(stretches["event"] != DEGRADED)
        lives = stretches.iloc[births]
        aged, entry = self._age_is_known(lives)[:, None], self._age_at_entry(lives)[:, None]
        posts = (lives["post"].astype(str) + "/" + lives["unit"]).to_numpy()[:, None]
        for level in self.model.levels:  # A row for each life, and a column for each state.
            at_risk = (held >= level)[:, None]
            time = np.add.reduceat(spent * at_risk, births) * self.share
            failed = np.logical_or.reduceat(at_risk & (reached < level)[:, None] & ends_in_state, births)
            whose = {"post": posts, "aged": aged, "life": self.joined.new_numbers(len(lives))[:, None]}
            self._emit(level, states, time=entry + time, failed=failed, entry=entry, count=1.0, **whose)

    def _stretches(self, events: pd.DataFrame) -> pd.DataFrame:
        """Each unit's events in order, after an opening. `following` is the event that ends each stretch."""
        firsts = events.drop_duplicates(["post", "unit"])
        openings = firsts.assign(event=_OPENING, time=DAWN, point=self.timeline.of_posts("opening", firsts["post"]))
        stretches = pd.concat([openings, events]).sort_values(
            ["post", "unit", "time", "event", "level"], ascending=[True, True, True, True, False], ignore_index=True
        )
        return stretches.assign(following=_of_next(stretches["event"]))

    def _level_held(self, stretches: pd.DataFrame) -> Array:
        """Through each stretch, with 0 for an empty place. A failed unit is renewed at once, unless installed later."""
        event, following = stretches["event"], stretches["following"]
        awaits_installation = event.isin([_OPENING, FAILED]) & (following == INSTALLED)
        # With no known start, a failure can't open the watch: the time before it, free of failures, is unknown.
        renewed_yet = (event >= REPLACED).groupby((event == _OPENING).cumsum()).cummax()
        watched = self.timeline.of_posts("start_known", stretches["post"]) | renewed_yet
        level = stretches["level"].where(event == DEGRADED, self.model.reliability_states)
        level = level.mask((event == REMOVED) | awaits_installation | ~watched, 0)
        life = (event != DEGRADED).cumsum()
        return level.groupby(life).cummin().to_numpy()

    def _level_reached(self, stretches: pd.DataFrame) -> Array:
        """By the event that ends each stretch."""
        following = stretches["following"]
        return np.select(
            [following == FAILED, following == DEGRADED],
            [0, _of_next(stretches["level"])],
            default=self.model.reliability_states,
        )

    def _time_spent(self, stretches: pd.DataFrame) -> Array:
        """In each state. A unit's last stretch lasts until its post closes."""
        closing = self.timeline.of_posts("closing", stretches["post"])
        ends = np.where(stretches["following"] == _OPENING, closing, _of_next(stretches["point"]))
        return self.timeline.elapsed[ends] - self.timeline.elapsed[stretches["point"]]

    def _put_aside_unseen_losses(self, stretches: pd.DataFrame, held: Array) -> None:
        event = stretches["event"]
        in_no_state = event.isin([DEGRADED, FAILED]) & (stretches["state"] < 0)
        of_empty_place = (event == FAILED) & (np.roll(held, 1) == 0)
        self.joined.put_aside(stretches[in_no_state | of_empty_place], OUTSIDE)

    def _age_is_known(self, lives: pd.DataFrame) -> Array:
        """Ages are times in a state, so with a log they are known only for a life that began within it."""
        seen = (lives["before"] >= 0) | (lives["after"] >= 0) | (not self.timeline.logged)
        return np.where(lives["event"] == _OPENING, self._starts_new(lives["post"]), seen)

    def _age_at_entry(self, lives: pd.DataFrame) -> Array:
        before_watch = np.maximum(self.timeline.of_posts("start", lives["post"]) - lives["time"].to_numpy(), 0)
        return np.where((lives["event"] == _OPENING) | self.timeline.logged, 0.0, before_watch)


def _of_next(column: pd.Series) -> Array:
    """The value in the next row. The last row takes the first's, which is an opening as after any other unit."""
    return np.roll(column.to_numpy(), -1)
