"""Do the unavailability and the outages centre on what a repaired fleet lives through, and do the intervals hold it?"""

import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fleet_analysis import INTERVALS, NO_FORECAST, analysed
from simulator import DAY, Copies, History, Part, Plant, Repair, State, model_of, operate, parallel, series, standby

from studies.estimates import Score, score, scored_row
from studies.markdown import Table
from studies.trials import Design, trial_numbers

ANALYSIS = INTERVALS | {"effort": 0.1}
TRUE_YEARS_A_FLEET = 50
"""The truth is what one asset lives through in this many years for each fleet of the study."""


def designs() -> list[Design]:
    pumps, both = Copies("pump", 2), series(Copies("pump", 2))
    loads = {"light": State(30 * DAY, parallel(pumps)), "heavy": State(10 * DAY, both), "parked": State(10 * DAY)}
    found = []
    for law, repair in {"exponential": Repair(15 * DAY), "lognormal": Repair(15 * DAY, 9 * DAY)}.items():
        pump, loaded = Part(4, repair=repair), Part({"light": 2, "heavy": 5}, repair=repair)
        plants = {
            "1 of 2 pumps": Plant({"run": State(1, parallel(pumps))}, {"pump": Part(3, repair=repair)}),
            "standby pump, one crew": Plant({"run": State(1, standby(pumps))}, {"pump": pump}, crews=1),
            "1 of 2 pumps, and both under load": Plant(loads, {"pump": loaded}),
        }
        found += [Design(f"{name}, {law} repair", plant, assets=5, years=5) for name, plant in plants.items()]
    return found


class Scores(NamedTuple):
    failures: int
    unavailability: Score
    outages: Score


def long_history(design: Design, years: float) -> History:
    """Of 20 assets, each watched for so long that its start as new doesn't matter."""
    return operate(design.plant, 20, years / 20, zlib.crc32(design.name.encode()))


def scores_of(design: Design, number: int, truth: History) -> Scores:
    """The product is told the structures and the crews, and gets every number from the log and the events."""
    seed = [zlib.crc32(design.name.encode()), number + 1]
    log, events = operate(design.plant, design.assets, design.years, seed).records
    model = model_of(design.plant, sources={"events": {"new_at_start": True}}) | NO_FORECAST
    found = analysed(model, log, events, ANALYSIS | {"seed": number})["repairable"]
    intervals = found["intervals"] or {}
    return Scores(
        len(events),
        score(found["unavailability"], intervals.get("unavailability"), truth.unavailability),
        score(found["outages"], intervals.get("outages"), truth.outage_rate),
    )


def row(name: str, fleets: Sequence[Scores], judged: bool) -> list[str]:
    figures = [[fleet.unavailability for fleet in fleets], [fleet.outages for fleet in fleets]]
    return scored_row(name, [fleet.failures for fleet in fleets], figures, judged)


def rows(fleets: int) -> Iterator[list[str]]:
    everything = []
    for design in designs():
        truth = long_history(design, TRUE_YEARS_A_FLEET * fleets)
        scores = [scores_of(design, number, truth) for number in trial_numbers(fleets, designs())]
        everything += scores
        yield row(design.name, scores, judged=False)
    yield row("**repaired**", everything, judged=True)


def table(fleets: int) -> Table:
    figures = ["Unavailability / truth", "Unavailability covered", "Outages / truth", "Outages covered"]
    return Table(["Plant", "Fleets", "Failures", *figures, "Met"], rows(fleets))
