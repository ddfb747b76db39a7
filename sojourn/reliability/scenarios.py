"""What if a rate, a structure or the shares were different?"""

from sojourn.errors import ModelError
from sojourn.estimation.process import Process
from sojourn.estimation.rates import Key
from sojourn.laws import Exponential, Law
from sojourn.model.schema import DEFAULT, Model, Scenario, in_state
from sojourn.reliability.system import Shares, System, in_service
from sojourn.summary.what_if import Change, Comparison


def compare_scenarios(system: System, process: Process) -> dict[str, Comparison]:
    """Each scenario under `what_if` in the model."""
    found = {}
    for name, scenario in system.model.what_if.items():
        try:
            found[name] = compare(system, process.shares, scenario)
        except ModelError as error:
            raise system.model.error(("what_if", name, *error.place), error.cause) from None
    return found


def compare(system: System, shares: Shares | None, scenario: Scenario) -> Comparison:
    """The system's figures before and after the changes. `shares` are those of all states."""
    model = system.model
    changed = _changed_model(model, scenario)
    laws = dict(system.laws)
    for state, units in changed.units.items():
        for part in units.keys() & changed.components.keys():
            for level in changed.levels:
                if law := _changed_law(system, scenario, part, state, level):
                    laws[Key(part, state, level)] = law
    before = system.figures(in_service(model, shares))
    after = System(changed, laws).figures(in_service(changed, scenario.shares or shares))
    change: Change | None = None
    if before and after:
        change = {
            "mean_life": list(map(_difference, after["mean_life"], before["mean_life"])),
            "risk_time": _difference(after["risk_time"], before["risk_time"]),
        }
    return {"before": before, "after": after, "change": change}


def _difference(after: float | None, before: float | None) -> float | None:
    return None if after is None or before is None else after - before


def _changed_model(model: Model, scenario: Scenario) -> Model:
    states = {
        name: state.model_copy(update={"structure": scenario.structures.get(name, state.structure)})
        for name, state in model.states.items()
    }
    fields = {key: getattr(model, key) for key in Model.model_fields}
    changed = Model.model_construct(**{**fields, "states": states, "blocks": {**model.blocks, **scenario.blocks}})
    try:
        _ = changed.named_blocks, changed.structures
    except ModelError as error:
        section = "blocks" if error.place[0] == "blocks" else "structures"
        raise ModelError((section, error.place[1]), error.cause) from None
    return changed


def _changed_law(system: System, scenario: Scenario, part: str, state: str, level: int) -> Law | None:
    model = system.model
    impact, law = model.impact(part, state, level), system.laws.get(Key(part, state, level))
    if rates := in_state(scenario.rates.get(part, {}), state):
        law = Exponential(rates[level - 1] * impact)
    elif law is None:  # The part is new to this state.
        own = model.components[part].expert_law(state, level)
        base = (
            own if own != model.components[part].expert_law(None, level) else system.laws.get(Key(part, DEFAULT, level))
        )
        law = base.stressed(impact) if base else None
    return law.stressed(scenario.factors.get(part, 1.0)) if law else None
