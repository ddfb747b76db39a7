"""What is solved: the units, how fast each wears in each state, how they are kept up, and the operation process.

A unit's wear is Σ time_b / scale_b, and its family and shape turn wear into cumulative hazard. Times are in
`time_unit`. Arrays by state follow `operation.states`, by part `components`, and by kind `kinds`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.distributions.repair_time import RepairTime
from sojourn.distributions.variants import DEFAULT_STATE, Key, Variants
from sojourn.errors import UserError, quoted
from sojourn.plant.features import Feature, Features
from sojourn.plant.process import OperationProcess
from sojourn.structure.graph import UnitGraph
from sojourn.structure.units import BlockDiagrams


class Kind(NamedTuple):
    """Units of one component that the same states use, and that so wear alike."""

    component: str
    in_use: tuple[bool, ...]
    """By state."""


@dataclass(frozen=True, eq=False)
class Wear:
    """Both arrays have the shape (variants, states, kinds)."""

    speed: Array
    """1/scale, and 0 where the kind rests."""
    shape: Array


@dataclass(frozen=True)
class Upkeep:
    """With no `repairs`, a failed unit stays failed."""

    repairs: Mapping[str, RepairTime] = field(default_factory=dict)
    """For every component in use."""
    test_intervals: Mapping[str, float] = field(default_factory=dict)
    """For the components whose failures stay hidden until a test."""
    crews: int | None = None
    stops_when_down: bool = False


@dataclass(frozen=True, eq=False)
class Plant:
    all_diagrams: BlockDiagrams
    """Also of the states that the operation process never enters, as other time shares may bring them in."""
    operation: OperationProcess
    laws: Mapping[Key, Law]
    level: int
    """A unit has failed once it is below this reliability level."""
    permitted_risk: float = 0.05
    """δ, which defines τ."""
    idle_parts_age: bool = False
    common_causes: Mapping[str, float] = field(default_factory=dict)
    """The beta factor of each component that has one."""
    upkeep: Upkeep = Upkeep()

    @cached_property
    def features(self) -> Features:
        """Raises UserError where a part lacks a law."""
        upkeep, units = self.upkeep, self.units_of_kind.sum()
        repairs = [upkeep.repairs[name] for name in self.components] if upkeep.repairs else []
        uses = {
            Feature.REDUNDANCY: self.diagrams.has_redundancy,
            Feature.SEVERAL_STRUCTURES: len(self.diagrams.distinct) > 1,
            Feature.STANDBY: self.diagrams.has_standby,
            Feature.COMMON_CAUSE: self.betas.any(),
            Feature.AGEING: self.ages.any(),
            Feature.SHAPE_BY_STATE: self.changes_shape.any(),
            Feature.IDLE_AGEING: self.idle_parts_age,
            Feature.REPAIR: bool(repairs),
            Feature.GENERAL_REPAIR: any(time.sd is not None and time.mean > 0 for time in repairs),
            Feature.LIMITED_CREWS: (upkeep.crews or units) < units,
            Feature.PROOF_TESTS: self.test_intervals.any(),
            Feature.STOPS_WHEN_DOWN: upkeep.stops_when_down and units > 1,
        }
        return frozenset(feature for feature in Feature if uses[feature])

    def with_service_shares(self, shares: Mapping[str, float]) -> "Plant":
        return replace(self, operation=self.operation.with_service_shares(shares))

    def without_upkeep(self) -> "Plant":
        return replace(self, upkeep=Upkeep())

    @cached_property
    def diagrams(self) -> BlockDiagrams:
        """Of the states that the operation process passes through."""
        every = self.all_diagrams
        passed = {state: every.structures[state] for state in self.operation.states if state in every.structures}
        return every if len(passed) == len(every.structures) else BlockDiagrams(passed, every.blocks)

    @cached_property
    def graph(self) -> UnitGraph:
        """Raises UserError where the units are too many to list. All else here holds for any number of them."""
        return UnitGraph(self.diagrams, self.operation.states)

    @cached_property
    def components(self) -> list[str]:
        """Those in use. A part is a position in this list."""
        return list(self.diagrams.duties)

    @cached_property
    def kinds(self) -> list[Kind]:
        """In the order of their components."""
        states, duties = self.operation.states, self.diagrams.duties
        return [Kind(name, tuple(state in duty for state in states)) for name in duties for duty in duties[name]]

    @cached_property
    def units_of_kind(self) -> Array:
        return np.array([units for duties in self.diagrams.duties.values() for units in duties.values()], dtype=float)

    @cached_property
    def part_of_kind(self) -> Array:
        return np.repeat(np.arange(len(self.components)), list(map(len, self.diagrams.duties.values())))

    @cached_property
    def kind_of_group(self) -> Array:
        return self.kinds_in(self.graph)

    def kinds_in(self, graph: UnitGraph) -> Array:
        """The kind of each group of a graph of this plant."""
        under = {root: graph.groups_under(root) for root in (None, *graph.roots)}
        position = {kind: number for number, kind in enumerate(self.kinds)}
        return np.array(
            [
                position[Kind(group.component, tuple(number in under[root] for root in graph.root_of))]
                for number, group in enumerate(graph.groups)
            ]
        )

    @cached_property
    def test_intervals(self) -> Array:
        """By part, and 0 where failures show at once."""
        return np.array([self.upkeep.test_intervals.get(name, 0.0) for name in self.components])

    @cached_property
    def betas(self) -> Array:
        """By part, the share of its failure rate that strikes all its units at once."""
        return np.array([self.common_causes.get(name, 0.0) for name in self.components])

    def by_component(self, values: Array) -> dict[str, float]:
        return dict(zip(self.components, values.tolist(), strict=True))

    @cached_property
    def keys(self) -> list[dict[int, Key]]:
        """For each kind, its law in each state in which it wears. Raises UserError where there is none."""
        keys = [
            {
                number: Key(kind.component, state if kind.in_use[number] else DEFAULT_STATE, self.level)
                for number, state in enumerate(self.operation.states)
                if kind.in_use[number] or self.idle_parts_age
            }
            for kind in self.kinds
        ]
        for key in (key for by_state in keys for key in by_state.values() if key not in self.laws):
            raise UserError(f"{quoted(key.component)} has no `{key.state}` rate at level {key.level}. Give it one.")
        return keys

    @cached_property
    def families(self) -> list[type[Law]]:
        """By kind. An exponential law in some states goes as the steady shape of the family in the others."""
        return [type(min(laws, key=lambda law: law.steady)) for laws in self._laws_of_kind]

    @cached_property
    def ages(self) -> Array:
        """By kind, whether its failure rate changes with its age."""
        return np.array([not all(law.steady for law in laws) for laws in self._laws_of_kind])

    @cached_property
    def changes_shape(self) -> Array:
        """By kind, whether its shape differs between states."""
        return np.ptp(self._wear_as_it_is.shape[0], axis=0) > 0

    def shares(self, variants: Variants) -> Array:
        """p_b of all time, shape (variants, states)."""
        shares = self.operation.shares if variants.shares is None else variants.shares
        return np.broadcast_to(shares, (variants.size, len(self.operation.states)))

    def wear(self, variants: Variants) -> Wear:
        today, size = self._wear_as_it_is, variants.size
        return Wear(self._varied(today.speed, variants.rates, size), self._varied(today.shape, variants.shapes, size))

    def _varied(self, today: Array, changes: Mapping[Key, Array], size: int) -> Array:
        values = np.broadcast_to(today, (size, *today.shape[1:]))
        if changes:
            values = values.copy()
            for kind, keys in enumerate(self.keys):
                for state, key in keys.items():
                    if key in changes:
                        values[:, state, kind] = changes[key]
        return values

    @cached_property
    def first_state(self) -> Array:
        """By kind, a state in which it wears."""
        return np.array([next(iter(keys)) for keys in self.keys])

    @cached_property
    def _laws_of_kind(self) -> list[list[Law]]:
        return [[self.laws[key] for key in keys.values()] for keys in self.keys]

    @cached_property
    def _wear_as_it_is(self) -> Wear:
        """Where a kind rests, its shape is that of `first_state`."""
        speed, shape = np.zeros((2, 1, len(self.operation.states), len(self.kinds)))
        for kind, (keys, laws) in enumerate(zip(self.keys, self._laws_of_kind, strict=True)):
            shape[0, :, kind] = laws[0].shape
            for state, law in zip(keys, laws, strict=True):
                speed[0, state, kind], shape[0, state, kind] = law.rate, law.shape
        return Wear(speed, shape)
