"""With constant rates, exponential repairs and exponential sojourns, (condition, phase) is a Markov chain.

For any other plant it is the chain with the same means, in which a test is a longer repair that needs no crew.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.solvers.answers import FirstOutage, LongRun, RepairedPlant, RepairOutcomes
from sojourn.solvers.chains.gth import long_run_shares, occupancy
from sojourn.solvers.chains.phases import Phases
from sojourn.solvers.chains.repair_conditions import MOST_DOWN, Condition, Conditions, Move
from sojourn.solvers.intensities import Loads, shock_rates

_MOST_STATES, _MOST_GROUPS, _MOST_STEPS, _MOST_MOVES = 2000, 200, 1.5e6, 2e5
_INSTANT = 1e-14
"""A repair that takes no time is given this share of the shortest time in the plant, and counts as none."""


def is_markov(repaired: RepairedPlant) -> bool:
    """Whether the chain is true of the plant, but for the laws of its sojourns."""
    repairs = [repaired.repairs[name] for name in repaired.components]
    forgetful = all(time.sd is None or time.mean == 0 for time in repairs)
    return forgetful and repaired.plant.is_steady and not repaired.test_intervals.any()


def deepening_chains(repaired: RepairedPlant) -> Iterator["Chain"]:
    """With ever more units down at once, while they are small enough. Raises UserError if the units can't be listed."""
    plant, phases = repaired.plant, Phases(repaired.plant.operation)
    if len(plant.layout.groups) > _MOST_GROUPS:
        return
    rules = Conditions(repaired, None if repaired.test_intervals.any() else plant.model.repair_crews)
    depth = 2
    while depth < MOST_DOWN and (conditions := _reachable(rules, depth, _MOST_STATES // phases.size)):
        chain = Chain(repaired, phases, _Graph(rules, conditions))
        yield chain
        if not chain.graph.is_cut.any():
            return
        depth += max(depth // 3, 1)


def _reachable(rules: Conditions, depth: int, most: int) -> list[Condition] | None:
    """The new plant first, and then by the number of units down."""
    found, seen, moves = [rules.new], {rules.new}, 0
    for condition in found:
        for state in range(len(rules.layout.root_of)):
            for move in rules.moves(condition, state):
                moves += 1
                if move.target and len(move.target.down) <= depth and move.target not in seen:
                    seen.add(move.target)
                    found.append(move.target)
        if len(found) > most or rules.work > _MOST_STEPS or moves > _MOST_MOVES:
            return None
    return sorted(found, key=lambda condition: len(condition.down))


class _Graph:
    """Arrays with a value for each move, and tables by condition."""

    def __init__(self, rules: Conditions, conditions: list[Condition]) -> None:
        self.rules, self.conditions, roots = rules, conditions, rules.layout.root_of
        number: dict[Condition | None, int] = {condition: at for at, condition in enumerate(conditions)}
        self.moves: list[Move] = []
        places = []
        for source, condition in enumerate(conditions):
            for state in range(len(roots)):
                self.moves += (own := rules.moves(condition, state))
                places += [(source, number.get(move.target, source), state, move.cause) for move in own]
        self.source, self.target, self.state, self.cause = np.array(places).T
        self.weight = np.array([move.weight for move in self.moves], dtype=float)
        self.is_cut = self.source == self.target
        """Whether it leads to a condition that is left out."""
        self.levels = np.array([len(condition.down) for condition in conditions])
        self.is_down = np.array([[rules.is_down(condition, root) for root in roots] for condition in conditions])
        self.in_repair = np.zeros((len(conditions), len(rules.repaired.components)), dtype=bool)
        for row, condition in zip(self.in_repair, conditions, strict=True):
            row[[rules.part_of_group[group] for group in rules.in_repair(condition)]] = True


@dataclass(frozen=True, eq=False)
class _Solved:
    outcomes: RepairOutcomes
    times: Array
    """The share of all time, by variant, condition and state."""
    flux: Array
    """How often each move is made, by variant."""


@dataclass(frozen=True, eq=False)
class Chain:
    repaired: RepairedPlant
    phases: Phases
    graph: _Graph

    @property
    def size(self) -> int:
        return len(self.graph.conditions) * self.phases.size

    @property
    def work(self) -> float:
        """For one variant among many."""
        return 30 * self.size + 2 * self.size**2 + self.size**3 / 600 + 4 * len(self.graph.moves)

    def vary(self, loads: Loads) -> RepairOutcomes:
        return loads.in_slices(self.size**2 + len(self.graph.moves), lambda some: self._solve(some).outcomes)

    @cached_property
    def long_run(self) -> LongRun:
        graph, solved, rules = self.graph, self._own, self.graph.rules
        blame, failures = np.zeros((2, len(self.repaired.components)))
        for at, state in np.argwhere(graph.is_down):
            root = rules.layout.root_of[state]
            assert root
            blame += solved.times[0, at, state] * rules.blame(graph.conditions[at], root)
        for move, flux in zip(graph.moves, solved.flux[0].tolist(), strict=True):
            for group in move.lost:
                failures[rules.part_of_group[group]] += flux
        return LongRun(
            method="chain",
            unavailability=float(solved.outcomes.unavailability[0]),
            outages=float(solved.outcomes.outages[0]),
            downtime=self.repaired.by_component(blame / (blame.sum() or 1.0)),
            failures=self.repaired.by_component(failures),
            error=float(self._errors[:2].max()),
        )

    @property
    def first_outage(self) -> FirstOutage:
        return FirstOutage("chain", float(self._own.outcomes.time_to_outage[0]), float(self._errors[2]))

    @property
    def outcomes(self) -> RepairOutcomes:
        """Of the plant as it is."""
        return self._own.outcomes

    @property
    def has_outages(self) -> bool:
        """False where it is cut before the first, or its numbers overflow."""
        return bool(np.isfinite(self._own.outcomes.table).all() and self._own.outcomes.outages[0] > 0)

    @cached_property
    def cut_error(self) -> float:
        """Relative. As if each move that is left out began an outage, and each unit lost before the plant is back
        within the chain did too, with every repair as slow as the slowest."""
        graph, solved = self.graph, self._own
        unavailability, outages, first = solved.outcomes.table[:, 0]
        if not self.has_outages:
            return math.inf
        if not graph.is_cut.any():
            return 0.0
        loads, operation = Loads.of(self.repaired), self.repaired.plant.operation
        longest = float(loads.exposures(self.repaired).max())
        hands = min(graph.rules.crews, int(graph.levels.max()) + 1)
        losses = np.array([len(move.lost) if move.target else MOST_DOWN for move in graph.moves])
        failing = np.bincount(graph.source * len(operation.states) + graph.state, self._move_rates(loads)[0] * losses)
        load = float(failing.max()) * longest / hands
        if load >= 1:
            return math.inf
        lost = float(solved.flux[0] @ (losses * graph.is_cut)) / (1 - load)
        time_lost = lost * longest
        switches = 0.0 if self.phases.is_single else time_lost * float(operation.visits.sum())
        of_time = (
            time_lost / operation.service_share / unavailability if unavailability else math.inf if longest else 0.0
        )
        return float(max(of_time, (lost + switches) / outages, lost * first))

    @cached_property
    def _errors(self) -> Array:
        """Of the three outcomes. Sojourns of another spread act much as longer or shorter exponential ones do."""
        if not is_markov(self.repaired) or math.isinf(self.cut_error):
            return np.full(3, math.inf)
        changes, own = np.zeros(3), self._own.outcomes.table[:, 0]
        for factor in (0.5, 2.0) if self.phases.oddness > 1e-9 else ():
            paced = replace(self, phases=Phases(self.phases.operation.paced(factor)))
            changes = np.maximum(changes, np.abs(paced._own.outcomes.table[:, 0] - own) / np.where(own > 0, own, 1.0))
        return self.cut_error + 2 * self.phases.oddness * changes

    @cached_property
    def _own(self) -> _Solved:
        return self._solve(Loads.of(self.repaired))

    @cached_property
    def _is_out(self) -> Array:
        """By (condition, phase): whether it lies in an outage."""
        return (self.graph.is_down @ self.phases.states.T).ravel()

    def _move_rates(self, loads: Loads) -> Array:
        """By variant and move, while the plant is in the move's state."""
        repaired, graph = self.repaired, self.graph
        exposures = loads.exposures(repaired)
        fastest = np.maximum(1 / exposures[exposures > 0].min(initial=np.inf), loads.rates.max())
        repairs = 1 / np.where(exposures > 0, exposures, _INSTANT / fastest)
        causes = np.concatenate(
            [
                loads.rates * (1 - repaired.common_causes[repaired.part_of_kind]),
                shock_rates(repaired, loads.rates),
                np.repeat(repairs[:, None, :], loads.shares.shape[1], axis=1),
            ],
            axis=2,
        )
        return causes[:, graph.state, graph.cause] * graph.weight

    def _rates(self, loads: Loads, move_rates: Array) -> Array:
        """By variant, from each (condition, phase) to each."""
        graph, conditions, phases = self.graph, len(self.graph.conditions), self.phases.size
        rates = np.zeros((len(loads), conditions, phases, conditions, phases))
        mixes, each = self.phases.mixes(loads.shares), np.arange(conditions)
        phase, move = np.nonzero(self.phases.states[:, graph.state])
        cells: Any = slice(None), graph.source[move], phase, graph.target[move], phase
        np.add.at(rates, cells, move_rates[:, move] * mixes[:, phase, graph.state[move]])
        rates[:, each, :, each, :] = self.phases.rates(loads.shares)
        return rates.reshape(len(loads), self.size, self.size)

    def _solve(self, loads: Loads) -> _Solved:
        graph, move_rates = self.graph, self._move_rates(loads)
        rates, levels = self._rates(loads, move_rates), np.repeat(graph.levels, self.phases.size)
        is_up = ~self._is_out
        into_outage = (rates @ self._is_out.astype(float))[:, is_up]
        starts = np.zeros_like(into_outage)
        starts[:, : self.phases.size] = self.phases.starts(loads.shares)
        with np.errstate(all="ignore"):  # A chain that is cut too early has no outage. Its error says so.
            shares = long_run_shares(rates, levels)
            first = occupancy(rates[:, is_up][:, :, is_up], into_outage, starts, levels[is_up]).sum(axis=1)
            times = shares.reshape(len(loads), -1, self.phases.size) @ self.phases.mixes(loads.shares)
            flux = times[:, graph.source, graph.state] * move_rates
            times[(loads.exposures(self.repaired) == 0) @ graph.in_repair.T] = 0.0
            service = times.sum(axis=1) @ self.phases.operation.serving
            unavailability = (times * graph.is_down).sum(axis=(1, 2)) / service
            return _Solved(
                RepairOutcomes(unavailability, (shares[:, is_up] * into_outage).sum(axis=1), first), times, flux
            )
