"""A fleet whose repairs take time, followed from one event to the next, with its outages counted as they happen.

The operation goes on whatever fails. An asset is down while it is in a service state whose structure isn't met. Crews
take units in the order in which they failed, work in any state, and leave a unit as good as new.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulator.operation import Visits, draw_visits
from simulator.plant import Plant
from simulator.records import Failure, Records, Seed, event_table, log_table
from simulator.standby import Rota


class Outage(NamedTuple):
    asset: int
    start: float
    end: float
    """Or the end of the watch."""


@dataclass(frozen=True)
class History:
    records: Records
    """Its events have `restored`, which is empty for a repair that the watch didn't see end."""
    outages: list[Outage]
    calendar_time: float
    service_time: float
    """In service states, down or not. Both times are summed over the assets."""

    @property
    def downtime(self) -> float:
        return sum(outage.end - outage.start for outage in self.outages)

    @property
    def unavailability(self) -> float:
        return self.downtime / self.service_time

    @property
    def outage_rate(self) -> float:
        return len(self.outages) / self.calendar_time


def operate(plant: Plant, assets: int, years: float, seed: Seed) -> History:
    """Every unit starts new. One with no `repair` is back in no time, and needs no crew."""
    random = np.random.default_rng(seed)
    fleet = draw_visits(plant, assets, years, random)
    failures, outages = [], []
    for number, visits in enumerate(fleet):
        asset = _Asset(plant, number, random)
        asset.follow(visits)
        failures += asset.failures
        outages += asset.outages
    service_time = sum((visits.ends - visits.starts) @ plant.in_service[visits.states] for visits in fleet)
    records = Records(log_table(plant, fleet), event_table(plant, failures))
    return History(records, outages, assets * years, float(service_time))


class _Asset:
    """Units are known by their place in `Plant.units`. Each works, lies hidden, waits for a crew, or is in repair."""

    def __init__(self, plant: Plant, number: int, random: np.random.Generator) -> None:
        self.plant, self.number, self.random = plant, number, random
        self.structures = [state.structure for state in plant.states.values()]
        self.speeds = plant.speeds.tolist()
        self.repairs = [plant.parts[unit.part].repair for unit in plant.units]
        self.now = 0.0
        self.state = 0
        self.wear_left = {unit: random.weibull(shape) for unit, shape in enumerate(plant.shapes)}
        self.rota = Rota(self.structures)
        self.resting: set[int] = set()
        self.found_at: dict[int, float] = {}
        self.waiting: deque[int] = deque()
        self.repair_ends: dict[int, float] = {}
        self.failed_at: dict[int, float] = {}
        self.down_since: float | None = None
        self.failures: list[Failure] = []
        self.outages: list[Outage] = []

    def follow(self, visits: Visits) -> None:
        for state, end in zip(visits.states.tolist(), visits.ends.tolist(), strict=True):
            self.state = state
            self._take_stock()
            self._stay_until(end)
        self.failures += [Failure(self.number, unit, time) for unit, time in self.failed_at.items()]
        self._end_outage()

    def _stay_until(self, end: float) -> None:
        while True:
            due = self._failure_times() | self.found_at | self.repair_ends
            unit = min(due, key=due.__getitem__, default=None)
            if unit is None or due[unit] > end:
                self._wear_until(end)
                return
            self._wear_until(due[unit])
            if unit in self.repair_ends:
                self._restore(unit)
            elif self.found_at.pop(unit, None):
                self.waiting.append(unit)
            else:
                self._fail(unit)
            self._send_crews()
            self._take_stock()

    def _speeds(self) -> list[float]:
        stopped = self.plant.stops_when_down and self.down_since is not None
        return [0 if stopped or unit in self.resting else speed for unit, speed in enumerate(self.speeds[self.state])]

    def _failure_times(self) -> dict[int, float]:
        """Of the units that are wearing, were the state to last."""
        speeds = self._speeds()
        return {unit: self.now + left / speeds[unit] for unit, left in self.wear_left.items() if speeds[unit] > 0}

    def _wear_until(self, time: float) -> None:
        speeds = self._speeds()
        for unit in self.wear_left:
            self.wear_left[unit] -= speeds[unit] * (time - self.now)
        self.now = time

    def _fail(self, unit: int) -> None:
        del self.wear_left[unit]
        self.failed_at[unit] = self.now
        if interval := self.plant.parts[self.plant.units[unit].part].test_interval:
            self.found_at[unit] = math.ceil(self.now / interval) * interval
        elif self.repairs[unit]:
            self.waiting.append(unit)
        else:
            self.repair_ends[unit] = self.now

    def _restore(self, unit: int) -> None:
        del self.repair_ends[unit]
        self.failures.append(Failure(self.number, unit, self.failed_at.pop(unit), self.now))
        self.wear_left[unit] = self.random.weibull(self.plant.shapes[unit])

    def _send_crews(self) -> None:
        while self.waiting and len(self.repair_ends) < (self.plant.crews or math.inf):
            unit = self.waiting.popleft()
            self.repair_ends[unit] = self.now + self.repairs[unit].draw(self.random)

    def _take_stock(self) -> None:
        structure = self.structures[self.state]
        working = {unit: place in self.wear_left for place, unit in enumerate(self.plant.units)}
        self.resting = {self.plant.units.index(unit) for unit in self.rota.waiting_units(structure, working)}
        if structure is None or structure.works(working):
            self._end_outage()
        elif self.down_since is None:
            self.down_since = self.now

    def _end_outage(self) -> None:
        if self.down_since is not None:
            self.outages.append(Outage(self.number, self.down_since, self.now))
            self.down_since = None
