"""Turns dated maintenance records into lifetimes, charged to the states that each asset was in.

A unit that the records can tell apart is followed from event to event. The other units of its kind, which the
model counts, are at risk all the time that their asset is in a state that uses them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.records.exposure import read_clock
from sojourn.records.log_totals import LogTotals
from sojourn.records.visits import asset_hashes
from sojourn.units import MICROSECONDS, instant

Visits = Callable[[], Iterable[pd.DataFrame]]
_DEGRADED, _FAILED, _REMOVED, _REPLACED, _INSTALLED = range(len(EVENTS))
_DAWN, _DUSK = -(2**61), 2**61
_FROM_LOG = -1
_UNNAMED = asset_hashes(np.array([""]))[0]
OUTSIDE = "the failure lies outside any known time at risk"
NO_UNIT = "a degradation needs its unit, as the asset has several of this component"


@dataclass(frozen=True)
class Joined:
    lifetimes: list[pd.DataFrame]
    set_aside: dict[int, str]
    """The reason for each event, by its origin, that could not be counted."""
    warnings: list[str]


@dataclass(frozen=True)
class _Watch:
    """When each asset was watched. With no log there is one nameless state, which lasts throughout."""

    states: list[str]
    assets: Array
    visits: Visits
    start: int
    end: int
    logged: bool


def join_events(
    model: Model, events: pd.DataFrame, log: LogTotals, visits: Visits, tabled: set[str], cutoff: int | None = None
) -> Joined:
    """`events` holds no repeated row. `tabled` names the components that have lifetime tables."""
    joined = Joined([], {}, [])
    named = set(events["component"])
    covered = model.sources.events.covers
    if covered is None:
        covered = [name for name, part in model.components.items() if named and not (name in tabled or part.fails_on)]
        if silent := [name for name in covered if name not in named and any(name in u for u in model.units.values())]:
            joined.warnings.append(
                f"The events never mention {listed(silent)}, which is taken as time without failure. "
                "If the records don't cover some components, list those that they do under sources.events.covers."
            )
    if both := sorted(named & tabled):
        joined.warnings.append(
            f"{listed(both)}: both lifetimes and events count. Check that they are not the same parts."
        )
    triggered = [name for name, part in model.components.items() if part.fails_on and log.time.any()]
    kinds = [
        name for name in model.components if name in {*named, *triggered, *(covered if named or log.time.any() else ())}
    ]
    if not kinds:
        return joined
    codes = pd.Categorical(events["event"], categories=EVENTS).codes
    events = events.assign(asset=asset_hashes(events["asset"].to_numpy()), event=codes)
    events = events.astype({"component": str, "unit": str})
    watch = _watch(model, events, log, visits, cutoff, joined.warnings)
    if len(watch.assets) == 1 == events["asset"].nunique() and _UNNAMED in (watch.assets[0], events["asset"].iloc[0]):
        events["asset"] = watch.assets[0]
    events = pd.concat([events, *_failures_in_log(model, triggered, visits)], ignore_index=True)

    # Each asset gets two more moments, the ends of the watch, after those of the events.
    moments = np.concatenate([events["time"], *(np.full(len(watch.assets), end) for end in (watch.start, watch.end))])
    assets = np.concatenate([events["asset"], watch.assets, watch.assets])
    clock = read_clock(assets, moments.clip(watch.start, watch.end), watch.visits(), len(watch.states))
    inside = (moments >= watch.start) & (moments <= watch.end)
    clock.before[~inside | (moments == watch.start)] = clock.after[~inside] = -1
    own = slice(len(events))
    events = events.assign(point=np.arange(len(events)), before=clock.before[own], after=clock.after[own])
    events["post"] = pd.Index(watch.assets).get_indexer(events["asset"])
    groups = dict(list(events.groupby("component")))
    for name in kinds:
        _Kind(model, name, watch, clock.elapsed, joined).follow(groups.get(name, events[:0]))
    return joined


def _watch(
    model: Model, events: pd.DataFrame, log: LogTotals, visits: Visits, cutoff: int | None, warnings: list[str]
) -> _Watch:
    source, zone = model.sources.events, model.sources.timezone("events")
    start = instant(source.observed.start, zone) if source.observed.start else _DAWN
    end = instant(source.observed.end, zone, end_of_day=True) + 1 if source.observed.end else _DUSK
    if log.time.any():
        assert log.start is not None and log.end is not None
        unstated = (start, end) == (_DAWN, _DUSK)
        if (
            unstated
            and len(events) >= 10
            and np.ptp(events["time"].clip(log.start, log.end)) < (log.end - log.start) / 2
        ):
            warnings.append(
                "The events span under half of the log, and the rest counts as time without failure. "
                "If the records cover less than the log does, set sources.events.observed: {from: DATE, to: DATE}."
            )
        return _Watch(list(model.states), np.sort(log.first["asset"].to_numpy()), visits, start, end, logged=True)
    if end == _DUSK:
        end = int(events["time"].max())
    if not (source.observed.start and source.observed.end):
        warnings.append(
            "There is no log and no full observation window, so a unit counts only from its first installation or "
            "replacement to the last event on record. Set sources.events.observed: {from: DATE, to: DATE}."
        )
    end = max(min(end, _DUSK if cutoff is None else cutoff), start)
    assets = np.unique(events["asset"])
    if source.assets and source.assets < len(assets):
        raise model.error(("sources", "events", "assets"), f"the events name {len(assets)} assets. Raise this number.")
    assets = np.append(assets, np.arange((source.assets or len(assets)) - len(assets), dtype="uint64"))
    first = max(start, int(events["time"].min())) if start == _DAWN else start
    whole = pd.DataFrame({"asset": assets, "start": first, "end": end, "state": 0})
    return _Watch([""], assets, lambda: [whole], start, end, logged=False)


def _failures_in_log(model: Model, components: list[str], visits: Visits) -> Iterable[pd.DataFrame]:
    states = list(model.states)
    for batch in visits() if components else ():
        for name in components:
            fatal = [states.index(state) for state in model.components[name].fails_on]
            working = [at for at, state in enumerate(states) if name in model.units.get(state, ()) and at not in fatal]
            entered = batch[batch["following"].isin(fatal) & batch["state"].isin(working)]
            moments = pd.DataFrame({"asset": entered["asset"], "time": entered["end"]})
            yield moments.assign(component=name, unit="", event=_FAILED, level=0, origin=_FROM_LOG)


class _Kind:
    """The lifetimes of one component."""

    def __init__(self, model: Model, name: str, watch: _Watch, elapsed: Array, joined: Joined) -> None:
        self.model, self.name, self.watch, self.elapsed, self.joined = model, name, watch, elapsed, joined
        self.units = max((units.get(name, 0) for units in model.units.values()), default=0)
        in_use = [model.units.get(state, {}).get(name, 0) if state else self.units for state in watch.states]
        self.share = np.array(in_use) / max(self.units, 1)
        """Of the asset's units, those that each state uses. Which of them it uses is not known."""
        self.opening = len(elapsed) - 2 * len(watch.assets) + np.arange(len(watch.assets))
        self.closing = self.opening + len(watch.assets)
        self.start_known = watch.logged or watch.start != _DAWN

    def follow(self, events: pd.DataFrame) -> None:
        usable = np.append(self.share > 0, False)
        before, after = events["before"].to_numpy(), events["after"].to_numpy()
        events = events.assign(state=np.where(usable[before], before, np.where(usable[after], after, -1)))
        loss = events["event"] <= _FAILED
        self._set_aside(events[loss & (events["post"] < 0)], OUTSIDE)
        events = events[events["post"] >= 0]
        apart = (events["unit"] != "") | (self.units <= 1)
        self._follow_units(
            events[apart].sort_values(["post", "unit", "time", "event", "level"], ascending=[*[True] * 4, False])
        )
        followed = events[apart].groupby("post")["unit"].nunique().reindex(range(len(self.opening)), fill_value=0)
        if followed.max() > self.units > 0:
            self.joined.warnings.append(
                f"The events name up to {followed.max()} units of {self.name} on one asset, and the model has "
                f"{self.units}. All count as at risk, unless `installed` and `removed` events say when they were."
            )
        self._follow_rest(events[~apart], np.maximum(self.units - followed.to_numpy(), 0))

    def _set_aside(self, events: pd.DataFrame, reason: str) -> None:
        self.joined.set_aside.update(dict.fromkeys(events["origin"][events["origin"] != _FROM_LOG].tolist(), reason))

    def _emit(self, level: int, state: Array, **columns: Any) -> None:
        """Rows from columns that broadcast to one shape. `state` holds positions among the watch's states."""
        full = dict(zip(("state", *columns), np.broadcast_arrays(state, *columns.values()), strict=True))
        keep = (self.share[full["state"]] > 0) & (full["count"] > 0) & (full["failed"] | (full["time"] > full["entry"]))
        rows = {name: values[keep] for name, values in full.items()}
        rows |= {name: rows[name] / MICROSECONDS[self.model.time_unit] for name in ("time", "entry")}
        if keep.any():
            names = {"component": self.name, "state": np.array(self.watch.states)[rows["state"]], "level": level}
            self.joined.lifetimes.append(pd.DataFrame(rows | names))

    def _follow_rest(self, events: pd.DataFrame, others: Array) -> None:
        """Units that can't be told apart: their failures and their time at risk count, but their ages are unknown."""
        self._set_aside(events[events["event"] == _DEGRADED], NO_UNIT)
        failures = events[events["event"] == _FAILED]
        placed = (failures["state"] >= 0) & self.start_known
        self._set_aside(failures[~placed], OUTSIDE)
        time = (self.elapsed[self.closing] - self.elapsed[self.opening]) * self.start_known
        posts, failures = np.char.add(np.arange(len(others)).astype(str), "/"), failures[placed]
        lasting = {"time": time, "failed": False, "count": others[:, None] * self.share, "post": posts[:, None]}
        failing = {"time": 0.0, "failed": True, "count": 1.0, "post": posts[failures["post"]]}
        for level in self.model.levels:
            self._emit(level, np.arange(len(self.share)), entry=0.0, aged=False, **lasting)
            self._emit(level, failures["state"].to_numpy(), entry=0.0, aged=False, **failing)

    def _follow_units(self, events: pd.DataFrame) -> None:
        """One stretch before each unit's first event and one after each event, gathered into lives."""
        if events.empty:
            return
        best = self.model.reliability_states
        unit = events.groupby(["post", "unit"], sort=False).ngroup().to_numpy()
        heads = np.flatnonzero(np.append(True, unit[1:] != unit[:-1]))
        openings = events.iloc[heads].assign(event=-1, point=self.opening[events["post"].iloc[heads]], time=_DAWN)
        order = np.argsort(np.concatenate([heads - 0.5, np.arange(len(events))]))
        rows = pd.concat([openings, events]).iloc[order].reset_index(drop=True)
        event, post, point = (rows[name].to_numpy() for name in ("event", "post", "point"))
        following = np.roll(event, -1)
        last = following == -1

        # The level held from each event on. A failed unit is renewed at once, unless an installation comes next.
        held = np.where(event == _DEGRADED, rows["level"], best)
        held[(event == _REMOVED) | ((event == _FAILED) & (following == _INSTALLED))] = 0
        held[(event == -1) & ((following == _INSTALLED) | (not self.start_known))] = 0
        life = np.cumsum(event != _DEGRADED) - 1
        held = pd.Series(held).groupby(life).cummin().to_numpy()
        if not self.start_known:  # A failure can't open the watch: the time before it, free of failures, is unknown.
            held = held * pd.Series(event >= _REPLACED).groupby(np.cumsum(event == -1)).cummax().to_numpy()
        spent = self.elapsed[np.where(last, self.closing[post], np.roll(point, -1))] - self.elapsed[point]
        reached = np.where(following == _FAILED, 0, np.where(following == _DEGRADED, np.roll(rows["level"], -1), best))
        charged = np.roll(rows["state"].to_numpy(), -1)
        lost = (np.roll(charged, 1) < 0) | ((event == _FAILED) & (np.roll(held, 1) == 0))
        self._set_aside(rows[np.isin(event, (_DEGRADED, _FAILED)) & lost], OUTSIDE)

        births = np.flatnonzero(event != _DEGRADED)
        born = rows["time"].to_numpy()[births]
        watched = (rows["before"].to_numpy()[births] >= 0) | (rows["after"].to_numpy()[births] >= 0)
        aged = (event[births] != -1) & (watched | (not self.watch.logged))
        entry = np.where(aged & (not self.watch.logged), np.maximum(self.watch.start - born, 0), 0).astype(float)
        posts = (rows["post"].astype(str) + "/" + rows["unit"]).to_numpy()[births]
        states, entry, posts = np.arange(len(self.share)), entry[:, None], posts[:, None]
        for level in self.model.levels:  # A row for each life, and a column for each state.
            at_risk = (held >= level)[:, None]
            time = np.add.reduceat(spent * at_risk, births) * self.share
            failed = np.logical_or.reduceat(at_risk & (reached < level)[:, None] & (charged[:, None] == states), births)
            known = aged[:, None] & (self.share == 1) & (time > 0)
            self._emit(level, states, time=entry + time, failed=failed, entry=entry, count=1.0, post=posts, aged=known)
