"""Do the 95% intervals hold the truth, and their own estimate, where many kinds of part are each thinly recorded?"""

import itertools
import math
import zlib
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np
from simulator import DAY

import sojourn
from studies.estimates import LEAST_COVERAGE
from studies.markdown import Table, met
from studies.truths.banks import life_of

KINDS = 10, 30, 100, 300
STRUCTURES = {"series": 1, "pairs": 2, "triples": 3}
"""Each kind is a bank of so many units in parallel, and the banks are in series."""
PARTS = {"alike": 0.0, "unlike": 1.0}
"""The sd of the log of the true rates."""
SOURCES = {"records alone": None, "right experts": 0.0, "rough experts": 0.7}
"""The sd of the log of an expert's rate over the truth. At 0.7, one in three is off by over a factor of 2."""
FAILURES_A_KIND = 0.3, 1, 3
"""Expected on record, on average over the kinds."""
MEAN_RATE, REPAIR = 0.03, 2 * DAY
"""An expert gives the true repair time. The product takes it as unsure, which widens the unavailability's interval."""
FLEETS_A_ROUND = 100
"""Of `--fleets`, for one plant of each design."""


class Design(NamedTuple):
    structure: str
    parts: str
    source: str
    kinds: int
    failures_a_kind: float


class Score(NamedTuple):
    """Of one figure of one plant."""

    estimate: float
    low: float
    high: float
    """All three are over the truth. The ends are NaN where there is no interval, which counts as a miss."""


class Scores(NamedTuple):
    design: Design
    unavailability: Score
    mean_life: Score


def designs() -> list[Design]:
    return list(itertools.starmap(Design, itertools.product(STRUCTURES, PARTS, SOURCES, KINDS, FAILURES_A_KIND)))


def score(estimate: float, interval: Sequence[float] | None, truth: float) -> Score:
    return Score(*(value / truth for value in (estimate, *(interval or (math.nan, math.nan)))))


def scores_of(design: Design, number: int) -> Scores:
    """The rates, the experts' errors and the counts of failures are all drawn anew for each plant."""
    random = np.random.default_rng([zlib.crc32(repr(tuple(design)).encode()), number])
    size, unlikeness, roughness = STRUCTURES[design.structure], PARTS[design.parts], SOURCES[design.source]
    rates = MEAN_RATE * random.lognormal(-(unlikeness**2) / 2, unlikeness, design.kinds)
    guesses, exposure = rates * random.lognormal(0, roughness or 0, design.kinds), design.failures_a_kind / MEAN_RATE

    names = [f"p{kind}" for kind in range(design.kinds)]
    components = {
        name: {"repair": {"mean": REPAIR, "sd": 0}} | ({} if roughness is None else {"rate": guess})
        for name, guess in zip(names, guesses.tolist(), strict=True)
    }
    model = {
        "simulated": True,
        "components": components,
        "states": {"on": {"structure": {"series": [{"parallel": [{name: size}]} for name in names]}}},
        "analysis": {"importance": False, "draws": 200, "seed": number},
    }
    lifetimes = {"component": names, "time": [exposure] * design.kinds, "failures": random.poisson(rates * exposure)}
    summary = sojourn.analyse(sojourn.load_model(model), lifetimes=lifetimes, only=["repairable", "switching"]).summary

    unavailability = -math.expm1(np.log1p(-((rates * REPAIR / (1 + rates * REPAIR)) ** size)).sum())
    life = life_of(lambda times: (1 - (-np.expm1(-np.outer(times, rates))) ** size).prod(axis=1))["mean_life"]
    repairable, switching = summary["repairable"], summary["switching"]
    return Scores(
        design,
        score(repairable["unavailability"], (repairable["intervals"] or {}).get("unavailability"), unavailability),
        score(switching["mean_life"][0], (switching["intervals"] or {"mean_life": [None]})["mean_life"][0], life),
    )


def row(name: str, plants: Sequence[Scores], judged: bool) -> list[str]:
    cells, on_target, outside = [name, str(len(plants))], True, 0
    for figure in ([plant.unavailability for plant in plants], [plant.mean_life for plant in plants]):
        coverage = sum(one.low <= 1 <= one.high for one in figure) / len(figure)
        width = median(one.high / one.low if one.low > 0 else math.inf for one in figure)
        cells += [f"{median(one.estimate for one in figure):.2f}", f"{coverage:.1%}", f"{width:.1f}"]
        outside += sum(not one.low <= one.estimate <= one.high for one in figure)
        on_target &= coverage >= LEAST_COVERAGE
    return [*cells, str(outside), met(on_target and not outside) if judged else ""]


def rows_of(plants: Sequence[Scores]) -> Iterator[list[str]]:
    """The same plants three times: by what they are, by their size and by their records."""
    for structure in STRUCTURES:
        of_structure = [plant for plant in plants if plant.design.structure == structure]
        yield row(f"**{structure}**", of_structure, judged=True)
        for parts, source in itertools.product(PARTS, SOURCES):
            some = [plant for plant in of_structure if (plant.design.parts, plant.design.source) == (parts, source)]
            yield row(f"{parts}, {source}", some, judged=False)
    for kinds in KINDS:
        yield row(f"**{kinds} kinds**", [plant for plant in plants if plant.design.kinds == kinds], judged=True)
    for failures in FAILURES_A_KIND:
        some = [plant for plant in plants if plant.design.failures_a_kind == failures]
        yield row(f"**failures a kind: {failures}**", some, judged=True)


def table(fleets: int) -> Table:
    numbers = range(math.ceil(fleets / FLEETS_A_ROUND))
    figures = [cell for name in ("Unavailability", "Mean life") for cell in (f"{name} / truth", "Covered", "Width")]
    plants = [scores_of(design, number) for design in designs() for number in numbers]
    return Table(["Plants", "Number", *figures, "Estimate outside", "Met"], rows_of(plants))
