"""A state's structure with each common cause as an event of its own, in series with every unit that it fails."""

from dataclasses import replace
from typing import NamedTuple

from sojourn import limits
from sojourn.errors import UserError
from sojourn.mixture.system import System
from sojourn.model.structure import Block
from sojourn.structure.compile import Diagram, compile_structure

# No name in system.yaml can hold this character.
_CAUSE, _BLOCK = "\0cause", "\0block"


class Cause(NamedTuple):
    """What one part of such a diagram stands for."""

    component: str
    is_common: bool

    @classmethod
    def of(cls, part: str) -> "Cause":
        return cls(part.removesuffix(_CAUSE), part.endswith(_CAUSE))


def diagram_with_causes(system: System, state: str) -> Diagram:
    """A component with one unit in the state has no common cause there. Raises UserError where it is too large."""
    model, diagram = system.model, system.diagrams[state]
    shocked = {part for part in diagram.parts if model.components[part].common_cause and diagram.units[part] > 1}
    if not shocked:
        return diagram
    if sum(diagram.units[part] for part in shocked) > limits.SIMULATED_UNITS:
        raise UserError("too many units have a common cause.")
    blocks = {name: _exposed(block, shocked) for name, block in model.named_blocks.items() if name in diagram.units}
    blocks |= {part + _BLOCK: Block("series", 1, ((part + _CAUSE, 1),), shared=True) for part in shocked}
    return compile_structure(_exposed(model.structures[state], shocked), blocks)


def _exposed(block: Block, shocked: set[str]) -> Block:
    items: list[tuple[str | Block, int]] = []
    for item, count in block.items:
        if isinstance(item, Block):
            items.append((_exposed(item, shocked), count))
        elif item in shocked:
            items += [(Block("series", 2, ((item, 1), (item + _BLOCK, 1))), 1)] * count
        else:
            items.append((item, count))
    return replace(block, items=tuple(items))
