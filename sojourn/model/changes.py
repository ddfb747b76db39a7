"""The model as a scenario leaves it. The places of errors start within the scenario."""

from collections.abc import Mapping

from sojourn.errors import ModelError, quoted
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Component, Model, Repair
from sojourn.model.spares import as_written, with_spares


def changed_model(model: Model, scenario: Scenario) -> Model:
    """Spares are added to the scenario's own diagrams. Laws, shares and known repair times are left to the solvers."""
    upkeep = {
        "components": {name: _changed_part(name, part, scenario) for name, part in model.components.items()},
        "repair_crews": scenario.repair_crews or model.repair_crews,
    }
    try:
        changed = _redrawn(model.model_copy(update=upkeep), scenario.structures, scenario.blocks)
    except ModelError as error:
        section = "blocks" if error.place[0] == "blocks" else "structures"
        raise ModelError((section, error.place[1]), error.cause) from None
    _check_upkeep(changed, scenario)
    return _with_spares(changed, scenario.spares) if scenario.spares else changed


def _check_upkeep(changed: Model, scenario: Scenario) -> None:
    """A change that can do nothing is a mistake."""
    used = {name for units in changed.units.values() for name in units}
    for key in ("spares", "repairs", "test_intervals"):
        for name in getattr(scenario, key):
            if name not in used:
                raise ModelError((key, name), f"no state's structure uses {quoted(name)}. Name a part that one does.")
    for name, change in scenario.repairs.items():
        if change.mean is None and change.sd is None:
            raise ModelError(("repairs", name), "nothing is changed. Give a `mean`, an `sd` or both.")
    if scenario.repair_crews and not changed.is_repaired:
        cause = "no part has a repair time, so crews change nothing. Add `repairs: {NAME: {mean: …}}`."
        raise ModelError(("repair_crews",), cause)


def _changed_part(name: str, part: Component, scenario: Scenario) -> Component:
    if name in scenario.test_intervals:
        part = part.model_copy(update={"test_interval": scenario.test_intervals[name] or None})
    if name in scenario.repairs and part.repair is None:
        change = scenario.repairs[name]
        if change.mean is None:
            raise ModelError(("repairs", name), f"{quoted(name)} has no repair time yet. Give a `mean`.")
        part = part.model_copy(update={"repair": Repair(mean=change.mean, sd=change.sd)})
    return part


def _redrawn(model: Model, structures: Mapping[str, object], blocks: Mapping[str, object]) -> Model:
    """Made afresh, as a copy would keep the diagrams that the model has parsed."""
    states = {
        name: state.model_copy(update={"structure": structures.get(name, state.structure)})
        for name, state in model.states.items()
    }
    fields = {key: getattr(model, key) for key in Model.model_fields}
    changed = Model.model_construct(**{**fields, "states": states, "blocks": {**model.blocks, **blocks}})
    _ = changed.named_blocks, changed.structures
    return changed


def _with_spares(model: Model, spares: Mapping[str, int]) -> Model:
    used = {name for units in model.units.values() for name in units}
    for name in spares:
        if name in model.named_blocks and model.named_blocks[name].shared:
            cause = f"{quoted(name)} is shared, so every mention is the same block. Add spares to the parts in it."
            raise ModelError(("spares", name), cause)
    structures = {name: as_written(with_spares(block, spares)) for name, block in model.structures.items()}
    blocks = {
        name: as_written(with_spares(block, spares)) for name, block in model.named_blocks.items() if name in used
    }
    try:
        return _redrawn(model, structures, blocks)
    except ModelError as error:
        raise ModelError(("spares",), error.cause) from None
