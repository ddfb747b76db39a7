"""Units that fail and are repaired independently, with any laws: each is up for its MTTF and down for its MTTR.

The diagram turns the units' chances into the plant's. Outages are Σ (Birnbaum's importance × failure frequency), which
is how fast the chance of being down would grow if repair paused.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import UserError
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.solvers.analytic import periodic
from sojourn.solvers.analytic.attribution import Structure
from sojourn.solvers.analytic.down_cases import MOST_SHOCKED_TOGETHER, DownCases, UnitsDown
from sojourn.solvers.analytic.effective_rates import effective_rates, hidden_spread, work_of_effective_rates
from sojourn.solvers.analytic.periodic import Fineness, Progress
from sojourn.solvers.answers import Answer, FirstOutage, LongRun, Question
from sojourn.solvers.diagrams import diagram_of_all_states, diagram_of_state
from sojourn.solvers.intensities import Intensities, OutageTable, shock_rates
from sojourn.solvers.solver import Settings, Solver

_PAUSE = 1e-7
"""Of the shortest time in the plant: about the square root of the rounding error, as suits a difference quotient."""
_MOST_FINE_CELLS, _MOST_COARSE_CELLS = 2e7, 1e6
"""Hazards in memory for the answer, and for each variant."""


class _InState(NamedTuple):
    """While the plant is in a state: the chances that its structure is unmet and met, and the rate of outages."""

    unmet: Array
    met: Array
    outages: Array


class IndependentUnits(Solver):
    """As an approximation, standby counts as parallel, crews as unlimited, and no part rests."""

    family = "analytic"
    questions = (LongRun, FirstOutage)
    supports = frozenset(
        {Feature.REDUNDANCY, Feature.SEVERAL_STRUCTURES, Feature.COMMON_CAUSE, Feature.AGEING, Feature.IDLE_AGEING}
        | {Feature.REPAIR, Feature.GENERAL_REPAIR, Feature.PROOF_TESTS}
    )
    approximates = frozenset({Feature.STANDBY, Feature.LIMITED_CREWS, Feature.STOPS_WHEN_DOWN, Feature.SHAPE_BY_STATE})

    def __init__(self, plant: Plant, settings: Settings) -> None:
        super().__init__(plant, settings)
        operation, compiled = plant.operation, {}
        self._structures: dict[int, Structure] = {}
        """For each state in service."""
        for state in np.flatnonzero(operation.serving).tolist():
            block = plant.diagrams.structures[operation.states[state]]
            if block not in compiled:
                compiled[block] = Structure(*diagram_of_state(plant, state))
            self._structures[state] = compiled[block]
        self._joint: Structure | None = None
        """All the structures at once, under fast switching."""
        if operation.fast_switching:
            with suppress(UserError):
                self._joint = compiled[block] if len(compiled) == 1 else Structure(*diagram_of_all_states(plant))
        self._today = Intensities.of(plant)
        self._effective = effective_rates(self._today)
        self._fineness = self._if_it_fits(periodic.COARSE, _MOST_COARSE_CELLS)
        """For variants."""
        self._fine = self._fineness and (self._if_it_fits(periodic.FINE, _MOST_FINE_CELLS) or self._fineness)
        """For the answer."""

    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> Answer:
        if math.isinf(self.error):
            raise UserError("the analytic method does not hold for these features together.")
        return self.long_run if question is LongRun else self.first_outage

    def with_fineness(self, fineness: Fineness | None) -> "IndependentUnits":
        """For its variants."""
        other = copy(self)
        other._fineness = fineness
        return other

    @property
    def work(self) -> float:
        diagrams = sum(structure.diagram.work + 8 * len(structure.kinds) for structure in self._structures.values())
        return 100 + 2 * diagrams * self._cells / len(self.plant.kinds) + work_of_effective_rates(self.plant)

    def solve_variants(self, intensities: Intensities) -> OutageTable:
        cells = self._cells + work_of_effective_rates(self.plant)
        return intensities.in_slices(cells, lambda some: self._solve(some, effective_rates(some), self._fineness))

    def units_down(self, state: int) -> UnitsDown:
        return DownCases(self._today, self._fineness).units_down(self._effective[:, state])

    def harms_by_state(self) -> Array:
        """What each state adds to the time down and to the outages, in calendar time. Shape (2, states)."""
        found, shares = self._by_state(self._today, self._effective, self._fineness), self._today.shares
        return np.vstack([shares * found.unmet, shares * found.outages + self._entries * found.unmet])

    @cached_property
    def long_run(self) -> LongRun:
        plant, today, down = self.plant, self._today, DownCases(self._today, self._fine)
        downtime, failures = np.zeros((2, len(plant.kinds)))
        for state, share in enumerate(today.shares[0]):
            (weights,), (hazards,) = down.cases(self._effective[:, state], today.rates[:, state])
            failures += share * today.rates[0, state] * (weights @ np.exp(-hazards))
            if state in self._structures:
                downtime += share * self._structures[state].downtime_by_kind(hazards, weights)
        return LongRun(
            method="exact",
            unavailability=float(self._table.unavailability[0]),
            outages=float(self._table.outages[0]),
            downtime=plant.by_component(np.bincount(plant.part_of_kind, downtime) / (downtime.sum() or 1.0)),
            failures=plant.by_component(np.bincount(plant.part_of_kind, failures * plant.units_of_kind)),
            error=self.error,
        )

    @property
    def first_outage(self) -> FirstOutage:
        """The mean time up. A new plant lasts longer as it has to settle, and as an outage leaves other units down."""
        plant, today = self.plant, self._today
        mean_time, longest = float(self._table.time_to_outage[0]), float(today.down_times.max())
        linger = float(today.repair_means.max()) if np.ptp(plant.test_intervals) == 0 else longest
        again = float(today.rates[0].max(axis=0) @ plant.units_of_kind) * linger
        settling = 2 * longest + (float(1 / today.mean_rates.min()) if Feature.AGEING in plant.features else 0.0)
        if plant.operation.has_sojourns:
            fails_unseen = plant.features & {Feature.IDLE_AGEING, Feature.SEVERAL_STRUCTURES}
            settling += math.inf if fails_unseen else float(1 / plant.operation.visits.min())
        return FirstOutage("exact", mean_time, self.error + 2 * again + settling / mean_time)

    @cached_property
    def error(self) -> float:
        """Relative, and infinite where the figures are an approximation."""
        if self.plant.features <= self.supports and self._holds_for_the_combination():
            return self._error_from_switching() + self._error_from_tests()
        return math.inf

    def _holds_for_the_combination(self) -> bool:
        """Common causes need tested parts in one structure, several structures need fast switching, and tests need
        constant rates and a period in which they all fall together."""
        plant = self.plant
        tested, shocked = plant.test_intervals > 0, plant.betas > 0
        if (shocked & ~tested).any():
            return False
        if Feature.SEVERAL_STRUCTURES in plant.features and (shocked.any() or self._joint is None):
            return False
        if not tested.any():
            return True
        period = periodic.common_period(plant.test_intervals, periodic.FINE.most_tests)
        return not plant.ages[tested[plant.part_of_kind]].any() and period is not None and self._fine is periodic.FINE

    def _error_from_switching(self) -> float:
        """The states make units fail together, which counts for each pair in a cut. And the laws of the sojourns and
        the repairs can move the answer, by about as much as it is from that for very short or very long sojourns."""
        today, effective, nudge = self._today, self._effective, 1e-3
        if self.plant.operation.fast_switching or not np.ptp(today.rates, axis=1).any():
            return 0.0
        table = self._solve(today, effective, self._fineness)
        limits = np.broadcast_to(today.mean_rates[:, None], today.rates.shape), today.rates
        from_laws = min(_distance(self._solve(today, rates, self._fineness), table) for rates in limits)
        order = 1 + _distance(self._solve(today, effective * (1 + nudge), self._fineness), table) / nudge
        pairs = order * (order - 1) / 2 + float(table.unavailability[0])
        return from_laws + hidden_spread(today, effective) * pairs

    def _error_from_tests(self) -> float:
        """From the quadrature, repairs that outlast an interval, and shocks that come together or during a repair."""
        plant, today = self.plant, self._today
        if self._fineness is None:
            return 0.0
        error = _distance(self._solve(today, self._effective, periodic.CHECK), self._table)
        for part in np.flatnonzero(plant.test_intervals):
            law = plant.upkeep.repairs[plant.components[part]]
            error += 4 * float(Progress.of(law, np.array(law.mean), plant.test_intervals[part]).unfinished)
        shocks = shock_rates(plant, today.mean_rates)[0]
        error += 2 * float(today.mean_rates[0] @ (today.repair_means[0] * (shocks > 0))[plant.part_of_kind])
        if np.count_nonzero(shocks) > MOST_SHOCKED_TOGETHER:
            error += float(shocks @ plant.test_intervals) ** 2 / float(self._table.unavailability[0])
        return error

    def _if_it_fits(self, fineness: Fineness, most_cells: float) -> Fineness | None:
        is_tested = Feature.PROOF_TESTS in self.plant.features
        return fineness if is_tested and DownCases(self._today, fineness).cells <= most_cells else None

    @property
    def _cells(self) -> int:
        return DownCases(self._today, self._fineness).cells

    @cached_property
    def _table(self) -> OutageTable:
        return self._solve(self._today, self._effective, self._fine)

    def _solve(self, intensities: Intensities, effective: Array, fineness: Fineness | None) -> OutageTable:
        operation, shares = self.plant.operation, intensities.shares
        unmet, met, outages = self._by_state(intensities, effective, fineness)
        unavailability = (shares * unmet).sum(axis=1) / (shares @ operation.serving)
        up, by_failures = (shares * met).sum(axis=1), (shares * outages).sum(axis=1)
        by_switches = unmet @ self._entries
        if self._joint and len(operation.states) > 1:
            down, rates = DownCases(intensities, fineness), intensities.mean_rates
            _, up, by_failures = self._in_state(self._joint, down, rates, rates)
        return OutageTable(unavailability, by_failures + by_switches, up / np.maximum(by_failures, 1e-300))

    def _by_state(self, intensities: Intensities, effective: Array, fineness: Fineness | None) -> _InState:
        """Each array has the shape (variants, states)."""
        down = DownCases(intensities, fineness)
        unmet, met, outages = np.zeros((3, *intensities.shares.shape))
        met[:, ~self.plant.operation.serving] = 1.0
        for state, structure in self._structures.items():
            found = self._in_state(structure, down, effective[:, state], intensities.rates[:, state])
            unmet[:, state], met[:, state], outages[:, state] = found
        return _InState(unmet, met, outages)

    @cached_property
    def _entries(self) -> Array:
        """How often each state is entered from one with another structure or none. If it is down then, that counts."""
        if self.plant.operation.fast_switching:  # An outage then lasts through every change of state.
            return np.zeros(len(self.plant.operation.states))
        edges = self.plant.operation.edges
        ends = zip(edges.origin.tolist(), edges.target.tolist(), strict=True)
        changes = [self._structures.get(origin) is not self._structures.get(target) for origin, target in ends]
        return np.bincount(edges.target, edges.flux * changes)

    def _in_state(self, structure: Structure, down: DownCases, effective: Array, rates: Array) -> _InState:
        def chances(pause: Array | float) -> tuple[Array, Array]:
            weights, hazards = down.cases(effective, rates, pause)
            met, unmet = structure.chances(hazards)
            return (weights * met).sum(axis=1), (weights * unmet).sum(axis=1)

        down_times = down.intensities.down_times
        between = 1 / (down.intensities.rates.max(axis=1) @ self.plant.units_of_kind)
        pause = _PAUSE * np.minimum(np.where(down_times > 0, down_times, np.inf).min(axis=1), between)
        (met, unmet), (met_later, unmet_later) = chances(0.0), chances(pause[:, None])
        # The smaller of the two chances holds more digits.
        return _InState(unmet, met, np.maximum(np.where(unmet < 0.5, unmet_later - unmet, met - met_later), 0) / pause)


def _distance(table: OutageTable, reference: OutageTable) -> float:
    """The larger relative difference of the two measures of the long run."""
    return float((np.abs(table.array - reference.array) / np.maximum(reference.array, 1e-300))[:2].max())
