"""Do the mean life and τ centre on the truth, and do their 95% intervals hold it 95 times in 100?"""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from simulator import DAY, Copies, Part, Plant, State, any_order, at_least, parallel, series, true_life

from studies.markdown import Table, met
from studies.trials import Design, trial_numbers

MONTH = 30 * DAY
MEDIAN_TOLERANCE = 0.1
LEAST_COVERAGE, MOST_COVERAGE = 0.92, 0.98
TRUE_LIVES_A_FLEET = 200
"""A simulated truth rests on this many lives for each fleet of the study, which keeps its error far below theirs."""


def numbered(kind: str, count: int, part: Part) -> dict[str, Part]:
    return {f"{kind} {number + 1}": part for number in range(count)}


def line_of(parts: dict[str, Part], states: Sequence[str]) -> Plant:
    return Plant(any_order(states, MONTH, series(*parts)), parts)


def sparse() -> list[Design]:
    loads = ["light", "normal", "heavy"]
    one_weak = {"pump": Part(0.5)} | numbered("fitting", 20, Part(0.002))
    all_alike = numbered("valve", 10, Part(0.05))
    loaded = numbered("gear", 8, Part({"light": 0.03, "normal": 0.06, "heavy": 0.15}))
    valves = numbered("valve", 6, Part(0.05))
    spared = Plant(any_order(loads, MONTH, series(parallel(Copies("pump", 2)), *valves)), {"pump": Part(0.3)} | valves)
    return [
        Design("1 weak part of 21, 4 like states", line_of(one_weak, "abcd"), assets=8, years=4),
        Design("10 like parts, 5 like states", line_of(all_alike, "abcde"), assets=6, years=4),
        Design("8 parts, 3 unlike states", line_of(loaded, loads), assets=6, years=4),
        Design("1 of 2 pumps and 6 valves, 3 like states", spared, assets=5, years=4),
    ]


def rich() -> list[Design]:
    parts = {"pump": Part({"light": 0.4, "heavy": 3}), "seal": Part(0.5)}
    line = series(*parts)
    parked = Plant({"light": State(10 * DAY, line), "heavy": State(5 * DAY, line), "parked": State(15 * DAY)}, parts)
    seasonal = Plant({"light": State(0.7, line, sojourn_shape=1), "heavy": State(0.3, line, sojourn_shape=1)}, parts)
    voting = Plant(any_order(["light", "heavy"], 10 * DAY, series(at_least(2, Copies("pump", 3)), "seal")), parts)
    one_or_both = {
        "light": State(MONTH, series(parallel(Copies("pump", 2)), "seal")),
        "heavy": State(10 * DAY, series(Copies("pump", 2), "seal")),
    }
    return [
        Design("2 parts, parked half the time", parked, assets=30, years=8),
        Design("2 parts, sojourns as long as lives", seasonal, assets=20, years=8),
        Design("2 of 3 pumps and a seal", voting, assets=10, years=6),
        Design("1 of 2 pumps, and both under load", Plant(one_or_both, parts), assets=15, years=8),
    ]


def ageing() -> list[Design]:
    loads = ["light", "heavy"]
    alike = line_of({"bearing": Part(0.5, shape=3)}, "abcd")
    loaded = line_of({"bearing": Part({"light": 0.3, "heavy": 0.9}, shape=2.5)}, loads)
    old = line_of({"bearing": Part(0.5, shape=2), "seal": Part(0.2)}, loads)
    belts = {"belt": Part({"light": 0.4, "heavy": 0.8}, shape=2)}
    voting = Plant(any_order(loads, MONTH, at_least(2, Copies("belt", 3))), belts)
    return [
        Design("shape 3, 4 like states", alike, assets=15, years=8),
        Design("shape 2.5, 2 unlike states", loaded, assets=15, years=8),
        Design("shape 2 and a seal, ages unknown at first", old, assets=30, years=4, new_at_start=False),
        Design("2 of 3 belts of shape 2, 2 unlike states", voting, assets=8, years=6),
    ]


class Score(NamedTuple):
    """Of one figure from one fleet."""

    over_truth: float
    covered: bool


class Scores(NamedTuple):
    failures: int
    mean_life: Score
    risk_time: Score


def score(estimate: float, interval: Sequence[float] | None, truth: float) -> Score:
    """A missing interval counts as a miss."""
    return Score(estimate / truth, interval is not None and interval[0] <= truth <= interval[1])


def scores_of(design: Design, number: int, true_lives: int) -> Scores:
    truth = true_life(design.plant, true_lives)
    failures, switching = design.trial(number)
    intervals = switching["intervals"] or {"mean_life": [None], "risk_time": None}
    return Scores(
        failures,
        score(switching["mean_life"][0], intervals["mean_life"][0], truth.mean_life),
        score(switching["risk_time"], intervals["risk_time"], truth.risk_time),
    )


def row(name: str, fleets: Sequence[Scores], judged: bool) -> list[str]:
    figures = [[fleet.mean_life for fleet in fleets], [fleet.risk_time for fleet in fleets]]
    return scored_row(name, [fleet.failures for fleet in fleets], figures, judged)


def scored_row(name: str, failures: Sequence[int], figures: Sequence[Sequence[Score]], judged: bool) -> list[str]:
    """`failures` and each figure have an entry for each fleet."""
    cells = [name, str(len(failures)), f"{median(failures):.0f}"]
    on_target = True
    for figure in figures:
        middle = median(one.over_truth for one in figure)
        coverage = sum(one.covered for one in figure) / len(figure)
        cells += [f"{middle:.3f}", f"{coverage:.1%}"]
        on_target &= abs(middle - 1) <= MEDIAN_TOLERANCE and LEAST_COVERAGE <= coverage <= MOST_COVERAGE
    return [*cells, met(on_target) if judged else ""]


def rows(fleets: int) -> Iterator[list[str]]:
    for kind, designs in {"sparse": sparse(), "rich": rich(), "ageing": ageing()}.items():
        numbers = trial_numbers(fleets, designs)
        by_design = {
            design.name: [scores_of(design, number, TRUE_LIVES_A_FLEET * fleets) for number in numbers]
            for design in designs
        }
        yield (row(f"**{kind}**", [one for scores in by_design.values() for one in scores], judged=True))
        yield from (row(name, scores, judged=False) for name, scores in by_design.items())


def table(fleets: int) -> Table:
    figures = ["Mean life / truth", "Mean life covered", "τ / truth", "τ covered"]
    return Table(["Records", "Fleets", "Failures", *figures, "Met"], rows(fleets))
