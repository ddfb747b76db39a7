"""The lives of one component's units, from its events and its posts.

A unit that the records can tell apart is followed from event to event. The other units of its post are a pool, at risk
all the time that their asset is in a state that uses them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records.events import notices as event_notices
from sojourn.records.events.duties import Duties
from sojourn.records.events.joined import Joined, Period
from sojourn.records.events.placing import Placing, place, shared_out
from sojourn.records.events.repairs import repairs_of, with_open_repairs
from sojourn.records.events.roster import Roster, roster_of
from sojourn.records.events.standby import is_a_backup, running_share
from sojourn.records.events.stretches import OPENING, RESUMING, of_next, stretches_of, time_spent
from sojourn.records.events.timeline import DEGRADED, FAILED, REMOVED, Timeline
from sojourn.records.lifetimes.rows import ON_ITS_OWN
from sojourn.records.register import DAWN
from sojourn.units import MICROSECONDS

OUTSIDE = "the failure lies outside any known time at risk"
NO_UNIT = "a degradation needs its unit, as the asset has several of this component"


@dataclass(frozen=True)
class _Usage:
    """How much each state, a column, uses one unit: 1 or 0 where its duty is known, and else a fraction."""

    of_units: Array
    """A row for each followed unit."""
    of_the_rest: Array
    """A row for each post."""


class Kind:
    """Adds one component's lifetimes to `joined`."""

    def __init__(self, model: Model, name: str, duties: Duties, timeline: Timeline, joined: Joined) -> None:
        self.model, self.name, self.duties, self.timeline, self.joined = model, name, duties, timeline, joined
        self.share = duties.share
        self.running = running_share(model, name, timeline.states)
        self.has_spare = self.running < 1
        self.is_a_backup = is_a_backup(model, name)

    def follow(self, events: pd.DataFrame, posts: pd.DataFrame) -> None:
        """The events are those of `timeline.timed`."""
        roster = roster_of(self._named_by_state(events), posts)
        self._check_units(roster)
        events = with_open_repairs(roster.events, self.timeline)
        usage, placing = self._place(events, roster)
        stretches = stretches_of(events[events["who"] >= 0], roster.units, self.timeline, self.model.reliability_states)
        counted = self._losses_that_count(events, stretches, placing)

        spent = time_spent(stretches, self.timeline, self.has_spare) * usage.of_units[stretches["who"]] * self.running
        spent *= (stretches["held"].to_numpy() > 0)[:, None]
        pooled = self._time_in_pools(events[counted], roster) * usage.of_the_rest * self.running
        exposure = self._exposure(roster, stretches, spent, pooled)
        parts = shared_out(placing.weights * counted[:, None], exposure.sum(axis=0))
        self.joined.late[self.name] += int((placing.late & counted).sum())
        self.joined.shared[self.name] += int(_is_shared(parts).sum())

        if len(stretches):
            self._emit_lives(stretches, roster.units, spent, parts)
            self._note_present(stretches, events, roster, spent)
        self._emit_pools(events, roster, pooled, parts)
        self._note_pools(events[counted], roster.posts)
        self._note_exposure(roster.posts, exposure)
        self._note_period(events, roster.posts)
        failed = counted & (events["event"] == FAILED).to_numpy()
        self.joined.failures.append(events.loc[failed, ["asset", "component", "unit", "time"]])
        self.joined.repairs.append(repairs_of(events[failed], self.timeline))

    def _named_by_state(self, events: pd.DataFrame) -> pd.DataFrame:
        """Events that name no unit get one where they are all losses, and the state of each tells its unit."""
        bare_losses = ((events["unit"] == "") & (events["event"] <= FAILED)).all()
        as_modelled = (self.timeline.of_posts("units", events["post"]) == self.duties.units.sum()).all()
        if not (self.duties.one_at_a_time and bare_losses and as_modelled):
            return events
        fits = place(events, self.share, self.timeline).weights @ self.duties.used.T > 0
        if (fits.sum(axis=1) > 1).any():
            return events
        names = np.array([f"in {self.timeline.states[state]}" for state in self.duties.used.argmax(axis=1)])
        return events.assign(unit=np.where(fits.any(axis=1), names[fits.argmax(axis=1)], ""))

    def _check_units(self, roster: Roster) -> None:
        surplus = (roster.posts["named"] - roster.posts["units"])[roster.posts["units"] > 0]
        if (surplus > 0).any():
            post = roster.posts.loc[surplus.idxmax()]
            self.joined.notices.append(event_notices.more_units(self.name, post["named"], post["units"]))

    def _place(self, events: pd.DataFrame, roster: Roster) -> tuple[_Usage, Placing]:
        """Where units differ in their duties, their failures may show which has which, and are then placed anew."""
        placing, posts = place(events, self.share, self.timeline), roster.posts
        post_of_unit = posts.index.get_indexer(roster.units["post"])
        if len(self.duties.units) < 2 or not self.timeline.logged:
            return _Usage(np.tile(self.share, (len(post_of_unit), 1)), np.tile(self.share, (len(posts), 1))), placing
        who, post = events["who"].to_numpy(), posts.index.get_indexer(events["post"])
        as_modelled = ((posts["units"] == self.duties.units.sum()) & (posts["named"] <= posts["units"])).to_numpy()
        telling = (who >= 0) & (events["event"] <= FAILED).to_numpy() & placing.placed & as_modelled[post]
        duty = self.duties.shown_by(placing.weights[telling] > 0, who[telling], post_of_unit)
        of_the_rest = self.duties.share_of_the_rest(duty, post_of_unit, len(posts))
        of_the_rest *= self.duties.busier(posts[["units"]].to_numpy())
        of_units = np.where((duty >= 0)[:, None], self.duties.used[duty], of_the_rest[post_of_unit])
        of_events = of_the_rest[post]
        of_events[who >= 0] = of_units[who[who >= 0]]
        return _Usage(of_units, of_the_rest), place(events, of_events, self.timeline).or_else(placing)

    def _losses_that_count(self, events: pd.DataFrame, stretches: pd.DataFrame, placing: Placing) -> Array:
        """Marks the failures and degradations of units that were at risk, and sets the others aside."""
        event, in_pool = events["event"].to_numpy(), events["who"].to_numpy() < 0
        at_risk = in_pool & self.timeline.of_posts("start_known", events["post"])
        at_risk[of_next(stretches["row"])[(stretches["held"] > 0) & (stretches["following"] >= 0)]] = True
        lacks_unit = in_pool & (event == DEGRADED)
        outside = ((event <= FAILED) & ~placing.placed) | ((event == FAILED) & ~at_risk)
        self.joined.put_aside(events[outside], OUTSIDE)
        self.joined.put_aside(events[lacks_unit], NO_UNIT)
        return (event <= FAILED) & at_risk & ~outside & ~lacks_unit

    def _time_in_pools(self, losses: pd.DataFrame, roster: Roster) -> Array:
        """For each post and state, the mean time of a unit of its pool, less that spent waiting to be restored."""
        posts, elapsed = roster.posts, self.timeline.elapsed
        time = np.where(posts[["start_known"]], elapsed[posts["closing"]] - elapsed[posts["opening"]], 0)
        losses, down = losses[(losses["who"] < 0) & (losses["back_point"] != losses["point"])], np.zeros(time.shape)
        waits = (elapsed[losses["back_point"]] - elapsed[losses["point"]]) * ~self.has_spare
        np.add.at(down, posts.index.get_indexer(losses["post"]), waits)
        return np.maximum(time - down / np.maximum(posts[["pooled"]].to_numpy(), 1), 0)

    def _exposure(self, roster: Roster, stretches: pd.DataFrame, spent: Array, pooled: Array) -> Array:
        """For each post and state, the time at risk of all its units."""
        exposure = pooled * roster.posts[["pooled"]].to_numpy()
        counts = roster.units[["count"]].to_numpy()[stretches["who"]]
        np.add.at(exposure, roster.posts.index.get_indexer(stretches["post"]), spent * counts)
        return exposure

    def _emit_lives(self, stretches: pd.DataFrame, units: pd.DataFrame, spent: Array, parts: Array) -> None:
        """Stretches gather into lives. The arrays have a row for each life, and a column for each state."""
        births = np.flatnonzero(stretches["event"] != DEGRADED)
        lives = stretches.iloc[births]
        entry = self._age_at_entry(lives)[:, None]
        labels = (units["post"].astype(str) + "/" + units["unit"]).to_numpy()
        whose = {
            "post": labels[lives["who"], None],
            "count": units[["count"]].to_numpy()[lives["who"]],
            "aged": self._age_is_known(lives)[:, None],
        }
        held, reached, ending = stretches["held"].to_numpy(), stretches["reached"].to_numpy(), of_next(stretches["row"])
        for level in self.model.levels:
            time = np.add.reduceat(spent * (held >= level)[:, None], births)
            leaving = np.flatnonzero((held >= level) & (reached < level))
            part = np.zeros(time.shape)
            part[np.searchsorted(births, leaving, side="right") - 1] = parts[ending[leaving]]
            life = self.joined.new_numbers(len(lives))[:, None]
            self._emit(level, time=entry + time, entry=entry, life=life, **whose, **_outcomes(part))

    def _emit_pools(self, events: pd.DataFrame, roster: Roster, pooled: Array, parts: Array) -> None:
        posts = roster.posts
        lost = (events["who"] < 0).to_numpy() & parts.any(axis=1)
        failed_on = posts.index.get_indexer(events["post"][lost])
        labels = (posts.index.astype(str) + "/").to_numpy()[:, None]
        lasting = {"time": pooled, "failed": False, "count": posts[["pooled"]].to_numpy(), "post": labels}
        failing = [_losses_by_post(parts[lost], failed_on, len(posts), by_day) for by_day in (False, True)]
        for level in self.model.levels:
            pool = self.joined.new_numbers(len(posts))[:, None]
            self._emit(level, entry=0.0, aged=False, pool=pool, **lasting)
            for losses in failing:
                self._emit(level, entry=0.0, time=0.0, aged=False, pool=pool, post=labels, **losses)

    def _emit(self, level: int, **columns: Any) -> None:
        """Rows from arrays that broadcast to a column for each state."""
        columns = ON_ITS_OWN | columns | {"state": np.arange(len(self.share))}
        full = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
        keep = (self.share[full["state"]] > 0) & (full["count"] > 0) & (full["failed"] | (full["time"] > full["entry"]))
        rows = {name: values[keep] for name, values in full.items()}
        rows |= {name: rows[name] / MICROSECONDS[self.model.time_unit] for name in ("time", "entry")}
        if keep.any() and not self.is_a_backup:
            states = pd.array(self.timeline.states, dtype=str).take(rows["state"])
            self.joined.lifetimes.append(pd.DataFrame(rows | {"component": self.name, "state": states, "level": level}))

    def _age_is_known(self, lives: pd.DataFrame) -> Array:
        """Ages are times in a state, so with a log they are known only for a life that began within it.

        Nor are they known where units take turns on standby.
        """
        if self.has_spare.any():
            return np.zeros(len(lives), bool)
        post, event = lives["post"], lives["event"]
        first = self.timeline.of_posts("first", post) & self.timeline.of_posts("start_known", post)
        seen = (lives["time"] >= self.timeline.of_posts("since", post)) | (not self.timeline.logged)
        return np.where(event == OPENING, first & self.model.sources.events.new_at_start, seen & (event != RESUMING))

    def _age_at_entry(self, lives: pd.DataFrame) -> Array:
        born = np.maximum(lives["time"], lives["restored"]).to_numpy()
        before_watch = np.maximum(self.timeline.of_posts("start", lives["post"]) - born, 0)
        return np.where((lives["event"] == OPENING) | self.timeline.logged, 0.0, before_watch)

    def _note_present(self, stretches: pd.DataFrame, events: pd.DataFrame, roster: Roster, spent: Array) -> None:
        """The last life of each unit on a post that is still there."""
        births = np.flatnonzero(stretches["event"] != DEGRADED)
        lives = stretches.iloc[births]
        is_last = ~lives["who"].duplicated(keep="last").to_numpy()
        ages = np.add.reduceat(spent, births)[is_last] + self._age_at_entry(lives[is_last])[:, None]
        last = stretches[(stretches["event"] != RESUMING)].drop_duplicates("who", keep="last")
        until = self.timeline.of_posts("until", last["post"])
        open_stay = np.append(events["stay_end"].where(~events["stay_finished"], DAWN), DAWN)[last["row"]]
        down = ((last["event"] == REMOVED) | (last["restored"] > until) | (open_stay >= until)).to_numpy()
        units = roster.units.assign(
            component=self.name,
            asset=self.timeline.of_posts("asset", last["post"]),
            aged=self._age_is_known(lives[is_last]),
            level=np.where(down, 0, last["held"].mask(last["held"] == 0, self.model.reliability_states)),
            down_since=np.where(down, last["time"], DAWN),
        )
        current = units["post"].isin(self._current(roster.posts).index).to_numpy()
        self.joined.units.append(units[current])
        self.joined.ages.append(pd.DataFrame(ages[current], columns=self.timeline.states))

    def _note_pools(self, losses: pd.DataFrame, posts: pd.DataFrame) -> None:
        """A row for each unit of a pool that waits to be restored, and one for the rest. No age is known."""
        pools = self._current(posts[posts["pooled"] > 0])
        if pools.empty:
            return
        losses = losses[(losses["who"] < 0) & losses["post"].isin(pools.index)]
        until = self.timeline.of_posts("until", losses["post"])
        down = losses[(losses["restored"] > until) | (~losses["stay_finished"] & (losses["stay_end"] >= until))]
        down = down.sort_values("time", ascending=False)
        down = down[down.groupby("post").cumcount() < pools["pooled"][down["post"]].to_numpy()]
        working = pools["pooled"] - down["post"].value_counts().reindex(pools.index, fill_value=0)
        rest = pools[["asset"]].assign(count=working, level=self.model.reliability_states, down_since=DAWN)
        units = pd.concat([down[["asset"]].assign(count=1.0, level=0, down_since=down["time"]), rest[working > 0]])
        self.joined.units.append(units.assign(component=self.name, unit="", aged=False))
        self.joined.ages.append(pd.DataFrame(0.0, range(len(units)), self.timeline.states))

    def _current(self, posts: pd.DataFrame) -> pd.DataFrame:
        """Those that have begun, and that last to the end of their asset's log or of the whole watch."""
        every = self.timeline.posts
        last_end = every["end"][every["end"] > every["start"]].max()
        lasting = (posts["end"] > posts["until"]) | (posts["end"] == last_end)
        return posts[lasting & (posts["since"] < posts["until"])]

    def _note_period(self, events: pd.DataFrame, posts: pd.DataFrame) -> None:
        """A watch with no known start begins with its first event."""
        posts = posts[posts["since"] < posts["until"]]
        starts = posts["since"][posts["since"] > DAWN]
        starts = starts if len(starts) else events["time"]
        if len(posts) and len(starts):
            period = Period(int(starts.min()), int(posts["until"].max()))
            other = self.joined.periods.get(self.name, period)  # Of other slices of the fleet.
            self.joined.periods[self.name] = Period(min(period.start, other.start), max(period.end, other.end))

    def _note_exposure(self, posts: pd.DataFrame, exposure: Array) -> None:
        post, state = np.nonzero(exposure)
        columns = {"asset": posts["asset"].to_numpy()[post], "state": np.array(self.timeline.states)[state]}
        self.joined.exposure.append(pd.DataFrame(columns).assign(component=self.name, time=exposure[post, state]))


def _is_shared(parts: Array) -> Array:
    return np.count_nonzero(parts, axis=1) > 1


def _losses_by_post(parts: Array, post: Array, posts: int, by_day: bool) -> dict[str, Array]:
    """For each post and state, one row for the failures that are shared among states, or else for the others."""
    loss, state = np.nonzero(parts * (_is_shared(parts) == by_day)[:, None])
    cells, shape = post[loss] * parts.shape[1] + state, (posts, parts.shape[1])
    count, total = (
        np.bincount(cells, weights, posts * shape[1]).reshape(shape) for weights in (None, parts[loss, state])
    )
    share = total / np.maximum(count, 1)
    return {
        "failed": count > 0,
        "count": count * 1.0,
        "failure_share": share,
        "dated_by_day": np.array(by_day, np.int8),
    }


def _outcomes(parts: Array) -> dict[str, Array]:
    """The columns that tell of failures, from the part of each that falls to each state."""
    failed = parts > 0
    by_day = failed & _is_shared(parts)[:, None]
    return {"failed": failed, "failure_share": np.where(failed, parts, 1.0), "dated_by_day": by_day.astype(np.int8)}
