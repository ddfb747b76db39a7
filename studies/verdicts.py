"""How often is the advice `move` where all states are alike, and how often where moving truly pays?"""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from simulator import DAY, Copies, Part, Plant, any_order, parallel, series, true_life

from studies.markdown import Table, met
from studies.trials import Design, trial_numbers

MOST_FALSE_MOVES = 0.05
VERDICTS = ("move", "unsure", "keep")
LOADS = ("light", "normal", "heavy")


def free_shares(name: str, plant: Plant, assets: int, years: float) -> Design:
    return Design(name, plant, assets, years, bounds=dict.fromkeys(plant.states, (0.1, 0.7)))


def line_of(parts: Mapping[str, Part], states: Sequence[str]) -> Plant:
    return Plant(any_order(states, 20 * DAY, series(*parts)), parts)


def alike() -> list[Design]:
    valves = {f"valve {number + 1}": Part(0.1) for number in range(6)}
    spared = Plant(
        any_order(LOADS, 20 * DAY, series(parallel(Copies("pump", 2)), "seal")), {"pump": Part(2), "seal": Part(0.5)}
    )
    return [
        free_shares("1 part, 5 states", line_of({"pump": Part(1)}, "abcde"), assets=10, years=3),
        free_shares("6 parts, 3 states", line_of(valves, LOADS), assets=8, years=3),
        free_shares("1 of 2 pumps and a seal, 3 states", spared, assets=12, years=5),
        free_shares("shape 3, 3 states", line_of({"bearing": Part(0.7, shape=3)}, LOADS), assets=15, years=6),
    ]


def unlike() -> list[Design]:
    """Exponential parts in series, so that the true gain of any shares is exact."""
    steep = line_of({"pump": Part({"light": 0.5, "normal": 1, "heavy": 3})}, LOADS)
    mild = line_of({"pump": Part({"light": 1, "normal": 1.5, "heavy": 2}), "seal": Part(0.5)}, LOADS)
    return [
        free_shares("rates 1 : 2 : 6, short records", steep, assets=7, years=3),
        free_shares("rates 1 : 2 : 6, long records", steep, assets=20, years=5),
        free_shares("rates 3 : 4 : 5, short records", mild, assets=7, years=3),
        free_shares("rates 3 : 4 : 5, long records", mild, assets=30, years=5),
    ]


class Outcome(NamedTuple):
    failures: int
    verdict: str
    true_gain: float
    """Relative, in the mean life in service, from following the advice."""


def outcome_of(design: Design, number: int, states_differ: bool) -> Outcome:
    failures, switching = design.trial(number)
    advice = switching["advice"]
    true_gain = 0.0
    if states_differ and advice["verdict"] == "move":
        advised = design.plant.with_shares(advice["shares"])
        true_gain = true_life(advised).mean_service_life / true_life(design.plant).mean_service_life - 1
    return Outcome(failures, advice["verdict"], true_gain)


def row(name: str, fleets: Sequence[Outcome], judged: bool) -> list[str]:
    shares = {verdict: sum(fleet.verdict == verdict for fleet in fleets) / len(fleets) for verdict in VERDICTS}
    gains = [fleet.true_gain for fleet in fleets if fleet.verdict == "move"]
    return [
        name,
        str(len(fleets)),
        f"{median(fleet.failures for fleet in fleets):.0f}",
        *(f"{share:.1%}" for share in shares.values()),
        f"{median(gains):+.0%}" if gains else "",
        str(sum(gain < 0 for gain in gains)),
        met(shares["move"] <= MOST_FALSE_MOVES) if judged else "",
    ]


def rows(fleets: int) -> Iterator[list[str]]:
    for kind, designs, states_differ in (("alike", alike(), False), ("unlike", unlike(), True)):
        numbers = trial_numbers(fleets, designs)
        by_design = {
            design.name: [outcome_of(design, number, states_differ) for number in numbers] for design in designs
        }
        together = [one for outcomes in by_design.values() for one in outcomes]
        yield (row(f"**{kind}**", together, judged=not states_differ))
        yield from (row(name, outcomes, judged=False) for name, outcomes in by_design.items())


def table(fleets: int) -> Table:
    header = ["States", "Fleets", "Failures", *VERDICTS, "True gain of a move", "Harmful moves", "Met"]
    return Table(header, rows(fleets))
