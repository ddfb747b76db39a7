"""Batches of histories, to run here or on a cluster. The compiler is loaded when the first one runs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import AS_IT_IS
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation import arrays as world
from sojourn.solvers.simulation.arrays import Rules, Situation
from sojourn.solvers.simulation.builder import Blueprint, Repairs
from sojourn.solvers.simulation.paths import Paths, PathTables

UNLIMITED = 2**62
_WARM_UP = 10
"""How many times the longest that a unit stays down is let pass, before a history counts."""


@dataclass(frozen=True, eq=False)
class Stage:
    """A plant that is ready to run."""

    blueprint: Blueprint
    rules: Rules
    blank: Situation
    tables: PathTables
    paths: Paths

    @classmethod
    def of(cls, plant: Plant, repairs: Repairs, first_horizon: float | None = None) -> "Stage":
        """While a unit is down the states change at their own pace, or if that is unknown, many times in a repair."""
        blueprint = Blueprint(replace(plant, apart=True))
        wear = blueprint.plant.wear(AS_IT_IS)
        rules = blueprint.rules(wear.speed[0], wear.shape[0], repairs)
        if first_horizon is None:
            exposures = rules.parts["exposure"]
            shortest = exposures[exposures > 0].min(initial=1 / rules.speed.max())
            first_horizon = 10 * shortest if plant.operation.fast_switching else 250 / plant.operation.visits.max()
        tables = PathTables.of(plant.operation, first_horizon)
        return cls(blueprint, rules, blueprint.situation(repairs), tables, tables.own)

    @cached_property
    def mean_lives(self) -> Array:
        """Of each unit in calendar time, if it never waited or lay broken."""
        units, rules = self.blank.units, self.rules
        laws = np.where(units["is_shock"], 0, rules.parts["life_law"][units["part"]])
        standard_means = rules.quantiles[:, 1:-1].mean(axis=1)[laws]
        speeds = (self.blueprint.plant.operation.shares @ rules.speed)[units["clock"]]
        return standard_means / np.maximum(speeds, 1e-12 * speeds.max())

    @property
    def time_between_failures(self) -> float:
        return float(1 / (1 / self.mean_lives).sum())

    @property
    def longest_exposure(self) -> float:
        return float(self.rules.parts["exposure"].max())

    @property
    def settling_time(self) -> float:
        """After which a new plant is much like an old one."""
        ageing = 0.0 if self.blueprint.plant.is_steady else float(self.mean_lives.max())
        return 2 * self.longest_exposure + ageing

    @property
    def is_slowed(self) -> bool:
        return len(self.tables.operation.states) > 1 and self.tables.is_slowed_by(self.time_between_failures)

    def fresh(self) -> Situation:
        return Situation(*(array.copy() for array in self.blank))


@dataclass(frozen=True, eq=False)
class Batch:
    stage: Stage
    seed: int
    first: int
    """The number of its first history."""
    size: int
    length: float = math.inf
    spacing: float = 0.0
    tries: int = 0
    most_work: int = UNLIMITED


@dataclass(frozen=True, eq=False)
class Lives:
    calendar: Array
    service: Array
    work: int


@dataclass(frozen=True, eq=False)
class Counts:
    """The first five have a value for each history."""

    time: Array
    service: Array
    down: Array
    outages: Array
    spells: Array
    """Stretches from all up to all up that hold an outage. Only probes count them."""
    blame: Array
    failures: Array
    """By part."""
    hits: int
    """Outages that were really followed."""
    events: int
    work: int

    @classmethod
    def joined(cls, parts: list["Counts"]) -> "Counts":
        by_history = ("time", "service", "down", "outages", "spells")
        gathered = {name: [getattr(part, name) for part in parts] for name in cls.__annotations__}
        joined = (np.concatenate(own) if name in by_history else sum(own) for name, own in gathered.items())
        return cls(*cast(Iterable[Any], joined))

    @property
    def unavailability(self) -> float:
        return float(self.down.sum() / self.service.sum())

    @property
    def outage_rate(self) -> float:
        return float(self.outages.sum() / self.time.sum())

    @property
    def spells_an_outage(self) -> float:
        return float(self.spells.sum() / self.outages.sum()) if self.outages.any() else 1.0

    @property
    def error(self) -> float:
        """Two standard errors, relative, from the spread between the histories."""
        if not self.outages.any():
            return math.inf
        errors = [
            np.std(top - bottom * top.sum() / bottom.sum(), ddof=1) / top.mean() / math.sqrt(len(top))
            for top, bottom in ((self.down, self.service), (self.outages, self.time))
            if top.any()
        ]
        return 2 * float(max(errors))


def first_outages(batch: Batch) -> Lives:
    """Fewer than the batch's size, if the work runs out."""
    from sojourn.solvers.simulation.failure_biasing import follow_to_outage

    stage, books, times = batch.stage, batch.stage.blueprint.books(), np.zeros((2, batch.size))
    done = follow_to_outage(
        stage.rules, stage.paths, stage.blank, stage.fresh(), books, batch.seed, batch.first, batch.most_work, times
    )
    return Lives(np.maximum(times[0, :done], 1e-300), times[1, :done], int(books.tally["work"][0]))


def count_outages(batch: Batch) -> Counts:
    from sojourn.solvers.simulation.event_loop import advance

    stage, found = batch.stage, []
    for history in range(batch.first, batch.first + batch.size):
        at, books = _warmed_up(batch, history), stage.blueprint.books()
        advance(stage.rules, stage.paths, at, books, float(at.now["time"][0]) + batch.length, 0, UNLIMITED)
        tally = books.tally
        found.append(
            Counts(
                time=np.array([batch.length]),
                service=tally["service"],
                down=tally["down"],
                outages=tally["outages"],
                spells=tally["outages"],
                blame=books.blame,
                failures=_failures(stage, at),
                hits=int(tally["outages"][0]),
                events=int(tally["events"][0]),
                work=int(tally["work"][0]) + 2 * len(at.nodes),
            )
        )
    return Counts.joined(found)


def probe_outages(batch: Batch) -> Counts:
    """Times are counted in probes."""
    from sojourn.solvers.simulation.failure_biasing import probe_excursions

    stage, found = batch.stage, []
    probing, rates = np.zeros(len(stage.blank.units), world.PROBE), 1 / stage.mean_lives
    modules = stage.blank.units["module"]
    probing["mean_speed"] = (stage.tables.operation.shares @ stage.rules.speed)[stage.blank.units["clock"]]
    probing["fellows"] = np.maximum(np.bincount(modules)[modules] - 1, 1)
    ladder = np.cumsum(rates / rates.sum() + 1 / len(rates))  # Rare first failures get their turn too.
    for history in range(batch.first, batch.first + batch.size):
        at, books, side_books = _warmed_up(batch, history), stage.blueprint.books(), stage.blueprint.books()
        totals, blame, until = np.zeros(6), np.zeros(len(books.blame)), float(at.now["time"][0]) + batch.length
        probe_excursions(
            stage.rules,
            stage.paths,
            at,
            books,
            stage.fresh(),
            side_books,
            probing,
            ladder / ladder[-1],
            batch.spacing,
            batch.tries,
            until,
            totals,
            blame,
        )
        probes, in_service, down, outages, spells, hits = totals[:, None]
        work = int(books.tally["work"][0] + side_books.tally["work"][0]) + 2 * len(at.nodes)
        events = int(books.tally["events"][0] + side_books.tally["events"][0])
        found.append(
            Counts(probes, in_service, down, outages, spells, blame, _failures(stage, at), int(hits[0]), events, work)
        )
    return Counts.joined(found)


def _warmed_up(batch: Batch, history: int) -> Situation:
    from sojourn.solvers.simulation.event_loop import advance, begin

    stage, at, books = batch.stage, batch.stage.fresh(), batch.stage.blueprint.books()
    begin(stage.rules, stage.paths, stage.blank, at, books, batch.seed, history, True)
    warm_up = _WARM_UP * stage.longest_exposure + batch.length / 50
    advance(stage.rules, stage.paths, at, books, min(warm_up, batch.length), 0, UNLIMITED)
    at.units["failures"] = 0
    return at


def _failures(stage: Stage, at: Situation) -> Array:
    return np.bincount(at.units["part"], at.units["failures"] * ~at.units["is_shock"], len(stage.rules.parts))
