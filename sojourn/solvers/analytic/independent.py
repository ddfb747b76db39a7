"""Units that fail and are repaired independently, with any laws: each is up for its mean life and down for its repair.

The diagram turns the units' chances into the plant's. Outages are Σ (Birnbaum's importance × failure frequency), which
is how fast the chance of being down would grow if repair paused. Common causes are taken case by case. For a plant
with standby, too few crews or resting parts, this is the plant without them.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.solvers.analytic import periodic
from sojourn.solvers.analytic.attribution import Structure
from sojourn.solvers.analytic.effective_rates import FeltRates
from sojourn.solvers.analytic.periodic import Fineness, Moments, Progress, TestedUnit
from sojourn.solvers.answers import FirstOutage, LongRun, RepairedPlant, RepairOutcomes
from sojourn.solvers.intensities import Loads, shock_rates

_PAUSE = 1e-7
_MOST_SHOCKED_TOGETHER = 3
_MOST_CELLS = 2e7
_DOWN = 700.0
"""The hazard of a unit that is surely down."""


@dataclass(frozen=True, eq=False)
class _Cases:
    """Within each, units are independent. Axes: variant, case, and for the hazards, kind."""

    weights: Array
    hazards: Array
    """−log P(up)."""


@dataclass(frozen=True, eq=False)
class _Shock:
    """One way for a part to stand with its common cause. Axes: variant, moment, and for the hazards, kind."""

    chance: Array
    hazards: Array


@dataclass(frozen=True, eq=False)
class _Figures:
    """By variant, while the plant is in one state."""

    unmet: Array
    met: Array
    outages: Array


@dataclass(frozen=True, eq=False)
class UnitsDown:
    """Hazards in one state, at moments that stand for all time."""

    weights: Array
    own: Array
    """By moment and kind."""
    common: Array
    """By moment and part."""


@dataclass(frozen=True, eq=False)
class Independent:
    repaired: RepairedPlant
    structures: dict[int, Structure]
    """For each state in service."""
    joint: Structure | None
    """All the structures at once, if the states come round at once and it isn't too tangled."""
    fineness: Fineness | None
    """None takes a test as a longer repair."""

    @classmethod
    def of(cls, repaired: RepairedPlant) -> "Independent":
        """Raises UserError where a structure is too tangled, or several have too many units to list."""
        plant, compiled, structures, joint = repaired.plant, {}, {}, None
        for state in np.flatnonzero(plant.operation.serving).tolist():
            block = plant.model.structures[plant.operation.states[state]]
            if block not in compiled:
                compiled[block] = Structure.of_state(plant, state)
            structures[state] = compiled[block]
        if plant.operation.fast_switching:
            with suppress(UserError):
                joint = compiled[block] if len(compiled) == 1 else Structure.of_all(plant, plant.layout.all_needed())
        own = cls(repaired, structures, joint, periodic.COARSE if repaired.test_intervals.any() else None)
        return own if own._cells * 20 <= _MOST_CELLS else replace(own, fineness=None)

    @property
    def work(self) -> float:
        """For one variant among many."""
        diagrams = sum(structure.diagram.work + 8 * len(structure.kinds) for structure in self.structures.values())
        return 100 + 2 * diagrams * self._cells / len(self.repaired.plant.kinds) + FeltRates.work(self.repaired)

    def vary(self, loads: Loads) -> RepairOutcomes:
        cells = self._cells + FeltRates.work(self.repaired)
        return loads.in_slices(cells, lambda some: self._solve(some, FeltRates.of(self.repaired, some).rates))

    def units_down(self, state: int) -> UnitsDown:
        repaired, loads, felt = self.repaired, self._loads, self._felt.rates[:, state]
        moments = self._moments(loads)
        own, _ = self._own_hazards(loads, felt * (1 - repaired.common_causes[repaired.part_of_kind]), moments)
        common = np.zeros((moments.times.shape[1], len(repaired.components)))
        for part in np.flatnonzero(repaired.common_causes).tolist():
            in_repair = loads.repair_means[0, part] if self._intervals[part] else 0.0
            common[:, part] = shock_rates(repaired, felt)[0, part] * (
                self._time_exposed(loads, moments, part)[0] + in_repair
            )
        return UnitsDown(moments.weights[0], own[0], common)

    @cached_property
    def long_run(self) -> LongRun:
        repaired, loads, fine = self.repaired, self._loads, self._fine
        blame, failures = np.zeros((2, len(repaired.plant.kinds)))
        for state, share in enumerate(loads.shares[0]):
            cases = fine._cases(loads, self._felt.rates[:, state], state)
            failures += share * loads.rates[0, state] * (cases.weights[0] @ np.exp(-cases.hazards[0]))
            if state in self.structures:
                blame += share * self.structures[state].blame(cases.hazards[0], cases.weights[0])
        return LongRun(
            method="exact",
            unavailability=float(self._own.unavailability[0]),
            outages=float(self._own.outages[0]),
            downtime=repaired.by_component(np.bincount(repaired.part_of_kind, blame) / (blame.sum() or 1.0)),
            failures=repaired.by_component(np.bincount(repaired.part_of_kind, failures * repaired.units_of_kind)),
            error=self.error,
        )

    @property
    def first_outage(self) -> FirstOutage:
        """The mean time up. A new plant lasts longer as it has to settle, and as an outage leaves other units down."""
        repaired, plant, loads = self.repaired, self.repaired.plant, self._loads
        mean_time, intervals = float(self._own.time_to_outage[0]), repaired.test_intervals
        longest = float(loads.exposures(repaired).max())
        linger = float(loads.repair_means.max()) if np.ptp(intervals) == 0 else longest
        again = float(loads.rates[0].max(axis=0) @ repaired.units_of_kind) * linger
        settling = 2 * longest + (0.0 if plant.is_steady else float(1 / loads.mean_rates.min()))
        if not plant.operation.fast_switching and len(plant.operation.states) > 1:
            unseen = plant.model.idle_parts_age or not plant.has_one_structure
            settling += math.inf if unseen else float(1 / plant.operation.visits.min())
        return FirstOutage("exact", mean_time, self.error + 2 * again + settling / mean_time)

    @cached_property
    def error(self) -> float:
        """Relative, and infinite where the plant has something that the method leaves out."""
        if not self._is_true_of_plant:
            return math.inf
        return self._error_from_switching() + self._error_from_tests()

    @property
    def _is_true_of_plant(self) -> bool:
        repaired, plant, model = self.repaired, self.repaired.plant, self.repaired.plant.model
        units, tested, shocked = repaired.units_of_kind.sum(), repaired.test_intervals > 0, repaired.common_causes > 0
        interfere = (model.repair_crews or units) < units or (model.stops_when_down and units > 1)
        if repaired.has_standby or interfere or (shocked & ~tested).any() or not plant.keeps_shapes:
            return False
        if not plant.has_one_structure and (shocked.any() or self.joint is None):
            return False
        if not tested.any():
            return True
        steady = all(
            plant.laws[key].steady
            for keys, part in zip(plant.keys, repaired.part_of_kind, strict=True)
            for key in keys.values()
            if tested[part]
        )
        period = periodic.common_period(repaired.test_intervals, periodic.FINE.most_tests)
        return steady and period is not None and self._fine.fineness is periodic.FINE

    def _error_from_switching(self) -> float:
        """The states make units fail together, which counts for each pair in a cut. And the laws of the sojourns and
        the repairs can move the answer, by about as much as it is from that for very short or very long sojourns."""
        loads, felt = self._loads, self._felt
        if felt.is_even:
            return 0.0
        own = self._solve(loads, felt.rates)
        limits = np.broadcast_to(loads.mean_rates[:, None], loads.rates.shape), loads.rates
        from_laws = min(_distance(self._solve(loads, rates), own) for rates in limits)
        order = 1 + _distance(self._solve(loads, felt.rates * 1.001), own) * 1000
        return from_laws + felt.hidden_spread * (order * (order - 1) / 2 + float(own.unavailability[0]))

    def _error_from_tests(self) -> float:
        """From the quadrature, repairs that outlast an interval, and shocks that come together or during a repair."""
        repaired, loads = self.repaired, self._loads
        if self.fineness is None:
            return 0.0
        error = _distance(replace(self, fineness=periodic.CHECK)._solve(loads, self._felt.rates), self._own)
        for part in np.flatnonzero(repaired.test_intervals):
            law, interval = repaired.repairs[repaired.components[part]], repaired.test_intervals[part]
            error += 4 * float(Progress.of(law, np.array(law.mean), interval).unfinished)
        shocks = shock_rates(repaired, loads.mean_rates)[0]
        error += 2 * float(loads.mean_rates[0] @ (loads.repair_means[0] * (shocks > 0))[repaired.part_of_kind])
        if np.count_nonzero(shocks) > _MOST_SHOCKED_TOGETHER:
            error += float(shocks @ repaired.test_intervals) ** 2 / float(self._own.unavailability[0])
        return error

    @cached_property
    def _loads(self) -> Loads:
        return Loads.of(self.repaired)

    @cached_property
    def _felt(self) -> FeltRates:
        return FeltRates.of(self.repaired, self._loads)

    @cached_property
    def _fine(self) -> "Independent":
        if self.fineness is None:
            return self
        fine = replace(self, fineness=periodic.FINE)
        return fine if fine._cells <= _MOST_CELLS else self

    @cached_property
    def _own(self) -> RepairOutcomes:
        return self._fine._solve(self._loads, self._felt.rates)

    @cached_property
    def _cells(self) -> int:
        """Hazards of one variant in one state."""
        shocked = np.count_nonzero(self.repaired.common_causes)
        cases = 3**shocked if shocked <= _MOST_SHOCKED_TOGETHER else 1 + 2 * shocked
        return int(self._moments(self._loads).times.size * cases * len(self.repaired.plant.kinds))

    def _solve(self, loads: Loads, felt: Array) -> RepairOutcomes:
        operation = self.repaired.plant.operation
        unmet, met, outages = np.zeros((3, *loads.shares.shape))
        met[:, ~operation.serving] = 1.0
        for state, structure in self.structures.items():
            found = self._figures(structure, loads, felt[:, state], state)
            unmet[:, state], met[:, state], outages[:, state] = found.unmet, found.met, found.outages
        unavailability = (loads.shares * unmet).sum(axis=1) / (loads.shares @ operation.serving)
        up, by_failures = (loads.shares * met).sum(axis=1), (loads.shares * outages).sum(axis=1)
        by_switches = 0.0 if operation.fast_switching else unmet @ self._entries
        if self.joint and len(operation.states) > 1:
            found = self._figures(self.joint, loads, loads.mean_rates, None)
            up, by_failures = found.met, found.outages
        return RepairOutcomes(unavailability, by_failures + by_switches, up / np.maximum(by_failures, 1e-300))

    @cached_property
    def _entries(self) -> Array:
        """How often each state is entered from one with another structure or none. If it is down then, that counts."""
        edges = self.repaired.plant.operation.edges
        ends = zip(edges.origin.tolist(), edges.target.tolist(), strict=True)
        changes = [self.structures.get(origin) is not self.structures.get(target) for origin, target in ends]
        return np.bincount(edges.target, edges.flux * changes)

    def _figures(self, structure: Structure, loads: Loads, felt: Array, state: int | None) -> _Figures:
        def chances(pause: Array | float) -> tuple[Array, Array]:
            cases = self._cases(loads, felt, state, pause)
            met, unmet = structure.chances(cases.hazards)
            return (cases.weights * met).sum(axis=1), (cases.weights * unmet).sum(axis=1)

        exposures = loads.exposures(self.repaired)
        between = 1 / (loads.rates.max(axis=1) @ self.repaired.units_of_kind)
        pause = _PAUSE * np.minimum(np.where(exposures > 0, exposures, np.inf).min(axis=1), between)
        (met, unmet), (met_later, unmet_later) = chances(0.0), chances(pause[:, None])
        return _Figures(unmet, met, np.maximum(np.where(unmet < 0.5, unmet_later - unmet, met - met_later), 0) / pause)

    def _moments(self, loads: Loads) -> Moments:
        if self.fineness is None:
            return Moments(*np.ones((2, len(loads), 1)))
        repairs = [self.repaired.repairs[name] for name in self.repaired.components]
        return periodic.moments(self.repaired.test_intervals, repairs, loads.repair_means, self.fineness)

    def _cases(self, loads: Loads, felt: Array, state: int | None, pause: Array | float = 0.0) -> _Cases:
        """In that state, or on average, after a pause in which units fail and none comes back."""
        repaired, moments, parts = self.repaired, self._moments(loads), self.repaired.part_of_kind
        rates = loads.mean_rates if state is None else loads.rates[:, state]
        own_share, felt_shocks = 1 - repaired.common_causes[parts], shock_rates(repaired, felt)
        hazards, if_found = self._own_hazards(loads, felt * own_share, moments)
        ways = []
        for part in np.flatnonzero(repaired.common_causes).tolist():
            rate, interval, own = felt_shocks[:, part, None], self._intervals[part], parts == part
            since = self._time_exposed(loads, moments, part)
            now, before = rate * since + shock_rates(repaired, rates)[:, part, None] * pause, rate * interval
            calm = _Shock(np.exp(-now - before), np.zeros(1))
            last_round = _Shock(-np.expm1(-before) * np.exp(-now), np.maximum(if_found - hazards, 0.0) * own)
            ways.append([calm, last_round, _Shock(-np.expm1(-now), _DOWN * own)])
        return _combined(moments, hazards + (rates * own_share * pause)[:, None], ways)

    def _own_hazards(self, loads: Loads, rates: Array, moments: Moments) -> tuple[Array, Array]:
        """Of a unit from its own failures: as it is, and if its last test found it failed. By variant, moment, kind."""
        repaired, parts, intervals = self.repaired, self.repaired.part_of_kind, self._intervals
        hazards = np.repeat(
            np.log1p(rates * loads.exposures(repaired)[:, parts])[:, None], moments.times.shape[1], axis=1
        )
        if_found = hazards.copy()
        for kind in np.flatnonzero(intervals[parts]):
            part = parts[kind]
            law, means = repaired.repairs[repaired.components[part]], loads.repair_means[:, part, None]
            unit = TestedUnit.of(rates[:, kind, None], intervals[part], law, means, moments.times % intervals[part])
            hazards[:, :, kind], if_found[:, :, kind] = _hazard(unit.down), _hazard(unit.down_if_found)
        return hazards, if_found

    def _time_exposed(self, loads: Loads, moments: Moments, part: int) -> Array:
        """For how long back a common cause would still hold the part down. Axes: variant, moment."""
        interval = self._intervals[part]
        return moments.times % interval if interval else loads.exposures(self.repaired)[:, part, None]

    @property
    def _intervals(self) -> Array:
        return self.repaired.test_intervals * (self.fineness is not None)


def _combined(moments: Moments, hazards: Array, ways: list[list[_Shock]]) -> _Cases:
    """Every choice of one way for each part. Among many parts, only those in which one at most is not calm."""
    if len(ways) <= _MOST_SHOCKED_TOGETHER:
        choices = [list(choice) for choice in product(*ways)]
    else:
        calm = [own[0] for own in ways]
        choices = [calm] + [[*calm[:at], way, *calm[at + 1 :]] for at, own in enumerate(ways) for way in own[1:]]
    return _Cases(
        np.hstack([math.prod((way.chance for way in choice), start=moments.weights) for choice in choices]),
        np.hstack([sum((way.hazards for way in choice), hazards) for choice in choices]),
    )


def _hazard(down: Array) -> Array:
    return -np.log1p(-np.minimum(down, 1 - 1e-16))


def _distance(one: RepairOutcomes, other: RepairOutcomes) -> float:
    """The larger relative difference of the two figures of the long run."""
    return float((np.abs(one.table - other.table) / np.maximum(other.table, 1e-300))[:2].max())
