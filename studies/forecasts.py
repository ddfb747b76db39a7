"""Do the forecast's ranges hold the failures that follow, and do outages come as often as the assets' risks say?"""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from fleet_analysis import POINT_FIGURES, analysed
from simulator import DAY, Copies, Part, Plant, Records, Repair, State, model_of, operate, parallel, record, series
from simulator.records import asset_name, dates

from studies.markdown import Table, met

HORIZON = 30 * DAY
ANALYSIS = POINT_FIGURES | {"effort": 0.05}
LEAST_COVERAGE, MOST_COVERAGE = 0.92, 0.98
SHARE_OF_FLEETS = 0.42
"""These fleets are large, and each gives several ranges."""
SMALL_COUNT = 10
"""Below this mean, a range of whole numbers holds more than it promises."""
RISK_TOLERANCE = 0.02
"""Or three standard errors, if that is more."""


class Future(NamedTuple):
    records: Records
    """Up to the end of the horizon."""
    out: set[str]
    """The assets that had an outage within it."""


@dataclass(frozen=True)
class Design:
    name: str
    plant: Plant
    assets: int = 150
    years: float = 1.5
    new_at_start: bool = True
    frailty: float = 0.0

    def future(self, number: int) -> Future:
        seed, end = [zlib.crc32(self.name.encode()), number], self.years + HORIZON
        if any(part.repair for part in self.plant.parts.values()):
            history = operate(self.plant, self.assets, end, seed)
            return Future(history.records, {asset_name(one.asset) for one in history.outages if one.end > self.years})
        records = record(self.plant, self.assets, end, seed, self.new_at_start, self.frailty)
        return Future(records, set(records.events["asset"][records.events["time"] >= self.today]))

    @property
    def today(self) -> pd.Timestamp:
        return dates([self.years])[0]


def designs() -> list[Design]:
    names, speeds = "abcd", (0.8, 1.2, 1.6, 2.0)
    chain = series(*(Copies(name, 1) for name in names))
    always = {"run": State(1, chain)}
    loads = {"light": State(40 * DAY, chain), "heavy": State(20 * DAY, chain), "parked": State(20 * DAY)}
    steady = {name: Part(speed) for name, speed in zip(names, speeds, strict=True)}
    ageing = {name: Part(speed, 2.5) for name, speed in list(zip(names, speeds, strict=True))[2:]}
    worn = {"run": State(1, series(*(Copies(name, 1) for name in ageing)))}
    loaded = {name: Part({"light": speed / 2, "heavy": 3 * speed}) for name, speed in zip(names, speeds, strict=True)}
    pair = Plant({"run": State(1, parallel(Copies("pump", 2)))}, {"pump": Part(4, repair=Repair(15 * DAY))})
    return [
        Design("constant rates", Plant(always, steady)),
        Design("constant rates, 5 assets", Plant(always, steady), assets=5),
        Design("ageing", Plant(worn, ageing)),
        Design("assets that differ", Plant(always, steady), frailty=0.7),
        Design("switching", Plant(loads, loaded)),
        Design("1 of 2 pumps, with repair", pair, assets=60),
    ]


class Trial(NamedTuple):
    ranges: pd.DataFrame
    """`expected`, `low`, `high` and `observed`, for each component."""
    risks: pd.DataFrame
    """`risk` and `out`, for each asset."""


def known_before(records: Records, today: pd.Timestamp) -> Records:
    log, events = records
    log, events = log[log["start"] < today], events[events["time"] < today]
    if "restored" in events:
        events = events.assign(restored=events["restored"].mask(events["restored"] >= today))
    return Records(log.assign(end=log["end"].clip(upper=today)), events)


def trial(design: Design, number: int) -> Trial:
    """The product is told the structures and the families, and gets every number from the records."""
    future = design.future(number)
    model = model_of(design.plant, sources={"events": {"new_at_start": design.new_at_start}})
    found = analysed(model, *known_before(future.records, design.today), ANALYSIS | {"seed": number})["forecast"]
    events, ranges, risks = future.records.events, pd.DataFrame(found["failures"]), pd.DataFrame(found["assets"])
    counts = events["component"][events["time"] >= design.today].value_counts()
    return Trial(
        ranges.assign(observed=counts.reindex(ranges["component"], fill_value=0).to_numpy()),
        risks[["risk"]].assign(out=risks["asset"].isin(future.out)),
    )


def row(name: str, trials: Sequence[Trial], judged: bool) -> list[str]:
    ranges = pd.concat([one.ranges for one in trials])
    held = ranges["observed"].between(ranges["low"], ranges["high"]).mean()
    on_target = held >= LEAST_COVERAGE and (held <= MOST_COVERAGE or ranges["expected"].mean() < SMALL_COUNT)
    cells = [
        name,
        str(len(ranges)),
        f"{ranges['expected'].mean():.1f}",
        f"{ranges['observed'].mean():.1f}",
        f"{held:.1%}",
    ]
    risks = pd.concat([one.risks for one in trials]).sort_values("risk", kind="stable")
    for rows in np.array_split(np.arange(len(risks)), 3):
        risk, out = risks.iloc[rows].mean()
        cells.append(f"{risk:.3f} / {out:.3f}")
        on_target &= abs(risk - out) <= max(RISK_TOLERANCE, 3 * math.sqrt(risk * (1 - risk) / len(rows)))
    return [*cells, met(on_target) if judged else ""]


def rows(fleets: int) -> Iterator[list[str]]:
    everything = []
    for design in designs():
        trials = [trial(design, number) for number in range(math.ceil(SHARE_OF_FLEETS * fleets / len(designs())))]
        everything += trials
        yield row(design.name, trials, judged=False)
    yield row("**all**", everything, judged=True)


def table(fleets: int) -> Table:
    thirds = [f"{third} third: risk / outages" for third in ("Lowest", "Middle", "Highest")]
    return Table(["Plant", "Ranges", "Expected", "Observed", "Held", *thirds, "Met"], rows(fleets))
