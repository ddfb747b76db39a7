"""The gates of a fault tree, with constants worked out and nested formulas as gates of their own."""

from dataclasses import dataclass

from sojourn import limits
from sojourn.data_contracts.fault_trees.definitions import EVENT_KINDS, Definition, Definitions, Faults
from sojourn.data_contracts.fault_trees.elements import Element
from sojourn.data_contracts.fault_trees.events import Constant, Expressions, Timed
from sojourn.errors import quoted
from sojourn.model.structure import make_room_for

Outcome = str | bool
"""The name of a gate or a basic event, or whether it is certain to occur."""
_INCOHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_MOST_DEPTH = limits.BLOCK_DEPTH - 1  # A repeated event takes a block too.


@dataclass(frozen=True)
class Gate:
    """Occurs when `least` of its inputs do."""

    least: int
    inputs: list[str]
    depth: int


class Logic:
    def __init__(self, definitions: Definitions, faults: Faults) -> None:
        self._definitions, self._faults = definitions, faults
        self.expressions = Expressions(definitions)
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Constant | Timed] = {}
        self.fixed: dict[str, bool] = {}
        """House events, and basic events with a probability of 0 or 1."""
        self._outcomes: dict[Definition, Outcome] = {}
        self._mentioned: set[Definition] = set()
        self._trail: list[Definition] = []
        self._names = {definition.name for definition in definitions.all}
        make_room_for(limits.BLOCK_DEPTH)
        gates = {
            definition: self._outcome(definition, 0) for definition in definitions.all if definition.kind == "gate"
        }
        self.tops = {gate: outcome for gate, outcome in gates.items() if gate not in self._mentioned}

    def unused_name(self, stem: str) -> str:
        name, number = stem, 1
        while name in self._names:
            name = f"{stem} {(number := number + 1)}"
        self._names.add(name)
        return name

    def _outcome(self, definition: Definition, depth: int) -> Outcome:
        if definition in self._trail:
            cycle = " → ".join(step.name for step in (*self._trail[self._trail.index(definition) :], definition))
            raise definition.element.error(f"gates form a cycle: {cycle}. Remove one of these inputs.")
        if definition not in self._outcomes:
            outcome: Outcome = definition.name
            self._trail.append(definition)
            with self._faults.gathered():
                if definition.kind == "gate":
                    outcome = self._formula(definition.only_content("formula"), definition, definition.name, depth)
                else:
                    outcome = self._event(definition)
            self._outcomes[self._trail.pop()] = outcome
        return self._outcomes[definition]

    def _event(self, event: Definition) -> Outcome:
        if event.kind == "house-event":
            self.fixed[event.name] = bool(event.element.contents) and _truth(event.only_content("constant"))
        elif (law := self.expressions.law(event)) in (Constant(0.0), Constant(1.0)):
            self.fixed[event.name] = law == Constant(1.0)
        else:
            self.events[event.name] = law
        return self.fixed.get(event.name, event.name)

    def _formula(self, formula: Element, owner: Definition, name: str | None, depth: int) -> Outcome:
        """A nested formula has no name yet."""
        _check_depth(owner, depth)
        if formula.tag in ("event", *EVENT_KINDS):
            definition = self._definitions.find(formula, owner.scope)
            self._mentioned.add(definition)
            return self._outcome(definition, depth + (name is not None))
        if formula.tag == "constant":
            return _truth(formula)
        inputs: list[Outcome] = []
        for child in formula.contents:
            with self._faults.gathered():
                inputs.append(self._formula(child, owner, None, depth + 1))
        if formula.tag == "not" and len(inputs) == 1 and isinstance(inputs[0], bool):
            return not inputs[0]
        least = _least(formula, owner) - sum(operand is True for operand in inputs)
        open_inputs = [operand for operand in inputs if isinstance(operand, str)]
        if not 0 < least <= len(open_inputs):
            return least <= 0
        below = max(self.gates[operand].depth if operand in self.gates else 0 for operand in open_inputs)
        name = name or self.unused_name(f"{owner.name} {formula.tag} {len(self.gates) + 1}")
        _check_depth(owner, below + 1)
        self.gates[name] = Gate(least, open_inputs, below + 1)
        return name


def _check_depth(gate: Definition, depth: int) -> None:
    if depth > _MOST_DEPTH:
        raise gate.element.error(f"gates nest more than {_MOST_DEPTH} deep, at {quoted(gate.name)}. Flatten some.")


def _least(formula: Element, owner: Definition) -> int:
    size, place = len(formula.contents), f"<{formula.tag}> in the gate {quoted(owner.name)}"
    if formula.tag in _INCOHERENT:
        remedy = "Leave out the events that must not occur, which errs on the safe side."
        raise formula.error(f"{place} can't be taken, as a failure may never help the system. {remedy}")
    if formula.tag not in ("and", "or", "atleast"):
        raise formula.error(f"{place} can't be taken. Use <and>, <or> or <atleast>.")
    stated = {"and": str(size), "or": "1"}.get(formula.tag) or formula.attributes.get("min", "").strip()
    if not (stated.isdecimal() and len(stated) < 10 and 1 <= int(stated) <= size):
        raise formula.error(f"{place} has {size} inputs. It needs one or more, and any `min` from 1 to that.")
    return int(stated)


def _truth(constant: Element) -> bool:
    value = constant.attributes.get("value", "").strip().lower()
    if value not in ("true", "false", "1", "0"):
        raise constant.error(f'<{constant.tag}> needs value="true" or value="false".')
    return value in ("true", "1")
