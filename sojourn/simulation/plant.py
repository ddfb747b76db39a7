"""The physical units behind all the states' structures, and how each wears.

A unit is the same in two states when its copy numbers and enclosing block names agree, up to the nearest shared
block. Each unit fails when its hazard passes a threshold drawn at the start. The hazard depends only on the time
spent so far in each state, so a life needs no record of the order of its visits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn import limits
from sojourn.arrays import Array
from sojourn.errors import UserError, quoted
from sojourn.estimation.rates import Key
from sojourn.laws import Law
from sojourn.model.schema import DEFAULT, Model
from sojourn.model.structure import Block
from sojourn.reliability.system import PartLaws
from sojourn.simulation.circuit import Circuit, Gate

Path = tuple[tuple[str, int], ...]


class Unit(NamedTuple):
    component: str
    size: int
    """How many parts it stands for."""
    last: bool
    """Whether it is the last of them to fail, or else the first."""


class _Range(NamedTuple):
    """Copies `low` up to `high` of a component, and the kinds of gate that they stand in."""

    low: int
    high: int
    kinds: set[str]


class _Wear(NamedTuple):
    """Units of one component that are in use in the same states gather the same hazard."""

    component: str
    in_use: tuple[bool, ...]


class _Term(NamedTuple):
    """One term of a hazard: the states in which a part's laws differ in scale alone."""

    family: type[Law]
    shape: float
    rates: Array
    """For each state, and 0 in those of other terms."""


class Layout:
    """Like parts that only ever stand in series act as one unit, the first of them to fail; in parallel, the last."""

    def __init__(self, model: Model, states: list[str]) -> None:
        self.blocks = model.named_blocks
        self.units: dict[Path, int] = {}
        self.stands_for: list[Unit] = []
        self._instances: dict[Path, Gate] = {}
        self._ranges_of = {name: self._ranges([block]) for name, block in self.blocks.items()}
        structures = list(dict.fromkeys(model.structures[state] for state in states if state in model.structures))
        ranges = self._ranges(structures)
        self.roots = [self._gate(structure, (), ranges, Counter()) for structure in structures]
        self.root_of = np.array(
            [structures.index(model.structures[s]) if s in model.structures else -1 for s in states]
        )

    def _mentions(self, block: Block, seen: Counter[str]) -> Iterator[tuple[str, int, int, str]]:
        for item, count in block.items:
            if isinstance(item, Block):
                yield from self._mentions(item, seen)
            elif item not in self.blocks:
                yield item, seen[item], seen[item] + count, block.kind
                seen[item] += count

    def _ranges(self, blocks: Iterable[Block]) -> dict[str, list[_Range]]:
        """Each component's copies, parted into ranges that every mention takes whole, with the gates they stand in."""
        mentions = defaultdict(list)
        for block in blocks:
            for name, first, last, kind in self._mentions(block, Counter()):
                mentions[name].append((first, last, kind))
        return {
            name: [
                _Range(low, high, {kind for first, last, kind in own if first <= low < last})
                for low, high in pairwise(sorted({end for first, last, _ in own for end in (first, last)}))
            ]
            for name, own in mentions.items()
        }

    def _gate(self, block: Block, path: Path, ranges: dict[str, list[_Range]], seen: Counter[str]) -> Gate:
        children: list[Gate | int] = []
        for item, count in block.items:
            if isinstance(item, Block):
                children.append(self._gate(item, path, ranges, seen))
                continue
            first, seen[item] = seen[item], seen[item] + count
            if item in self.blocks and self.blocks[item].shared:
                children += [self._instance(((item, copy),)) for copy in range(count)]
            elif item in self.blocks:
                children += [self._instance((*path, (item, first + copy))) for copy in range(count)]
            else:
                for low, high, kinds in (span for span in ranges[item] if first <= span.low < first + count):
                    size = high - low if kinds in ({"series"}, {"parallel"}) else 1
                    last = kinds == {"parallel"}
                    children += [self._unit((*path, (item, copy)), size, last) for copy in range(low, high, size)]
        needed = len(children) if block.kind == "series" else block.threshold
        return Gate(needed, block.kind == "consecutive_failures", children)

    def _instance(self, path: Path) -> Gate:
        if path not in self._instances:
            self._check_size()
            name, _ = path[-1]
            self._instances[path] = self._gate(self.blocks[name], path, self._ranges_of[name], Counter())
        return self._instances[path]

    def _unit(self, path: Path, size: int, last: bool) -> int:
        if path not in self.units:
            self._check_size()
            self.units[path] = len(self.units)
            component, _ = path[-1]
            self.stands_for.append(Unit(component, size, last))
        return self.units[path]

    def _check_size(self) -> None:
        if max(len(self.units), len(self._instances)) >= limits.SIMULATED_UNITS:
            raise UserError(
                f"the system has over {limits.SIMULATED_UNITS:,} units that would each have to be followed."
            )


class Plant:
    """Hazard = Σ over families and shapes of H(Σ over the states with that family and shape of time/scale)."""

    def __init__(self, model: Model, states: list[str], laws: PartLaws, level: int) -> None:
        layout = Layout(model, states)
        self.roots, self.root_of = layout.roots, layout.root_of
        self._all, self._alone = Circuit(self.roots), [Circuit([root]) for root in self.roots]
        self.sizes = np.array([[unit.size] for unit in layout.stands_for])
        self.last = np.array([[unit.last] for unit in layout.stands_for])
        under = [set(circuit.units.tolist()) for circuit in self._alone]
        unit_wears = [
            _Wear(unit.component, tuple(root >= 0 and number in under[root] for root in self.root_of))
            for number, unit in enumerate(layout.stands_for)
        ]
        wears = {wear: number for number, wear in enumerate(dict.fromkeys(unit_wears))}
        self.wear_of = np.array([wears[wear] for wear in unit_wears])
        terms: list[_Term] = []
        self.firsts = []
        """Where the terms of each wear begin."""
        for wear in wears:
            self.firsts.append(len(terms))
            terms += _terms(wear, model, states, laws, level)
        self.rates = np.array([term.rates for term in terms])
        self.shapes = np.array([[term.shape] for term in terms])
        self._ageing: dict[type[Law], list[int]] = {}
        """For each family, its terms whose hazard is not simply time/scale."""
        for row, term in enumerate(terms):
            if term.shape != term.family.steady_shape:
                self._ageing.setdefault(term.family, []).append(row)

    def thresholds(self, lives: int, random: np.random.Generator) -> Array:
        first = np.maximum(random.standard_exponential((len(self.sizes), lives)), 1e-300) / self.sizes
        return np.where(self.last, -np.log(-np.expm1(-first)), first)

    def failed(self, occupancy: Array, thresholds: Array, root: int | None = None) -> Array:
        """For each structure (row), or only `root`, and each life, given the time in each state (row) for each life."""
        hazards = self.rates @ occupancy
        for family, rows in self._ageing.items():
            with np.errstate(over="ignore"):
                hazards[rows] = family.standard_hazard(hazards[rows], self.shapes[rows])
        if len(hazards) > len(self.firsts):
            hazards = np.add.reduceat(hazards, self.firsts)
        circuit = self._all if root is None else self._alone[root]
        return ~circuit.works(hazards[self.wear_of[circuit.units]] <= thresholds[circuit.units])


def _terms(wear: _Wear, model: Model, states: list[str], laws: PartLaws, level: int) -> list[_Term]:
    rates: dict[tuple[type[Law], float], Array] = defaultdict(lambda: np.zeros(len(states)))
    for at, (state, in_use) in enumerate(zip(states, wear.in_use, strict=True)):
        if in_use or model.idle_parts_age:
            key = Key(wear.component, state if in_use else DEFAULT, level)
            if key not in laws:
                raise UserError(f"{quoted(key.component)} has no `{key.state}` rate at level {level}. Give it one.")
            law = laws[key]
            rates[type(law), law.shape][at] = law.rate
    return [_Term(family, shape, by_state) for (family, shape), by_state in rates.items()]
