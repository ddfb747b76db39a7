"""Turns a plant and its upkeep into the arrays of the event loop."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.repair_time import NEVER, RepairTime
from sojourn.model.schema import Component
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation import arrays as world
from sojourn.solvers.simulation.arrays import NONE, Books, Rules, Situation
from sojourn.solvers.simulation.law_tables import law_tables
from sojourn.structure.graph import Gate

Repairs = Mapping[str, RepairTime]
"""By component. One that is absent is never repaired."""


@dataclass(frozen=True)
class Unit:
    part: int
    kind: int
    group: int
    """In the layout, or NONE for a shock."""
    can_wait: bool = False

    @property
    def clock_key(self) -> tuple[int, bool, int, int]:
        return self.part, self.group == NONE, self.kind, self.group if self.can_wait else NONE


class Blueprint:
    """The plant must list its units `apart`."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.layout = plant, plant.layout
        self.components = list(dict.fromkeys(kind.component for kind in plant.kinds))
        self.units = sorted(self._units(), key=lambda unit: unit.clock_key)
        self.clocks = [list(own) for _, own in groupby(range(len(self.units)), lambda at: self.units[at].clock_key)]
        self.number: dict[Gate | int, int] = {unit.group: at for at, unit in enumerate(self.units)}
        self.number |= {gate: at for at, gate in enumerate(self.layout.gates, len(self.units))}

    def books(self) -> Books:
        room = len(self._links) + len(self._nodes) + 1
        return Books(
            tally=np.zeros(1, world.TALLY),
            blame=np.zeros(len(self.components)),
            stack=np.zeros(room, np.int64),
            pending=np.zeros(room, np.int64),
            shares=np.zeros(room),
        )

    def situation(self, repairs: Repairs) -> Situation:
        """Before the start: no unit has a life yet, and no state is entered."""
        model, operation, size = self.plant.model, self.plant.operation, len(self.units)
        now = np.zeros(1, world.NOW)
        now["root"], now["free_crews"], now["stops_when_down"] = NONE, model.repair_crews or size, model.stops_when_down
        now["is_brief"], now["is_still"], now["is_mortal"] = (
            operation.fast_switching,
            len(operation.states) == 1,
            not repairs,
        )
        units, clocks = np.zeros(size, world.UNIT), np.zeros(len(self.clocks), world.CLOCK)
        units["part"], units["module"] = [unit.part for unit in self.units], self._modules
        units["is_shock"] = [unit.group == NONE for unit in self.units]
        units["clock"] = np.repeat(np.arange(len(self.clocks)), list(map(len, self.clocks)))
        clocks["first_unit"], clocks["stop_unit"] = (
            [own[0] for own in self.clocks],
            [own[-1] + 1 for own in self.clocks],
        )
        clocks["can_wait"] = [self.units[own[0]].can_wait for own in self.clocks]
        jobs, queue = np.zeros(size, world.JOB), np.zeros(size, np.int64)
        return Situation(now, self._nodes.copy(), self._links.copy(), units, clocks, jobs, queue)

    def rules(self, speed: Array, shape: Array, repairs: Repairs) -> Rules:
        """`speed` and `shape` are by state and kind. A part whose shape varies gets one, and keeps its mean lives."""
        plant, count = self.plant, len(self.components)
        first_kinds = [self.units[first].kind for first in self._first_unit_of_part[:-1]]
        laws = [plant.families[kind](1.0, float(shape[plant.first_state[kind], kind])) for kind in first_kinds]
        if not plant.keeps_shapes:
            means = [[plant.families[kind](1.0, one).standard_mean for kind, one in enumerate(row)] for row in shape]
            speed = speed * [laws[self.components.index(kind.component)].standard_mean for kind in plant.kinds] / means
        times = [repairs.get(name, NEVER) for name in self.components]
        distinct = list(dict.fromkeys([*laws, *(time for time in times if time != NEVER)]))
        parts = np.zeros(count, world.PART)
        parts["life_law"] = [distinct.index(law) + 1 for law in laws]  # Law 0 is the shocks' exponential one.
        parts["repair_law"] = [0 if time == NEVER else distinct.index(time) + 1 for time in times]
        parts["is_repaired"] = [time != NEVER for time in times]
        parts["test_interval"] = [plant.model.length(self._component(at).test_interval or 0) for at in range(count)]
        parts["exposure"] = parts["test_interval"] / 2 + [time.mean for time in times]
        parts["first_unit"], parts["stop_unit"] = self._first_unit_of_part[:-1], self._first_unit_of_part[1:]
        leaders = [self.units[own[0]] for own in self.clocks]
        speed_of = partial(self._speed, speed, [law.standard_mean for law in laws])
        return Rules(
            parts,
            self._parents,
            np.array([NONE if root is None else self.number[root] for root in self.layout.root_of]),
            np.array(list(map(speed_of, leaders))).T.copy(),
            np.array([plant.kinds[unit.kind].in_use for unit in leaders]).T.copy(),
            *law_tables(distinct),
        )

    def _component(self, part: int) -> Component:
        return self.plant.model.components[self.components[part]]

    def _speed(self, speed: Array, standard_means: list[float], unit: Unit) -> Array:
        """By state. The share β of a part's rate goes to its shock, in every state in which some unit of it wears."""
        common = self._component(unit.part).common_cause
        if unit.group != NONE:
            return (1 - common) * speed[:, unit.kind]
        kinds = [kind.component == self.components[unit.part] for kind in self.plant.kinds]
        return common * speed[:, kinds].max(axis=1) / standard_means[unit.part]

    def _units(self) -> list[Unit]:
        layout, part_of = self.layout, {name: at for at, name in enumerate(self.components)}
        standbys = [gate for gate in layout.gates if gate.start_failure is not None]
        waiting = {group for gate in standbys for group in layout.groups_under(gate)}
        units = [
            Unit(part_of[group.component], int(kind), at, at in waiting)
            for at, (group, kind) in enumerate(zip(layout.groups, self.plant.kind_of_group, strict=True))
        ]
        kind_of_part = {unit.part: unit.kind for unit in units}
        return units + [
            Unit(part, kind, NONE) for part, kind in kind_of_part.items() if self._component(part).common_cause
        ]

    @cached_property
    def _first_unit_of_part(self) -> Array:
        return np.searchsorted([unit.part for unit in self.units], np.arange(len(self.components) + 1))

    @cached_property
    def _parent_lists(self) -> list[list[int]]:
        parents: list[list[int]] = [[] for _ in range(len(self.units) + len(self.layout.gates))]
        for gate in self.layout.gates:
            for child in gate.children:
                parents[self.number[child]].append(self.number[gate])
        return parents

    @cached_property
    def _parents(self) -> Array:
        return np.array([parent for own in self._parent_lists for parent in own])

    @cached_property
    def _links(self) -> Array:
        """A standby gate begins with its first children chosen, and any other gate calls on all of them."""
        links = [
            (self.number[child], gate.start_failure is None or place < gate.needed)
            for gate in self.layout.gates
            for place, child in enumerate(gate.children)
        ]
        return np.array(links, world.LINK)

    @cached_property
    def _nodes(self) -> Array:
        nodes, link = np.zeros(len(self._parent_lists), world.NODE), 0
        nodes["stop_parent"] = np.cumsum(list(map(len, self._parent_lists)))
        nodes["first_parent"][1:] = nodes["stop_parent"][:-1]
        nodes["steers"][: len(self.units)] = [unit.can_wait for unit in self.units]
        nodes["is_root"][[self.number[root] for root in self.layout.roots]] = True
        for gate in self.layout.gates:
            node = nodes[self.number[gate]]
            node["first_link"], node["stop_link"] = link, link + len(gate.children)
            link += len(gate.children)
            node["steers"] = nodes["steers"][[self.number[child] for child in gate.children]].any()
            if gate.in_a_row:
                node["run"] = gate.needed
            else:
                node["spare"] = len(gate.children) - gate.needed
            if gate.start_failure is not None:
                node["wanted"], node["running"], node["start_failure"] = gate.needed, gate.needed, gate.start_failure
        return nodes

    @cached_property
    def _modules(self) -> Array:
        """What is needed in series falls apart into modules, as far as it shares no unit and no shock."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ties: dict[object, list[int]] = defaultdict(list)
        for node in self.layout.all_needed():
            groups = self.layout.groups_under(node) if isinstance(node, Gate) else [node]
            ties[node] = [self.number[group] for group in groups]
        for at, unit in enumerate(self.units):
            if self._component(unit.part).common_cause:
                ties["shock", unit.part].append(at)
        firsts, others = np.array([(own[0], other) for own in ties.values() for other in own]).T
        graph = coo_array((np.ones(len(firsts)), (firsts, others)), shape=(len(self.units),) * 2)
        return connected_components(graph, directed=False)[1]
