"""How often the review of a fleet names a bad actor or says that failures speed up, where that is false and true."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import sojourn
from sojourn.arrays import Array
from sojourn.estimation.lives.rates import estimate_rates
from sojourn.estimation.operation.process import estimate_operation
from sojourn.observed.steps import review_fleet
from sojourn.records.frames import gather_frames
from studies.markdown import Table

DAYS = 1000


@dataclass(frozen=True)
class Design:
    name: str
    starts: Array
    """The day on which each asset's watch begins."""
    failures: Callable[[np.random.Generator, Array], pd.DataFrame]
    part: dict[str, str] = field(default_factory=dict)


def at_random(random: np.random.Generator, starts: Array, mean: Array | float = 5, rise: float = 0) -> pd.DataFrame:
    """`mean` failures in the whole span, whose rate grows by the factor e^rise."""
    asset = np.repeat(np.arange(len(starts)), random.poisson(mean * (1 - starts / DAYS)))
    lots = random.random(len(asset))
    progress = np.log1p(lots * np.expm1(rise)) / rise if rise else lots
    return pd.DataFrame({"asset": asset, "day": starts[asset] + (DAYS - starts[asset]) * progress})


def clustered(random: np.random.Generator, starts: Array) -> pd.DataFrame:
    first = at_random(random, starts, mean=2)
    rows = first.loc[first.index.repeat(random.geometric(1 / 4, len(first)))]
    return rows.assign(day=(rows["day"] + 3 * random.random(len(rows))) % DAYS)


def in_storms(random: np.random.Generator, starts: Array) -> pd.DataFrame:
    storms = random.uniform(0, DAYS, 15)
    storm, asset = np.nonzero((random.random((15, len(starts))) < 0.3) & (starts < storms[:, None]))
    return pd.DataFrame({"asset": asset, "day": storms[storm]})


def renewed(random: np.random.Generator, starts: Array) -> pd.DataFrame:
    days = starts[:, None] + np.cumsum(500 * random.weibull(3, (len(starts), 12)), axis=1)
    return pd.DataFrame({"asset": np.nonzero(days < DAYS)[0], "day": days[days < DAYS]})


def designs() -> list[Design]:
    fifty, growing = np.zeros(50), np.linspace(0, 900, 50).round()
    one_worse = np.append(20.0, np.full(49, 5.0))
    return [
        Design("50 like assets, 5 failures each", fifty, at_random),
        Design("10,000 like assets", np.zeros(10_000), at_random),
        Design("Clusters of 4 failures", fifty, clustered),
        Design("A growing fleet, hit by storms", growing, in_storms),
        Design(
            "A growing fleet of 500 new Weibull parts",
            growing.repeat(10),
            renewed,
            {"distribution": "weibull"},
        ),
        Design("One asset in 50 is 4 times worse", fifty, lambda random, starts: at_random(random, starts, one_worse)),
        Design("The rate doubles", fifty, lambda random, starts: at_random(random, starts, rise=np.log(2))),
    ]


def dates(days: Array) -> pd.DatetimeIndex:
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(days * 86400), "s")


def codes_of(design: Design, seed: int) -> set[str]:
    plant = {"name": "Simulated", "time_unit": "days", "components": {"pump": design.part}}
    plant |= {"states": {"run": {"structure": "pump"}}, "sources": {"events": {"new_at_start": True}}}
    model, rows = sojourn.load_model(plant), design.failures(np.random.default_rng(seed), design.starts)
    events = {"asset": rows["asset"].to_numpy(str), "time": dates(rows["day"].to_numpy())}
    assets = {"asset": np.arange(len(design.starts)).astype(str), "from": dates(design.starts)}
    assets["to"] = dates(np.full(len(design.starts), DAYS - 1))
    evidence, _ = gather_frames(model, None, None, {**events, "component": "pump", "event": "failed"}, assets)
    rates = estimate_rates(model, evidence, estimate_operation(model, evidence))
    return {notice.code for notice in review_fleet(model, evidence, rates).notices}


def rows(fleets: int) -> Iterator[list[str]]:
    for design in designs():
        size = fleets if len(design.starts) < 1000 else max(fleets // 5, 1)
        found = [codes_of(design, seed) for seed in range(size)]
        counts = [sum(code in codes for codes in found) for code in ("bad-actors", "failures-speeding-up")]
        yield [design.name, str(size), *map(str, counts)]


def table(fleets: int) -> Table:
    return Table(["Fleet", "Fleets", "Names a bad actor", "Says that failures speed up"], rows(fleets))
