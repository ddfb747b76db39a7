"""Turns a plant into the arrays of the event loop."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.repair_time import RepairTime
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation import arrays
from sojourn.solvers.simulation.arrays import EXPONENTIAL, NONE, Tables
from sojourn.solvers.simulation.law_tables import LOG_GRID, QUANTILE_GRID, life_tables
from sojourn.structure.graph import Gate, GraphNode, UnitGraph

_WIDEST_UNLISTED = 8
"""Looking through so many children during an outage costs less than listing them at every event."""


class _Unit(NamedTuple):
    """They are numbered in this order, which is also that in which a common cause queues them for a crew."""

    part: int
    kind: int
    can_wait: bool
    group: int
    """In the graph, or NONE for a shock."""


class Builder:
    """Raises UserError where the units are too many to list. With `apart`, or with repair, each is listed by itself."""

    def __init__(self, plant: Plant, apart: bool = False) -> None:
        self.plant, self._is_repaired = plant, bool(plant.upkeep.repairs)
        is_apart = apart or self._is_repaired
        self._graph = graph = UnitGraph(plant.diagrams, plant.operation.states, apart=True) if is_apart else plant.graph
        self._shocked = np.flatnonzero(plant.betas).tolist()
        self.part_of_kind = np.append(plant.part_of_kind, self._shocked).astype(int)
        """For the plant's kinds and then the shocks."""
        waiting, kinds = graph.groups_on_standby(), plant.kinds_in(graph).tolist()
        units = [_Unit(self.part_of_kind[kind], kind, group in waiting, group) for group, kind in enumerate(kinds)]
        units += [_Unit(part, kind, False, NONE) for kind, part in enumerate(self._shocked, len(plant.kinds))]
        self._units = sorted(units)
        self._gates = [*graph.gates, Gate(len(graph.roots), False, tuple(graph.roots), len(graph.roots))]
        self._number: dict[GraphNode, int] = {unit.group: number for number, unit in enumerate(self._units)}
        self._number |= {gate: number for number, gate in enumerate(self._gates, len(units))}

    def new_state(self) -> dict[str, Array]:
        """The arrays of a `State` before the start: no unit has a life yet, and no operation state is entered."""
        size, upkeep = len(self._units), self.plant.upkeep
        now, agenda = np.zeros(1, arrays.NOW), np.full(2 << (size - 1).bit_length(), np.iinfo(np.int64).max)
        now["focus"], now["free_crews"] = NONE, (upkeep.crews or size) * self._is_repaired
        return {
            "now": now,
            "nodes": self._nodes,
            "links": self._links,
            "units": self.units,
            "agenda": agenda,
            "running_time": np.zeros(len(self.plant.operation.states)),
            "demand": self._demand,
            "down_in_module": np.zeros(self.units["module"].max() + 1, np.int32),
            "crew_queue": np.zeros(size * self._is_repaired, np.int32),
            "to_replan": np.zeros(size * self._is_repaired, np.int32),
        }

    def tables(self, speed: Array, shape: Array) -> Tables:
        """For one variant, whose `speed` and `shape` have the shape (states, kinds)."""
        plant, fixed = self.plant, self._fixed_tables
        ageing, life_law = life_tables(plant.families, shape.T, self._hazards)
        values = np.vstack([self._hazards, self._repair_values, ageing])
        life_law[life_law != EXPONENTIAL] += len(self._repair_values)
        life_law = np.vstack([life_law, np.full((len(self._shocked), len(speed)), EXPONENTIAL)])
        alone = speed * (1 - plant.betas[plant.part_of_kind])
        shocks = [self._shock_rates(part, speed, shape) for part in self._shocked]
        return fixed._replace(
            speed=np.ascontiguousarray(np.vstack([alone.T, *shocks])),
            life_law=np.ascontiguousarray(life_law, np.uint32),
            reshaped_units=np.flatnonzero(np.ptp(life_law, axis=1)[self.units["kind"]]),
            log_values=np.log(np.maximum(values[:, : len(LOG_GRID)], 1e-300)),
            quantiles=values[:, len(LOG_GRID) :].copy(),
        )

    @cached_property
    def units(self) -> Array:
        units, groups = np.zeros(len(self._units), arrays.UNIT), self._graph.groups
        units["part"], units["kind"], _, group = np.array(self._units).T
        units["count"] = [1 if unit.group == NONE else groups[unit.group].size for unit in self._units]
        units["is_shock"], units["bias"] = group == NONE, 1.0
        units["module"] = self._modules() if self._is_repaired else 0
        return units

    def _shock_rates(self, part: int, speed: Array, shape: Array) -> Array:
        """By state. The share β of a part's rate goes to its shock, in every state in which some unit of it wears."""
        kinds = np.flatnonzero(self.plant.part_of_kind == part)
        means = [[self.plant.families[kind](1.0, row[kind]).standard_mean for kind in kinds] for row in shape]
        return self.plant.betas[part] * (speed[:, kinds] / means).max(axis=1)

    @cached_property
    def _hazards(self) -> Array:
        """At which laws are tabled. Quantiles pay only where units are renewed again and again."""
        return np.concatenate([LOG_GRID, QUANTILE_GRID]) if self._is_repaired else LOG_GRID

    @cached_property
    def _repair_laws(self) -> list[RepairTime | None]:
        """By part, at the mean 1, and None where that is the exponential law."""
        times = map(self.plant.upkeep.repairs.get, self.plant.components)
        return [
            RepairTime(1.0, time.sd / time.mean) if time and time.mean and time.sd is not None else None
            for time in times
        ]

    @cached_property
    def _repair_values(self) -> Array:
        laws = dict.fromkeys(filter(None, self._repair_laws))
        return np.array([law.age_at(self._hazards) for law in laws]).reshape(len(laws), len(self._hazards))

    @cached_property
    def _fixed_tables(self) -> Tables:
        """With no laws and speeds yet."""
        plant, graph, unset = self.plant, self._graph, np.empty(0)
        numbers = {law: number for number, law in enumerate(dict.fromkeys([None, *self._repair_laws]))}
        parts, starts = np.zeros(len(plant.components), arrays.PART), np.arange(len(plant.components) + 1)
        parts["repair_law"], parts["test_interval"] = [numbers[law] for law in self._repair_laws], plant.test_intervals
        parts["repair_mean"] = [
            plant.upkeep.repairs[name].mean if self._is_repaired else 0 for name in plant.components
        ]
        starts = np.searchsorted(self.units["part"], starts)
        parts["first_unit"], parts["stop_unit"] = starts[:-1], starts[1:]
        in_use = np.zeros((len(self.part_of_kind), len(plant.operation.states)), dtype=bool)
        in_use[: len(plant.kinds)] = [kind.in_use for kind in plant.kinds]
        return Tables(
            parts=parts,
            parent_links=np.argsort(self._links["child"], kind="stable").astype(np.uint32),
            root_of=np.array([NONE if root is None else self._number[root] for root in graph.root_of]),
            structure_of=np.array([NONE if root is None else graph.roots.index(root) for root in graph.root_of]),
            speed=unset,
            in_use=in_use,
            life_law=unset,
            reshaped_units=unset,
            quantiles=unset,
            log_values=unset,
            longest_test_interval=float(plant.test_intervals.max()),
            is_repaired=self._is_repaired,
            stops_when_down=plant.upkeep.stops_when_down,
            fast_switching=plant.operation.fast_switching,
            event_work=3 + len(self._units).bit_length() // 3 + len(plant.operation.states) // 6,
        )

    @cached_property
    def _links(self) -> Array:
        """A standby gate begins with its first children chosen, and any other gate calls on all of them."""
        rows = [
            (self._number[gate], self._number[child], 0, 0, False, gate.start_failure is None or place < gate.needed)
            for gate in self._gates
            for place, child in enumerate(gate.children)
        ]
        return np.array(rows, arrays.LINK)

    @cached_property
    def _nodes(self) -> Array:
        size, links = len(self._units), self._links
        nodes = np.zeros(size + len(self._gates), arrays.NODE)
        for field, column in (("link", links["parent"]), ("parent", np.sort(links["child"]))):
            starts = np.searchsorted(column, np.arange(len(nodes) + 1))
            nodes[f"first_{field}"], nodes[f"stop_{field}"] = starts[:-1], starts[1:]
        nodes["margin"][:size] = self.units["count"] - 1
        is_steered = [unit.can_wait for unit in self._units]
        for gate, node in zip(self._gates, nodes[size:], strict=True):
            is_steered.append(any(is_steered[self._number[child]] for child in gate.children))
            if gate.in_a_row:
                node["fatal_run"] = gate.fatal
            else:
                node["margin"] = gate.fatal - 1
            if gate.start_failure is not None:
                node["wanted"], node["running"], node["start_failure"] = gate.needed, gate.needed, gate.start_failure
        nodes["lists_failures"] = self._is_repaired & (nodes["stop_link"] - nodes["first_link"] > _WIDEST_UNLISTED)
        nodes["demand_row"] = np.where(is_steered, np.cumsum(is_steered) - 1, NONE)
        return nodes

    @cached_property
    def _demand(self) -> Array:
        rows, roots = self._nodes["demand_row"], [self._number[root] for root in self._graph.roots]
        demand = np.zeros((rows.max() + 1, len(roots)), np.int32)
        for structure, root in enumerate(roots):
            if rows[root] != NONE:
                demand[rows[root], structure] = 1
        below_the_roots = self._links[self._links["parent"] != len(rows) - 1]
        for link in reversed(below_the_roots):  # Each gate comes after its children, so this is from the top down.
            if link["is_chosen"] and rows[link["child"]] != NONE:
                demand[rows[link["child"]]] += demand[rows[link["parent"]]] > 0
        return demand

    def taking_turns(self) -> list[list[int]]:
        """The units of each standby item, in the blocks in which it matters which item runs, as they are unlike."""
        items = []
        for gate in (gate for gate in self._graph.gates if gate.start_failure is not None):
            below = [[self._number[group] for group in self._graph.groups_under(child)] for child in gate.children]
            if any(len(units) > 1 for units in below) or len({self._units[units[0]].kind for units in below}) > 1:
                items += below[: gate.needed + 1]
        return items

    def longest_outage(self, down_times: Array) -> float:
        """From the mean times down by part, about that of the longest cut set. One lasts as its quickest unit does."""
        longest: dict[GraphNode, float] = {unit.group: down_times[unit.part] for unit in self._units}
        for gate in self._gates:
            longest[gate] = sorted(longest[child] for child in gate.children)[-gate.fatal]
        return longest[self._gates[-1]]

    @cached_property
    def cut_orders(self) -> Array:
        """By module, about how many units its smallest cut set has."""
        orders: dict[GraphNode, int] = dict.fromkeys(range(len(self._graph.groups)), 1)
        for gate in self._graph.gates:
            orders[gate] = sum(sorted(orders[child] for child in gate.children)[: gate.fatal])
        least = np.full(self.units["module"].max() + 1, len(self.units))
        for node in self._graph.all_needed():
            module = self.units["module"][self._number[min(self._graph.groups_under(node))]]
            least[module] = min(least[module], orders[node])
        return least

    def _modules(self) -> Array:
        """What is needed in series falls apart into modules, as far as it shares no unit and no shock."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ties: dict[object, list[int]] = defaultdict(list)
        for node in self._graph.all_needed():
            ties[node] = [self._number[group] for group in self._graph.groups_under(node)]
        for number, unit in enumerate(self._units):
            if self.plant.betas[unit.part]:
                ties["shock", unit.part].append(number)
        firsts, others = np.array([(tied[0], other) for tied in ties.values() for other in tied]).T
        graph = coo_array((np.ones(len(firsts)), (firsts, others)), shape=(len(self._units),) * 2)
        return connected_components(graph, directed=False)[1]
