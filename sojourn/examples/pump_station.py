"""Simulated records for the pump-station example. The true values here lie somewhat off the model's experts."""

import heapq
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

_SEED, _STATIONS, _DAYS = 1, 6, 1826
_OPENING = pd.Timestamp("2021-01-01")
_REMARK = "# Simulated data, made by `sojourn init --example pump-station`.\n"
_YEAR = 365.25
STAY_DAYS = {"normal": 12.0, "peak": 5.0, "flushing": 1.0}
FOLLOWING = {"normal": {"peak": 0.8, "flushing": 0.2}, "peak": {"normal": 1.0}, "flushing": {"normal": 1.0}}
PUMPS_NEEDED = {"normal": 1, "peak": 2, "flushing": 0}
UNITS = {"pump": 3, "controller": 1}
RATES = {"pump": {"normal": 3.0, "peak": 6.0}, "controller": {"normal": 0.5, "peak": 0.5}}
"""Failures in a year of running, by component and state."""
REPAIR_DAYS = {"pump": 4.0, "controller": 0.25}
_REPAIR_SIGMA = 0.5


@dataclass
class _Station:
    """One crew mends the failed units in turn. Pumps that wait don't wear."""

    name: str
    random: np.random.Generator
    failures: list[dict[str, object]] = field(default_factory=list)
    back: dict[tuple[str, int], float] = field(default_factory=dict)
    """By part and unit, the day on which its last repair ends."""
    returns: list[float] = field(default_factory=list)

    def visit(self, state: str, now: float, end: float) -> None:
        while now < end:
            while self.returns and self.returns[0] <= now:
                heapq.heappop(self.returns)
            change = min([end, *self.returns[:1]])
            lives = {unit: self.random.exponential(_YEAR / RATES[unit[0]][state]) for unit in self._running(state, now)}
            first = min(lives, key=lives.__getitem__, default=None)
            if first and now + lives[first] < change:
                now += lives[first]
                self._fail(first, now)
            else:
                now = change

    def _running(self, state: str, now: float) -> list[tuple[str, int]]:
        """Those that have gone longest without a repair run first."""
        running = []
        for part, needed in (("pump", PUMPS_NEEDED[state]), ("controller", min(PUMPS_NEEDED[state], 1))):
            since = {(part, unit): self.back.get((part, unit), 0.0) for unit in range(1, UNITS[part] + 1)}
            running += [unit for unit in sorted(since, key=since.__getitem__) if since[unit] <= now][:needed]
        return running

    def _fail(self, unit: tuple[str, int], now: float) -> None:
        part, number = unit
        work = REPAIR_DAYS[part] * self.random.lognormal(-(_REPAIR_SIGMA**2) / 2, _REPAIR_SIGMA)
        self.back[unit] = back = max([now, *self.returns]) + work
        heapq.heappush(self.returns, back)
        restored = _moment(back) if back < _DAYS else None
        self.failures.append(
            {"asset": self.name, "component": part, "unit": number, "time": _moment(now), "restored": restored}
        )


def write_records(project: Path) -> None:
    random, visits, failures = np.random.default_rng(_SEED), [], []
    for number in range(1, _STATIONS + 1):
        station, state, now = _Station(f"station-{number}", random), "normal", 0.0
        while now < _DAYS:
            end = min(now + random.gamma(3, STAY_DAYS[state] / 3), _DAYS)
            visits.append({"asset": station.name, "state": state, "start": _moment(now), "end": _moment(end)})
            station.visit(state, now, end)
            state, now = str(random.choice([*FOLLOWING[state]], p=[*FOLLOWING[state].values()])), end
        failures += station.failures
    for name, rows in {"operations/simulated-log": visits, "events/simulated-failures": failures}.items():
        (project / "inbox" / f"{name}.csv").write_text(_REMARK + pd.DataFrame(rows).to_csv(index=False))


def _moment(day: float) -> pd.Timestamp:
    return _OPENING + pd.Timedelta(minutes=round(day * 24 * 60))
