"""Turns dated maintenance records into lifetimes, charged to the states that each asset was in.

This module settles who was observed and when. `timeline` reads the log at each event, `placing` finds the state of each
failure, and `unit_lives` follows the units.
"""

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.model.window import stated_window
from sojourn.notices import Notice
from sojourn.records.events import fleet_checks, notices
from sojourn.records.events.duties import Duties, uses_of_units
from sojourn.records.events.fleet import position_of_each, positions_of
from sojourn.records.events.joined import Joined
from sojourn.records.events.standby import standby_notices
from sojourn.records.events.timeline import FAILED, FROM_LOG, REPLACED, ObservedFleet, timed
from sojourn.records.events.trips import NO_STAY, trips_in_log, with_trips
from sojourn.records.events.unit_lives import OUTSIDE, Kind
from sojourn.records.log.batches import Visits, visits_in
from sojourn.records.log.totals import LogTotals
from sojourn.records.log.windows import asset_hashes
from sojourn.records.register import DAWN, DUSK, Register

NOT_FITTED = "the register does not give the asset this component"
_MOST_CELLS, _OTHER_CELLS = 1e7, 10  # Bounds memory. An event takes a cell for each state, and these others.
_UNNAMED = asset_hashes(np.array([""]))[0]
_TELLING_EVENTS = 10  # Fewer may span a small part of the log by chance.


def join_events(
    model: Model,
    events: pd.DataFrame,
    log: LogTotals,
    visits: Visits,
    register: Register,
    tabled: set[str],
    cutoff: int | None = None,
    goes_on: bool = False,
) -> Joined:
    """`events` holds no repeated row. `tabled` names the components that have lifetime tables.

    An event's `day_end` and `restored` are DAWN where it has none. `goes_on` tells that there are records after
    the `cutoff`.
    """
    join = _Join(model, register, cutoff, goes_on)
    recorded = _recorded_components(model, set(events["component"].unique()), tabled, join.joined.notices)
    join.joined.notices.extend(standby_notices(model, sorted(recorded), tabled, logged=log.start is not None))
    if not log.time.any():
        join.without_log(events, recorded)
    elif log.start is not None:
        join.with_log(events, recorded, log, visits)
    else:
        join.with_undated_log(visits)
        join.without_log(events, recorded)
    join.joined.notices.extend(notices.of_placing(join.joined))
    return join.joined


def _recorded_components(model: Model, named: set[str], tabled: set[str], told: list[Notice]) -> set[str]:
    """The components whose failures the events would show. `named` are those in the events."""
    covered = model.sources.events.covers
    if covered is None:
        covered = [name for name, part in model.components.items() if named and not (name in tabled or part.fails_on)]
        if silent := [name for name in covered if name not in named and any(name in u for u in model.units.values())]:
            told.append(notices.never_mentioned(silent))
    if both := sorted(named & tabled):
        told.append(notices.in_both_tables(both))
    return {*named, *covered}


class _Join:
    def __init__(self, model: Model, register: Register, cutoff: int | None, goes_on: bool) -> None:
        self.model, self.register, self.joined = model, register, Joined()
        self.cutoff = DUSK if cutoff is None else cutoff
        self.goes_on = goes_on
        self.stated = stated_window(model, "events")
        self.uses = uses_of_units(model)
        self.triggered = [name for name, part in model.components.items() if part.fails_on]

    def with_log(self, events: pd.DataFrame, recorded: set[str], log: LogTotals, visits: Visits) -> None:
        components = self._in_order({*recorded, *self.triggered})
        if not components:
            return
        assets = np.sort(log.first["asset"].to_numpy())
        self._check_span(events, log)
        self._check_register(events)
        rows = self.register.rows.assign(asset=_hashes(self.register.rows["asset"], assets))
        if unlogged := sorted(set(self.register.rows["asset"][~rows["asset"].isin(assets)])):
            self.joined.notices.append(notices.not_in_the_log(unlogged))
        positions = self._within_window(positions_of(components, assets, rows))
        events = _coded(events, _hashes(events["asset"], assets))
        if self.triggered:
            events = with_trips(events, trips_in_log(self.model, self.triggered, visits))
            self.joined.paired.update(events["component"][(events["stay_end"] > DAWN) & (events["origin"] != FROM_LOG)])
        self._follow(events, ObservedFleet(list(self.model.states), assets, positions, visits, logged=True))

    def with_undated_log(self, visits: Visits) -> None:
        """No date can be found in such a log, so only its own failures are charged to its states."""
        if not self.triggered:
            return
        assets = np.unique(np.concatenate([batch.visits()["asset"].unique() for batch in visits()]))
        rows = self.register.rows.assign(asset=_hashes(self.register.rows["asset"], assets))
        positions = positions_of(self._in_order(set(self.triggered)), assets, rows.assign(**{"from": DAWN, "to": DUSK}))
        trips = trips_in_log(self.model, self.triggered, visits)
        self._follow(trips, ObservedFleet(list(self.model.states), assets, positions, visits, logged=True))
        self.joined.forget_dates()

    def without_log(self, events: pd.DataFrame, recorded: set[str]) -> None:
        if not recorded or (events.empty and self.register.rows.empty):
            return
        events = events.astype({"asset": str, "component": str, "unit": str, "event": str})
        self._check_register(events)
        register = self.register if len(self.register.rows) else self._register_in_events(events)
        listed_assets = asset_hashes(register.rows["asset"].to_numpy())
        events = _coded(events, _hashes(events["asset"], np.unique(listed_assets)))
        assets = self._with_unnamed(np.union1d(events["asset"], listed_assets))
        positions = positions_of(self._in_order(recorded), assets, register.rows.assign(asset=listed_assets))
        positions = self._within_window(positions)
        if ((positions["start"] == DAWN) | (positions["end"] == DUSK)).any():
            self.joined.notices.append(notices.NO_WINDOW)
        positions = self._closed(positions, self.cutoff if self.goes_on else _last_on_record(events, register))
        throughout = pd.DataFrame({"asset": assets, "start": DAWN, "end": DUSK, "state": 0})
        fleet = ObservedFleet([""], assets, positions, visits_in([throughout]), logged=False)
        self._follow(events.assign(day_end=DAWN), fleet)
        begun = positions[positions["start"] < positions["end"]]
        windows = begun.groupby("asset", as_index=False).agg({"start": "min", "end": "max"})
        self.joined.windows.append(windows.rename(columns={"start": "from", "end": "to"}))

    def _in_order(self, components: set[str]) -> dict[str, int]:
        """The model's number of units of each of `components`, in the model's order."""
        return {name: uses.total() for name, uses in self.uses.items() if name in components}

    def _within_window(self, positions: pd.DataFrame) -> pd.DataFrame:
        start, end = positions["start"].clip(lower=self.stated.start), positions["end"].clip(upper=self.stated.end)
        return positions.assign(start=start, end=np.maximum(start, end))

    def _closed(self, positions: pd.DataFrame, last_on_record: int) -> pd.DataFrame:
        """A position with no stated end is observed until the last date on record. None is observed past the cutoff."""
        ends = positions["end"].mask(positions["end"] == DUSK, last_on_record).clip(upper=self.cutoff)
        return positions.assign(end=np.maximum(ends, positions["start"]))

    def _with_unnamed(self, assets: Array) -> Array:
        """`assets: N` adds those that nothing names."""
        size = self.model.sources.events.assets or len(assets)
        if size < len(assets):
            naming = "the events and the register" if len(self.register.rows) else "the events"
            raise self.model.error(
                ("sources", "events", "assets"), f"{naming} name {len(assets)} assets. Raise this number."
            )
        return np.append(assets, np.arange(size - len(assets), dtype="uint64"))

    def _check_span(self, events: pd.DataFrame, log: LogTotals) -> None:
        assert log.start is not None and log.end is not None
        if self.stated.start is not None or self.stated.end is not None or len(events) < _TELLING_EVENTS:
            return
        if np.ptp(events["time"].clip(log.start, log.end)) < (log.end - log.start) / 2:
            self.joined.notices.append(notices.SHORT_SPAN)

    def _check_register(self, events: pd.DataFrame) -> None:
        if self.register.rows.empty:
            return
        self.joined.notices.extend(fleet_checks.overlapping_counts(self.register))
        if self.register.rows["asset"].nunique() > 1 or (events["asset"] != "").any():
            self.joined.notices.extend(fleet_checks.unregistered(events, self.register))

    def _register_in_events(self, events: pd.DataFrame) -> Register:
        """With no register, the events may amount to one, or show that one is needed."""
        if self.stated.start is None:  # Then each unit counts only from its own first renewal.
            return self.register
        self.joined.notices.extend(fleet_checks.uneven_windows(events))
        register = fleet_checks.register_from_installations(events, self.stated.start)
        if register is None or (self.model.sources.events.assets or 0) > len(register.rows):
            self.joined.notices.extend(fleet_checks.mixed_kinds(events))
            return self.register
        self.joined.notices.append(notices.REGISTER_INFERRED)
        return register

    def _follow(self, events: pd.DataFrame, fleet: ObservedFleet) -> None:
        """A slice of the fleet at a time, as the work takes several times the room of the events themselves."""
        cells = len(events) * (len(fleet.states) + _OTHER_CELLS)
        slices = min(1 << int(cells / _MOST_CELLS).bit_length(), len(fleet.assets))
        if slices <= 1:
            return self._follow_slice(events, fleet, np.ones(len(fleet.positions), dtype=bool))
        of_events = pd.util.hash_array(events["asset"].to_numpy()) % slices
        of_positions = pd.util.hash_array(fleet.positions["asset"].to_numpy()) % slices
        for number in range(slices):
            self._follow_slice(events[of_events == number], fleet, of_positions == number)
        return None

    def _follow_slice(self, events: pd.DataFrame, fleet: ObservedFleet, in_slice: Array) -> None:
        events = events.astype({"component": str, "unit": str})
        looks_ahead = ((events["event"] >= REPLACED) | (events["day_end"] > DAWN)).to_numpy()
        events = events.assign(position=position_of_each(events, fleet.positions, looks_ahead))
        self._put_aside_losses_with_no_position(events, fleet)
        events, timeline = timed(events[events["position"] >= 0], fleet)
        by_component = dict(list(events.groupby("component")))
        for name, positions in timeline.positions[in_slice].groupby("component", sort=False):
            duties = Duties.of(self.uses[name], fleet.states)
            Kind(self.model, name, duties, timeline, self.joined).follow(by_component.get(name, events[:0]), positions)

    def _put_aside_losses_with_no_position(self, events: pd.DataFrame, fleet: ObservedFleet) -> None:
        homeless = events[(events["position"] < 0) & (events["event"] <= FAILED)]
        observed = homeless["asset"].isin(fleet.assets)
        self.joined.put_aside(homeless[observed], NOT_FITTED)
        self.joined.put_aside(homeless[~observed], OUTSIDE)


def _last_on_record(events: pd.DataFrame, register: Register) -> int:
    dates = np.concatenate([events["time"], events["restored"], register.rows["from"], register.rows["to"]])
    return int(dates[dates != DUSK].max(initial=DAWN))


def _hashes(names: pd.Series, known: Array) -> Array:
    """Where each of two tables has one asset, and one of them doesn't name it, it is the same asset."""
    codes, distinct = pd.factorize(names)
    hashes = asset_hashes(distinct.to_numpy())
    if len(known) == 1 == len(distinct) and _UNNAMED in (known[0], hashes[0]):
        return np.full(len(names), known[0])
    return hashes[codes]


def _coded(events: pd.DataFrame, assets: Array) -> pd.DataFrame:
    """Only a failure or a replacement takes a part out until it is restored."""
    event = events["event"].astype("category").cat.set_categories(EVENTS).cat.codes
    restored = events["restored"].where(np.isin(event, [FAILED, REPLACED]), DAWN)
    return events.assign(asset=assets, event=event, restored=restored, **NO_STAY)
