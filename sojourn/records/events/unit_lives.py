"""The lives of one component's units, from its events and its positions.

A unit that the records can tell apart is followed from event to event. The other units of its position are a pool, at
risk all the time that their asset is in a state that uses them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.records.events import notices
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
    """Shape (followed units, states)."""
    of_the_rest: Array
    """Shape (positions, states), for the units of no known duty."""


class Kind:
    """Adds one component's lifetimes to `joined`."""

    def __init__(self, model: Model, name: str, duties: Duties, timeline: Timeline, joined: Joined) -> None:
        self.model, self.name, self.duties, self.timeline, self.joined = model, name, duties, timeline, joined
        self.share = duties.share
        self.running = running_share(model, name, timeline.states)
        self.has_spare = self.running < 1
        self.is_a_backup = is_a_backup(model, name)

    def follow(self, events: pd.DataFrame, positions: pd.DataFrame) -> None:
        """The events are those of `timeline.timed`."""
        roster = roster_of(self._named_by_state(events), positions)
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
        self._note_pools(events[counted], roster.positions)
        self._note_exposure(roster.positions, exposure)
        self._note_period(events, roster.positions)
        failed = counted & (events["event"] == FAILED).to_numpy()
        self.joined.failures.append(events.loc[failed, ["asset", "component", "unit", "time"]])
        self.joined.repairs.append(repairs_of(events[failed], self.timeline))

    def _named_by_state(self, events: pd.DataFrame) -> pd.DataFrame:
        """Events that name no unit get one where they are all losses, and the state of each tells its unit."""
        bare_losses = ((events["unit"] == "") & (events["event"] <= FAILED)).all()
        as_modelled = (self.timeline.of_positions("units", events["position"]) == self.duties.units.sum()).all()
        if not (self.duties.one_at_a_time and bare_losses and as_modelled):
            return events
        fits = place(events, self.share, self.timeline).weights @ self.duties.used.T > 0
        if (fits.sum(axis=1) > 1).any():
            return events
        names = np.array([f"in {self.timeline.states[state]}" for state in self.duties.used.argmax(axis=1)])
        return events.assign(unit=np.where(fits.any(axis=1), names[fits.argmax(axis=1)], ""))

    def _check_units(self, roster: Roster) -> None:
        surplus = (roster.positions["named"] - roster.positions["units"])[roster.positions["units"] > 0]
        if (surplus > 0).any():
            position = roster.positions.loc[surplus.idxmax()]
            self.joined.notices.append(notices.more_units(self.name, position["named"], position["units"]))

    def _place(self, events: pd.DataFrame, roster: Roster) -> tuple[_Usage, Placing]:
        """Where units differ in their duties, their failures may show which has which, and are then placed anew."""
        placing, positions = place(events, self.share, self.timeline), roster.positions
        position_of_unit = positions.index.get_indexer(roster.units["position"])
        if len(self.duties.units) < 2 or not self.timeline.logged:
            return _Usage(*(np.tile(self.share, (len(rows), 1)) for rows in (roster.units, positions))), placing
        who, position = events["who"].to_numpy(), positions.index.get_indexer(events["position"])
        units = positions["units"]
        as_modelled = ((units == self.duties.units.sum()) & (positions["named"] <= units)).to_numpy()
        telling = (who >= 0) & (events["event"] <= FAILED).to_numpy() & placing.placed & as_modelled[position]
        duty = self.duties.shown_by(placing.weights[telling] > 0, who[telling], position_of_unit)
        of_the_rest = self.duties.share_of_the_rest(duty, position_of_unit, len(positions))
        of_the_rest *= self.duties.busier(positions[["units"]].to_numpy())
        of_units = np.where((duty >= 0)[:, None], self.duties.used[duty], of_the_rest[position_of_unit])
        of_events = of_the_rest[position]
        of_events[who >= 0] = of_units[who[who >= 0]]
        return _Usage(of_units, of_the_rest), place(events, of_events, self.timeline).or_else(placing)

    def _losses_that_count(self, events: pd.DataFrame, stretches: pd.DataFrame, placing: Placing) -> Array:
        """Marks the failures and degradations of units that were at risk, and sets the others aside."""
        event, in_pool = events["event"].to_numpy(), events["who"].to_numpy() < 0
        at_risk = in_pool & self.timeline.of_positions("start_known", events["position"])
        at_risk[of_next(stretches["row"])[(stretches["held"] > 0) & (stretches["following"] >= 0)]] = True
        lacks_unit = in_pool & (event == DEGRADED)
        outside = ((event <= FAILED) & ~placing.placed) | ((event == FAILED) & ~at_risk)
        self.joined.put_aside(events[outside], OUTSIDE)
        self.joined.put_aside(events[lacks_unit], NO_UNIT)
        return (event <= FAILED) & at_risk & ~outside & ~lacks_unit

    def _time_in_pools(self, losses: pd.DataFrame, roster: Roster) -> Array:
        """Mean microseconds at risk of a pooled unit, shape (positions, states), without the time under repair."""
        positions, elapsed = roster.positions, self.timeline.elapsed
        time = np.where(positions[["start_known"]], elapsed[positions["closing"]] - elapsed[positions["opening"]], 0)
        losses, down = losses[(losses["who"] < 0) & (losses["back_point"] != losses["point"])], np.zeros(time.shape)
        waits = (elapsed[losses["back_point"]] - elapsed[losses["point"]]) * ~self.has_spare
        np.add.at(down, positions.index.get_indexer(losses["position"]), waits)
        return np.maximum(time - down / np.maximum(positions[["pooled"]].to_numpy(), 1), 0)

    def _exposure(self, roster: Roster, stretches: pd.DataFrame, spent: Array, pooled: Array) -> Array:
        """Microseconds at risk of all units, shape (positions, states)."""
        exposure = pooled * roster.positions[["pooled"]].to_numpy()
        counts = roster.units[["count"]].to_numpy()[stretches["who"]]
        np.add.at(exposure, roster.positions.index.get_indexer(stretches["position"]), spent * counts)
        return exposure

    def _emit_lives(self, stretches: pd.DataFrame, units: pd.DataFrame, spent: Array, parts: Array) -> None:
        """Stretches gather into lives. The arrays have a row for each life, and a column for each state."""
        births = np.flatnonzero(stretches["event"] != DEGRADED)
        lives = stretches.iloc[births]
        entry = self._age_at_entry(lives)[:, None]
        labels = (units["position"].astype(str) + "/" + units["unit"]).to_numpy()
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
        positions = roster.positions
        lost = (events["who"] < 0).to_numpy() & parts.any(axis=1)
        failed_on = positions.index.get_indexer(events["position"][lost])
        labels = (positions.index.astype(str) + "/").to_numpy()[:, None]
        lasting = {"time": pooled, "failed": False, "count": positions[["pooled"]].to_numpy(), "post": labels}
        failing = [_losses_by_position(parts[lost], failed_on, len(positions), by_day) for by_day in (False, True)]
        for level in self.model.levels:
            pool = self.joined.new_numbers(len(positions))[:, None]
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
        position, event = lives["position"], lives["event"]
        first = self.timeline.of_positions("first", position) & self.timeline.of_positions("start_known", position)
        seen = (lives["time"] >= self.timeline.of_positions("since", position)) | (not self.timeline.logged)
        return np.where(event == OPENING, first & self.model.sources.events.new_at_start, seen & (event != RESUMING))

    def _age_at_entry(self, lives: pd.DataFrame) -> Array:
        born = np.maximum(lives["time"], lives["restored"]).to_numpy()
        before_window = np.maximum(self.timeline.of_positions("start", lives["position"]) - born, 0)
        return np.where((lives["event"] == OPENING) | self.timeline.logged, 0.0, before_window)

    def _note_present(self, stretches: pd.DataFrame, events: pd.DataFrame, roster: Roster, spent: Array) -> None:
        """The last life of each unit on a position that is still there."""
        births = np.flatnonzero(stretches["event"] != DEGRADED)
        lives = stretches.iloc[births]
        is_last = ~lives["who"].duplicated(keep="last").to_numpy()
        ages = np.add.reduceat(spent, births)[is_last] + self._age_at_entry(lives[is_last])[:, None]
        last = stretches[(stretches["event"] != RESUMING)].drop_duplicates("who", keep="last")
        until = self.timeline.of_positions("until", last["position"])
        open_stay = np.append(events["stay_end"].where(~events["stay_finished"], DAWN), DAWN)[last["row"]]
        down = ((last["event"] == REMOVED) | (last["restored"] > until) | (open_stay >= until)).to_numpy()
        units = roster.units.assign(
            component=self.name,
            asset=self.timeline.of_positions("asset", last["position"]),
            aged=self._age_is_known(lives[is_last]),
            level=np.where(down, 0, last["held"].mask(last["held"] == 0, self.model.reliability_states)),
            down_since=np.where(down, last["time"], DAWN),
        )
        current = units["position"].isin(self._current(roster.positions).index).to_numpy()
        self.joined.units.append(units[current])
        self.joined.ages.append(pd.DataFrame(ages[current], columns=self.timeline.states))

    def _note_pools(self, losses: pd.DataFrame, positions: pd.DataFrame) -> None:
        """A row for each unit of a pool that waits to be restored, and one for the rest. No age is known."""
        pools = self._current(positions[positions["pooled"] > 0])
        if pools.empty:
            return
        losses = losses[(losses["who"] < 0) & losses["position"].isin(pools.index)]
        until = self.timeline.of_positions("until", losses["position"])
        down = losses[(losses["restored"] > until) | (~losses["stay_finished"] & (losses["stay_end"] >= until))]
        down = down.sort_values("time", ascending=False)
        down = down[down.groupby("position").cumcount() < pools["pooled"][down["position"]].to_numpy()]
        working = pools["pooled"] - down["position"].value_counts().reindex(pools.index, fill_value=0)
        rest = pools[["asset"]].assign(count=working, level=self.model.reliability_states, down_since=DAWN)
        units = pd.concat([down[["asset"]].assign(count=1.0, level=0, down_since=down["time"]), rest[working > 0]])
        self.joined.units.append(units.assign(component=self.name, unit="", aged=False))
        self.joined.ages.append(pd.DataFrame(0.0, range(len(units)), self.timeline.states))

    def _current(self, positions: pd.DataFrame) -> pd.DataFrame:
        """The positions that have begun, and last to the end of their asset's log or of the observation window."""
        every = self.timeline.positions
        last_end = every["end"][every["end"] > every["start"]].max()
        lasting = (positions["end"] > positions["until"]) | (positions["end"] == last_end)
        return positions[lasting & (positions["since"] < positions["until"])]

    def _note_period(self, events: pd.DataFrame, positions: pd.DataFrame) -> None:
        """An observation window with no known start begins with its first event."""
        positions = positions[positions["since"] < positions["until"]]
        starts = positions["since"][positions["since"] > DAWN]
        starts = starts if len(starts) else events["time"]
        if len(positions) and len(starts):
            period = Period(int(starts.min()), int(positions["until"].max()))
            other = self.joined.periods.get(self.name, period)  # Of other slices of the fleet.
            self.joined.periods[self.name] = Period(min(period.start, other.start), max(period.end, other.end))

    def _note_exposure(self, positions: pd.DataFrame, exposure: Array) -> None:
        position, state = np.nonzero(exposure)
        columns = {"asset": positions["asset"].to_numpy()[position], "state": np.array(self.timeline.states)[state]}
        self.joined.exposure.append(pd.DataFrame(columns).assign(component=self.name, time=exposure[position, state]))


def _is_shared(parts: Array) -> Array:
    return np.count_nonzero(parts, axis=1) > 1


def _losses_by_position(parts: Array, position: Array, positions: int, by_day: bool) -> dict[str, Any]:
    """For each position and state, one row for the failures that are shared among states, or else for the others."""
    loss, state = np.nonzero(parts * (_is_shared(parts) == by_day)[:, None])
    cells, shape = position[loss] * parts.shape[1] + state, (positions, parts.shape[1])
    count = np.bincount(cells, minlength=positions * shape[1]).reshape(shape)
    total = np.bincount(cells, parts[loss, state], positions * shape[1]).reshape(shape)
    share = total / np.maximum(count, 1)
    return {"failed": count > 0, "count": count * 1.0, "failure_share": share, "dated_by_day": np.int8(by_day)}


def _outcomes(parts: Array) -> dict[str, Array]:
    """The columns that tell of failures, from the part of each that falls to each state."""
    failed = parts > 0
    by_day = failed & _is_shared(parts)[:, None]
    return {"failed": failed, "failure_share": np.where(failed, parts, 1.0), "dated_by_day": by_day.astype(np.int8)}
