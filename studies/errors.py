"""Does the truth lie within the error that each method states, 95 times in 100 or more?

Each solver is given the true laws and asked directly, so no selector hides a poor answer.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import median
from typing import NamedTuple

import numpy as np
from plants import plant_from, settings_of
from simulator import DAY, Copies, Part, Repair, State, model_of, parallel, series, standby
from simulator import Plant as SimulatedPlant

from sojourn import UserError
from sojourn.plant.plant import Plant
from sojourn.plant.process import MIDDLES
from sojourn.solvers.analytic.averaged import JointAveragedWear
from sojourn.solvers.analytic.independent import IndependentUnits
from sojourn.solvers.answers import OUTAGE_MEASURES, Answer, Measure
from sojourn.solvers.chains.life import LifeChain
from sojourn.solvers.chains.repair import RepairChain
from sojourn.solvers.simulation.lives import LifeSimulation
from sojourn.solvers.simulation.outages import OutageSimulation
from sojourn.solvers.solver import Solver
from studies.markdown import Table, met
from studies.truths import Truth
from studies.truths.banks import Banks, standby_pair, tested_bank
from studies.truths.switching import Duty, Sojourn, SwitchingBank

EFFORT = 0.1
LEAST_COVERAGE = 0.92
ROUNDING = 1e-6
"""Relative. A method that states no error at all may still be off by so much."""
LIVES = Measure.MEAN_LIFE, Measure.RISK_TIME

Known = tuple[Plant, Truth]


class Outcome(NamedTuple):
    """Of one figure from one answer."""

    over_truth: float
    error: float
    """As stated. Infinite where the method refused, or could state none."""

    @property
    def is_within(self) -> bool:
        return abs(1 / self.over_truth - 1) <= self.error + ROUNDING


class Run(NamedTuple):
    method: str
    """Of the first answer, as the summary names it."""
    outcomes: dict[str, Outcome]


@dataclass(frozen=True)
class Case:
    name: str
    solver: type[Solver]
    draw: Callable[[np.random.Generator], Known]

    def run(self, number: int) -> Run:
        """Each has a seed of its own, so a shorter study is the start of a longer one."""
        random = np.random.default_rng([zlib.crc32(self.name.encode()), number])
        plant, truth = self.draw(random)
        answers: list[Answer] = []
        outcomes = dict.fromkeys(truth, Outcome(math.nan, math.inf))
        try:
            solver = self.solver(plant, settings_of(EFFORT, seed=int(random.integers(2**62))))
            for question in solver.questions:
                if truth.keys() & set(question.measures):
                    answers.append(solver.answer(question, known=answers))
        except UserError:
            pass
        for answer in answers:
            for measure in truth.keys() & answer.estimates.keys():
                value, error = answer.estimates[measure]
                outcomes[measure] = Outcome(value / truth[measure], error)
        return Run(answers[0].method if answers else "refused", outcomes)


def fixed(build: Callable[..., Known], *arguments: object) -> Callable[[np.random.Generator], Known]:
    """The same plant for every seed."""
    once = cache(partial(build, *arguments))
    return lambda _: once()


def keys_of(structure, part: Part, crews: int | None = None) -> dict:
    return model_of(SimulatedPlant({"run": State(1, structure)}, {"p": part}, crews), known_laws=True)


def banks(count: int, size: int, part: Part, crews: int | None = None) -> Known:
    keys = keys_of(parallel(Copies("p", size)), part, crews)
    keys["blocks"] = {"bank": {"parallel": [{"p": size}]}}
    keys["states"] = {"run": {"structure": {"series": [{"bank": count}]}}}
    truths = Banks(count, size, part, crews)
    return plant_from(keys), truths.outages() if part.repair else truths.life()


def standby_with_one_crew(part: Part) -> Known:
    return plant_from(keys_of(standby(Copies("p", 2)), part, crews=1)), standby_pair(part)


def trips_and_a_rare_outage(random: np.random.Generator) -> Known:
    """Two parts in series. The second fails up to ten million times less often, and adds about as much time down."""
    rate, trip = log_uniform(random, 1e-5, 1e-2), Part(100, repair=Repair(1e-7, 0.0))
    rare = Part(rate, repair=Repair(log_uniform(random, 1e-6, 1e-4) / rate, 0.0))
    plant = SimulatedPlant({"run": State(1, series("trip", "rare"))}, {"trip": trip, "rare": rare})
    up = math.prod(1 / (1 + part.speed * part.repair.mean) for part in (trip, rare))
    return plant_from(model_of(plant, known_laws=True)), {"unavailability": 1 - up, "outages": up * (100 + rate)}


def rare_hard_state(random: np.random.Generator) -> Known:
    """One of three units is enough. Once in 10 to 100,000 years, a day brings far more wear or needs all three."""
    load = (1.0, 3) if random.random() < 0.5 else (log_uniform(random, 10, 100), 1)
    duties = Duty(Sojourn(log_uniform(random, 10, 1e5), 1), 1.0, 1), Duty(Sojourn(DAY, 1), *load)
    bank = SwitchingBank(duties, 3, repair_mean=1e-3, crews=(1, None)[random.integers(2)])
    return switching_plant(bank), bank.truth()


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def random_banks(random: np.random.Generator) -> Known:
    """Up to 3,000 pairs, or one triple, with a crew for each unit."""
    count, size = (round(log_uniform(random, 1, 3000)), 2) if random.random() < 0.75 else (1, 3)
    return banks(count, size, Part(1, repair=Repair(log_uniform(random, 1e-4, 0.1) / count)))


def random_tested_bank(random: np.random.Generator) -> Known:
    size, interval = int(random.integers(1, 4)), log_uniform(random, 0.01, 1)
    part = Part(1, repair=Repair(interval * log_uniform(random, 1e-3, 0.3), 0.0), test_interval=interval)
    return plant_from(keys_of(parallel(Copies("p", size)), part)), tested_bank(size, part)


def random_switching(
    random: np.random.Generator,
    sojourns: tuple[float, float],
    spreads: Sequence[float] = (0.25, 0.5, 1, 4),
    ages: bool = False,
    crews: Sequence[int | None] = (),
    needs_differ: bool = False,
) -> Known:
    """Two or three units that fail about once a year, under two loads, and in half the plants parked too.

    `sojourns` is the range of their typical mean. With `crews` to choose from, the units are repaired.
    """
    size, pace = int(random.integers(2, 4)), log_uniform(random, *sojourns)
    needed = int(random.integers(1, size + (not needs_differ)))
    loads = [(log_uniform(random, 0.2, 1), needed), (log_uniform(random, 1, 5), needed + needs_differ)]
    if not ages and random.random() < 0.5:
        loads.append((0.0, 0))
    duties = [Duty(Sojourn(pace * log_uniform(random, 0.5, 2), random.choice(spreads)), *load) for load in loads]
    bank = SwitchingBank(tuple(duties), size, shape=log_uniform(random, 0.8, 4) if ages else 1.0)
    if crews:
        bank = replace(bank, repair_mean=log_uniform(random, 0.005, 0.1), crews=crews[random.integers(len(crews))])
    return switching_plant(bank), bank.truth()


def switching_plant(bank: SwitchingBank) -> Plant:
    """An expert can give only the sojourns' means, so their laws are put in as if they had been fitted to a log."""
    duties = {f"z{number}": duty for number, duty in enumerate(bank.duties)}
    speeds = {name: duty.speed for name, duty in duties.items() if duty.needed}
    part = Part(speeds, bank.shape, Repair(bank.repair_mean) if bank.repair_mean else None)
    keys = keys_of(parallel(Copies("p", bank.size)), part, bank.crews)
    keys["states"] = {
        name: {"structure": {"at_least": duty.needed, "of": [{"p": bank.size}]}} if duty.needed else {}
        for name, duty in duties.items()
    }
    steps = zip(duties.items(), np.roll(list(duties), -1).tolist(), strict=True)
    keys["operation"] = {
        "transitions": {name: {onward: {"probability": 1, "mean": duty.sojourn.mean}} for (name, duty), onward in steps}
    }
    plant = plant_from(keys)
    operation, edges = plant.operation, plant.operation.edges
    lengths = np.array([duties[operation.states[origin]].sojourn.quantiles(MIDDLES) for origin in edges.origin])
    edges = replace(edges, lengths=lengths / lengths.mean(axis=1, keepdims=True))
    return replace(plant, operation=replace(operation, edges=edges))


def switching(*sojourns: float, **options: object) -> Callable[[np.random.Generator], Known]:
    return partial(random_switching, sojourns=sojourns, **options)


def simulated_lives() -> list[Case]:
    draws = {
        "1 pair, shape 2.5": fixed(banks, 1, 2, Part(1, 2.5)),
        "100 triples, shape 0.7": fixed(banks, 100, 3, Part(1, 0.7)),
        "3,000 pairs, shape 1.5": fixed(banks, 3000, 2, Part(1, 1.5)),
        "random, slow switching": switching(0.01, 1, needs_differ=True),
        "random, fast switching": switching(1e-5, 1e-3),
    }
    return [Case(name, LifeSimulation, draw) for name, draw in draws.items()]


def simulated_outages() -> list[Case]:
    def pump(mean: float, spread: float | None = None, shape: float = 1.0, rate: float = 1.0) -> Part:
        """`spread` is the sd of a lognormal repair over its mean."""
        return Part(rate, shape, Repair(mean, spread and spread * mean))

    draws = {
        "1 pair, 1 crew": fixed(banks, 1, 2, pump(0.1), 1),
        "standby pair, shape 2, sd 3×": fixed(standby_with_one_crew, pump(0.2, 3, shape=2)),
        "random, slow switching, 1 or 2 crews": switching(0.01, 1, crews=(1, 2), needs_differ=True),
        "100 pairs, 2 crews 80% busy": fixed(banks, 100, 2, pump(0.008), 2),
        "50 pairs, 1 crew 50% busy, sd 3×": fixed(banks, 50, 2, pump(0.005, 3), 1),
        "100 triples, 2 crews 57% busy": fixed(banks, 100, 3, pump(2 * DAY, rate=0.7), 2),
        "3,000 pairs, 2 crews 82% busy": fixed(banks, 3000, 2, pump(2 * DAY, rate=0.05), 2),
        "1,000 pairs, shape 2, sd 2×": fixed(banks, 1000, 2, pump(0.002, 2, shape=2)),
        "rare: 1 triple, 1 crew": fixed(banks, 1, 3, pump(1e-4), 1),
        "rare: 1 triple, 1 crew, sd 1×": fixed(banks, 1, 3, pump(1e-5, 1), 1),
        "rare: 1 triple, 1 crew, sd 3×": fixed(banks, 1, 3, pump(1e-5, 3), 1),
        "rare: standby pair, shape 2, sd 2×": fixed(standby_with_one_crew, pump(1e-4, 2, shape=2)),
        "rare: 300 pairs, 1 crew 6% busy": fixed(banks, 300, 2, pump(1e-4), 1),
        "random, short trips and a rare long outage": trips_and_a_rare_outage,
        "random, a rare hard state": rare_hard_state,
    }
    return [Case(name, OutageSimulation, draw) for name, draw in draws.items()]


def bounded_lives() -> list[Case]:
    uneven = 0.25, 0.5, 4
    return [
        Case("random, one structure", JointAveragedWear, switching(1e-4, 0.03)),
        Case("random, two structures", JointAveragedWear, switching(1e-4, 0.03, needs_differ=True)),
        Case("random, ageing", JointAveragedWear, switching(1e-4, 0.03, ages=True)),
        Case("random, one structure", LifeChain, switching(1e-3, 1, spreads=uneven)),
        Case("random, two structures", LifeChain, switching(1e-3, 1, spreads=uneven, needs_differ=True)),
    ]


def bounded_outages() -> list[Case]:
    uneven = partial(switching, 1e-3, 1, spreads=(0.25, 0.5, 4), crews=(1, 2))
    return [
        Case("random, one structure", RepairChain, uneven()),
        Case("random, two structures", RepairChain, uneven(needs_differ=True)),
        Case("random, switching", IndependentUnits, switching(1e-3, 1, crews=(None,))),
        Case("random, 2 to 6,000 units", IndependentUnits, random_banks),
        Case("random, proof tests", IndependentUnits, random_tested_bank),
    ]


def groups() -> list[tuple[str, Sequence[Measure], list[Case]]]:
    return [
        ("mean life / τ", LIVES, simulated_lives()),
        ("mean life / τ", LIVES, bounded_lives()),
        ("unavailability / outages / first outage", OUTAGE_MEASURES, simulated_outages()),
        ("unavailability / outages / first outage", OUTAGE_MEASURES, bounded_outages()),
    ]


def row(name: str, method: str, measures: Sequence[Measure], runs: Sequence[Run], judged: bool) -> list[str]:
    """A cell has an entry for each measure. Answers with no stated error count only in the last."""
    columns, on_target = [], True
    for measure in measures:
        outcomes = [run.outcomes[measure] for run in runs if measure in run.outcomes]
        stated = [outcome for outcome in outcomes if math.isfinite(outcome.error)]
        cells = ["–"] * 3
        if stated:
            within = sum(outcome.is_within for outcome in stated) / len(stated)
            on_target &= within >= LEAST_COVERAGE
            error, middle = median(one.error for one in stated), median(one.over_truth for one in stated)
            cells = [f"{100 * within:.0f}", f"{100 * error:.{1 if error >= 0.001 else 2}f}", f"{middle:.3f}"]
        columns.append([*cells, str(len(outcomes) - len(stated)) if outcomes else "–"])
    joined = [" / ".join(cells) for cells in zip(*columns, strict=True)]
    return [name, method, str(len(runs)), *joined, met(on_target) if judged else ""]


def rows(fleets: int) -> Iterator[list[str]]:
    """Each plant gets a quarter as many answers as `fleets`. The totals are by the method that gave them."""
    for figures, measures, cases in groups():
        everything: list[Run] = []
        for case in cases:
            runs = [case.run(number) for number in range(math.ceil(fleets / 4))]
            methods = Counter(run.method for run in runs).most_common()
            shown = ", ".join(f"{method} {count}" if len(methods) > 1 else method for method, count in methods)
            yield row(case.name, shown, measures, runs, judged=False)
            everything += runs
        for method in dict.fromkeys(run.method for run in everything if run.method != "refused"):
            runs = [run for run in everything if run.method == method]
            yield row(f"**{figures}**", f"**{method}**", measures, runs, judged=True)


def table(fleets: int) -> Table:
    header = ["Plant", "Method", "Answers", "Within, %", "Stated error, %", "Estimate / truth", "None stated", "Met"]
    return Table(header, rows(fleets))
