"""The system.yaml of a plant, as plain data."""

from collections.abc import Mapping, Sequence

from simulator.plant import Part, Plant
from simulator.structure import Block, Copies


def model_of(
    plant: Plant,
    *,
    known_laws: bool = False,
    known_operation: bool = False,
    bounds: Mapping[str, Sequence[float]] | None = None,
    **settings: object,
) -> dict:
    """By default it gives only structures and families, and leaves the numbers to the records.

    With `known_laws` or `known_operation`, experts give the true ones. `settings` add or replace top-level keys.
    """
    blocks: dict[str, dict] = {}
    states: dict[str, dict] = {name: {} for name in plant.states}
    for name, state in plant.states.items():
        if state.structure:
            states[name]["structure"] = _item(state.structure, blocks)
    for name, limits in (bounds or {}).items():
        states[name]["bounds"] = list(limits)
    components = {name: _component(part, known_laws) for name, part in plant.parts.items()}
    model = {"simulated": True, "components": components, "blocks": blocks, "states": states}
    if known_operation:
        model["operation"] = {"transitions": _transitions(plant)}
    if plant.crews:
        model["repair_crews"] = plant.crews
    if plant.stops_when_down:
        model["stops_when_down"] = True
    return model | settings


def _item(item: Block | Copies, blocks: dict[str, dict]) -> object:
    """Named blocks are added to `blocks`."""
    if isinstance(item, Copies):
        return item.part if item.number == 1 else {item.part: item.number}
    inner = [_item(one, blocks) for one in item.items]
    if item.is_standby:
        block: dict = {"standby": inner, "needed": item.needed}
    elif item.needed == len(list(item.members())):
        block = {"series": inner}
    elif item.needed == 1:
        block = {"parallel": inner}
    else:
        block = {"at_least": item.needed, "of": inner}
    if item.name is None:
        return block
    if blocks.setdefault(item.name, block) != block:
        raise ValueError(f"two different blocks are named {item.name}")
    return item.name


def _component(part: Part, known: bool) -> dict:
    component: dict = {}
    if known:
        component = _law(part)
    elif part.shape != 1:
        component = {"distribution": "weibull"}
    if part.repair:
        times = {key: value for key, value in vars(part.repair).items() if value is not None}
        component["repair"] = times if known else {}
    if part.test_interval:
        component["test_interval"] = part.test_interval
    return component


def _law(part: Part) -> dict:
    speeds = part.speed if isinstance(part.speed, Mapping) else {"default": part.speed}
    if part.shape == 1:
        return {"rate": dict(speeds)}
    return {"weibull": {"shape": part.shape, "scale": {state: 1 / speed for state, speed in speeds.items()}}}


def _transitions(plant: Plant) -> dict:
    return {
        name: {
            onward: {"probability": float(chance), "mean": state.mean_sojourn}
            for onward, chance in zip(plant.states, chances, strict=True)
            if chance > 0
        }
        for (name, state), chances in zip(plant.states.items(), plant.transitions, strict=True)
    }
