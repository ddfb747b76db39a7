"""The physical units behind all the states' structures, and how each wears.

A unit is the same in two states when its copy numbers and enclosing block names agree, up to the nearest shared
block. Each unit fails when its hazard passes a threshold drawn at the start. The hazard depends only on the time
spent so far in each state, so a life needs no record of the order of its visits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from sojourn import limits
from sojourn.arrays import Array
from sojourn.errors import UserError, quoted
from sojourn.model.schema import DEFAULT, Model
from sojourn.model.structure import Block
from sojourn.reliability.system import PartLaws
from sojourn.simulation.circuit import Circuit, Gate

Path = tuple[tuple[str, int], ...]


class Layout:
    """Like parts that only ever stand in series act as one unit, the first of them to fail; in parallel, the last."""

    def __init__(self, model: Model, states: list[str]) -> None:
        self.blocks = model.named_blocks
        self.units: dict[Path, int] = {}
        self.stands_for: list[tuple[str, int, bool]] = []
        """For each unit: its component, how many parts it stands for, and whether it is the last of them to fail."""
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

    def _ranges(self, blocks: Iterable[Block]) -> dict[str, list[tuple[int, int, set[str]]]]:
        """Each component's copies, parted into ranges that every mention takes whole, with the gates they stand in."""
        mentions = defaultdict(list)
        for block in blocks:
            for name, first, last, kind in self._mentions(block, Counter()):
                mentions[name].append((first, last, kind))
        return {
            name: [
                (low, high, {kind for first, last, kind in own if first <= low < last})
                for low, high in pairwise(sorted({end for mention in own for end in mention[:2]}))
            ]
            for name, own in mentions.items()
        }

    def _gate(
        self, block: Block, path: Path, ranges: dict[str, list[tuple[int, int, set[str]]]], seen: Counter[str]
    ) -> Gate:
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
                for low, high, kinds in (span for span in ranges[item] if first <= span[0] < first + count):
                    size = high - low if kinds in ({"series"}, {"parallel"}) else 1
                    last = kinds == {"parallel"}
                    children += [self._unit((*path, (item, copy)), size, last) for copy in range(low, high, size)]
        needed = len(children) if block.kind == "series" else block.threshold
        return Gate(needed, block.kind == "consecutive_failures", children)

    def _instance(self, path: Path) -> Gate:
        if path not in self._instances:
            self._check_size()
            self._instances[path] = self._gate(self.blocks[path[-1][0]], path, self._ranges_of[path[-1][0]], Counter())
        return self._instances[path]

    def _unit(self, path: Path, size: int, last: bool) -> int:
        if path not in self.units:
            self._check_size()
            self.units[path] = len(self.units)
            self.stands_for.append((path[-1][0], size, last))
        return self.units[path]

    def _check_size(self) -> None:
        if max(len(self.units), len(self._instances)) >= limits.SIMULATED_UNITS:
            raise UserError(
                f"the system has over {limits.SIMULATED_UNITS:,} units that would each have to be followed."
            )


class Plant:
    """Hazard = Σ over shapes k of (Σ over the states with that shape of rate · time)^k."""

    def __init__(self, model: Model, states: list[str], laws: PartLaws, level: int) -> None:
        layout = Layout(model, states)
        self.roots, self.root_of = layout.roots, layout.root_of
        self._all, self._alone = Circuit(self.roots), [Circuit([root]) for root in self.roots]
        self.sizes = np.array([[size] for _, size, _ in layout.stands_for])
        self.last = np.array([[last] for _, _, last in layout.stands_for])
        under = [set(circuit.units.tolist()) for circuit in self._alone]
        wears: dict[tuple[str, tuple[bool, ...]], int] = {}
        self.wear_of = np.array(
            [
                wears.setdefault((part, tuple(root >= 0 and unit in under[root] for root in self.root_of)), len(wears))
                for unit, (part, _, _) in enumerate(layout.stands_for)
            ]
        )
        rates: list[Array] = []
        shapes: list[float] = []
        self.firsts = []
        for part, in_use in wears:
            by_shape: dict[float, Array] = defaultdict(lambda: np.zeros(len(states)))
            for at, state in enumerate(states):
                if in_use[at] or model.idle_parts_age:
                    key = part, state if in_use[at] else DEFAULT, level
                    if key not in laws:
                        raise UserError(f"{quoted(part)} has no `{key[1]}` rate at level {level}. Give it one.")
                    by_shape[laws[key][1]][at] = laws[key][0]
            self.firsts.append(len(shapes))
            shapes += by_shape.keys()
            rates += by_shape.values()
        self.rates, self.shapes = np.array(rates), np.array(shapes)[:, None]

    def thresholds(self, lives: int, random: np.random.Generator) -> Array:
        first = np.maximum(random.standard_exponential((len(self.sizes), lives)), 1e-300) / self.sizes
        return np.where(self.last, -np.log(-np.expm1(-first)), first)

    def failed(self, occupancy: Array, thresholds: Array, root: int | None = None) -> Array:
        """For each structure (row), or only `root`, and each life, given the time in each state (row) for each life."""
        hazards = self.rates @ occupancy
        if (self.shapes != 1).any():
            with np.errstate(over="ignore"):
                hazards = np.add.reduceat(hazards**self.shapes, self.firsts)
        circuit = self._all if root is None else self._alone[root]
        return ~circuit.works(hazards[self.wear_of[circuit.units]] <= thresholds[circuit.units])
