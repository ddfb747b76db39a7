"""One CTMC of a repaired plant, over (condition, phase), cut off at some number of units down."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import FirstOutage, LongRun
from sojourn.solvers.chains.gth import long_run_shares, occupancy
from sojourn.solvers.chains.phases import Phases
from sojourn.solvers.chains.repair_conditions import MOST_DOWN, Condition, Conditions, Move
from sojourn.solvers.intensities import Intensities, OutageTable, shock_rates

_INSTANT = 1e-14
"""A repair that takes no time is given this share of the shortest time in the plant, and counts as none."""


class Transitions:
    """Arrays with a value for each move, and tables by condition."""

    def __init__(self, rules: Conditions, conditions: list[Condition]) -> None:
        self.rules, self.conditions, roots = rules, conditions, rules.graph.root_of
        number: dict[Condition | None, int] = {condition: place for place, condition in enumerate(conditions)}
        self.moves: list[Move] = []
        places = []
        for source, condition in enumerate(conditions):
            for state in range(len(roots)):
                self.moves += (onward := rules.moves(condition, state))
                places += [(source, number.get(move.target, source), state, move.cause) for move in onward]
        self.source, self.target, self.state, self.cause = np.array(places).T
        self.weight = np.array([move.weight for move in self.moves], dtype=float)
        self.is_cut = self.source == self.target
        """Whether it leads to a condition that is left out."""
        self.levels = np.array([len(condition.down) for condition in conditions])
        self.is_down = np.array([[rules.is_down(condition, root) for root in roots] for condition in conditions])
        self.in_repair = np.zeros((len(conditions), len(rules.plant.components)), dtype=bool)
        for row, condition in zip(self.in_repair, conditions, strict=True):
            row[[rules.part_of_group[group] for group in rules.in_repair(condition)]] = True


@dataclass(frozen=True, eq=False)
class _Solved:
    table: OutageTable
    times: Array
    """The share of all time, by variant, condition and state."""
    flux: Array
    """How often each move is made, by variant."""


@dataclass(frozen=True, eq=False)
class TruncatedChain:
    plant: Plant
    phases: Phases
    transitions: Transitions
    is_markov: bool
    """Whether it is true of the plant, but for the cut and the laws of the sojourns."""

    @property
    def size(self) -> int:
        return len(self.transitions.conditions) * self.phases.size

    @property
    def work(self) -> float:
        """For one variant among many."""
        levels = np.bincount(self.transitions.levels) * self.phases.size
        return float(30 * self.size + 2 * self.size**2 + (levels**3).sum() / 50 + 4 * len(self.transitions.moves))

    def solve_variants(self, intensities: Intensities) -> OutageTable:
        return intensities.in_slices(self.size**2 + len(self.transitions.moves), lambda some: self._solve(some).table)

    @cached_property
    def long_run(self) -> LongRun:
        transitions, solved, rules = self.transitions, self._as_it_is, self.transitions.rules
        downtime, failures = np.zeros((2, len(self.plant.components)))
        for place, state in np.argwhere(transitions.is_down):
            root = rules.graph.root_of[state]
            assert root
            downtime += solved.times[0, place, state] * rules.downtime_shares(transitions.conditions[place], root)
        for move, flux in zip(transitions.moves, solved.flux[0].tolist(), strict=True):
            for group in move.lost:
                failures[rules.part_of_group[group]] += flux
        return LongRun(
            method="chain",
            unavailability=float(solved.table.unavailability[0]),
            outages=float(solved.table.outages[0]),
            downtime=self.plant.by_component(downtime / (downtime.sum() or 1.0)),
            failures=self.plant.by_component(failures),
            error=float(self._errors[:2].max()),
        )

    @property
    def first_outage(self) -> FirstOutage:
        return FirstOutage("chain", float(self._as_it_is.table.time_to_outage[0]), float(self._errors[2]))

    @property
    def table(self) -> OutageTable:
        """Of the plant as it is."""
        return self._as_it_is.table

    @property
    def has_outages(self) -> bool:
        """False where it is cut before the first, or its numbers overflow."""
        return bool(np.isfinite(self._as_it_is.table.array).all() and self._as_it_is.table.outages[0] > 0)

    @cached_property
    def cut_error(self) -> float:
        """Relative. As if each move that is left out began an outage, and each unit lost before the plant is back
        within the chain did too, with every repair as slow as the slowest."""
        transitions, solved = self.transitions, self._as_it_is
        unavailability, outages, first = solved.table.array[:, 0]
        if not self.has_outages:
            return math.inf
        if not transitions.is_cut.any():
            return 0.0
        intensities, operation = Intensities.of(self.plant), self.plant.operation
        longest = float(intensities.down_times.max())
        hands = min(transitions.rules.crews, int(transitions.levels.max()) + 1)
        losses = np.array([len(move.lost) if move.target else MOST_DOWN for move in transitions.moves])
        failing = np.bincount(
            transitions.source * len(operation.states) + transitions.state, self._move_rates(intensities)[0] * losses
        )
        load = float(failing.max()) * longest / hands
        if load >= 1:
            return math.inf
        lost = float(solved.flux[0] @ (losses * transitions.is_cut)) / (1 - load)
        time_lost = lost * longest
        switches = time_lost * float(operation.visits.sum()) if operation.has_sojourns else 0.0
        of_time = (
            time_lost / operation.service_share / unavailability if unavailability else math.inf if longest else 0.0
        )
        return float(max(of_time, (lost + switches) / outages, lost * first))

    @cached_property
    def _errors(self) -> Array:
        """Of the three table. Sojourns of another spread act much as longer or shorter exponential ones do."""
        if not self.is_markov or math.isinf(self.cut_error):
            return np.full(3, math.inf)
        changes, today = np.zeros(3), self._as_it_is.table.array[:, 0]
        for factor in (0.5, 2.0) if self.plant.operation.distance_from_markov else ():
            paced = replace(self, phases=Phases(self.phases.operation.paced(factor)))
            changes = np.maximum(
                changes, np.abs(paced._as_it_is.table.array[:, 0] - today) / np.where(today > 0, today, 1.0)
            )
        return self.cut_error + 2 * self.plant.operation.distance_from_markov * changes

    @cached_property
    def _as_it_is(self) -> _Solved:
        return self._solve(Intensities.of(self.plant))

    @cached_property
    def _is_out(self) -> Array:
        """By (condition, phase): whether it lies in an outage."""
        return (self.transitions.is_down @ self.phases.states.T).ravel()

    def _move_rates(self, intensities: Intensities) -> Array:
        """By variant and move, while the plant is in the move's state."""
        plant, transitions = self.plant, self.transitions
        down_times = intensities.down_times
        fastest = np.maximum(1 / down_times[down_times > 0].min(initial=np.inf), intensities.rates.max())
        repairs = 1 / np.where(down_times > 0, down_times, _INSTANT / fastest)
        causes = np.concatenate(
            [
                intensities.rates * (1 - plant.betas[plant.part_of_kind]),
                shock_rates(plant, intensities.rates),
                np.repeat(repairs[:, None, :], intensities.shares.shape[1], axis=1),
            ],
            axis=2,
        )
        return causes[:, transitions.state, transitions.cause] * transitions.weight

    def _rates(self, intensities: Intensities, move_rates: Array) -> Array:
        """By variant, from each (condition, phase) to each."""
        transitions, conditions, phases = self.transitions, len(self.transitions.conditions), self.phases.size
        rates = np.zeros((len(intensities), conditions, phases, conditions, phases))
        mixes, each = self.phases.mixes(intensities.shares), np.arange(conditions)
        phase, move = np.nonzero(self.phases.states[:, transitions.state])
        cells: Any = slice(None), transitions.source[move], phase, transitions.target[move], phase
        np.add.at(rates, cells, move_rates[:, move] * mixes[:, phase, transitions.state[move]])
        rates[:, each, :, each, :] = self.phases.rates(intensities.shares)
        return rates.reshape(len(intensities), self.size, self.size)

    def _solve(self, intensities: Intensities) -> _Solved:
        transitions, move_rates = self.transitions, self._move_rates(intensities)
        rates, levels = self._rates(intensities, move_rates), np.repeat(transitions.levels, self.phases.size)
        is_up = ~self._is_out
        into_outage = (rates @ self._is_out.astype(float))[:, is_up]
        starts = np.zeros_like(into_outage)
        starts[:, : self.phases.size] = self.phases.starts(intensities.shares)
        with np.errstate(all="ignore"):  # A chain that is cut too early has no outage. Its error says so.
            shares = long_run_shares(rates, levels)
            first = occupancy(rates[:, is_up][:, :, is_up], into_outage, starts, levels[is_up]).sum(axis=1)
            times = shares.reshape(len(intensities), -1, self.phases.size) @ self.phases.mixes(intensities.shares)
            flux = times[:, transitions.source, transitions.state] * move_rates
            times[(intensities.down_times == 0) @ transitions.in_repair.T] = 0.0
            service = times.sum(axis=1) @ self.phases.operation.serving
            unavailability = (times * transitions.is_down).sum(axis=(1, 2)) / service
            return _Solved(
                OutageTable(unavailability, (shares[:, is_up] * into_outage).sum(axis=1), first), times, flux
            )
