"""What if a rate, a structure or the shares were different?"""

from dataclasses import replace

from sojourn.distributions import Exponential, Law
from sojourn.distributions.variants import Key
from sojourn.errors import ModelError
from sojourn.estimation.operation.process import Process
from sojourn.mixture.system import Shares, System, in_service
from sojourn.model.changes import changed_model
from sojourn.model.scenario import Scenario
from sojourn.model.schema import DEFAULT, in_state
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
    model, changed = system.model, changed_system(system, scenario)
    before = system.figures(in_service(model, shares))
    after = changed.figures(in_service(changed.model, scenario.shares or shares))
    change: Change | None = None
    if before and after:
        change = {
            "mean_life": list(map(difference, after["mean_life"], before["mean_life"])),
            "risk_time": difference(after["risk_time"], before["risk_time"]),
        }
    return {"before": before, "after": after, "change": change}


def difference(after: float | None, before: float | None) -> float | None:
    return None if after is None or before is None else after - before


def changed_system(system: System, scenario: Scenario) -> System:
    changed, laws = changed_model(system.model, scenario), dict(system.laws)
    used = [(state, set(units)) for state, units in changed.units.items()]
    for state, parts in [*used, (DEFAULT, set(changed.components))]:
        for part in parts & changed.components.keys():
            for level in changed.levels:
                if law := _changed_law(system, scenario, Key(part, state, level)):
                    laws[Key(part, state, level)] = law
    return System(changed, laws)


def _changed_law(system: System, scenario: Scenario, key: Key) -> Law | None:
    """A new rate is 1 / mean life, so a part that ages keeps its family and shape."""
    part, state, level = key
    component, impact = system.model.components[part], system.model.impact(part, key.named_state, level)
    law = system.laws.get(key)
    if law is None:  # The part is new to this state.
        own = component.expert_law(state, level)
        base = own if own != component.expert_law(None, level) else system.laws.get(Key(part, DEFAULT, level))
        law = base.stressed(impact) if base else None
    if rates := in_state(scenario.rates.get(part, {}), state):
        form = law or _form_elsewhere(system, key)
        law = replace(form, rate=rates[level - 1] * form.standard_mean).stressed(impact)
    return law.stressed(scenario.factors.get(part, 1.0)) if law else None


def _form_elsewhere(system: System, key: Key) -> Law:
    """A part has one family, so it can take a constant rate in a new state only if that family has one."""
    own = (law for other, law in system.laws.items() if other._replace(state=key.state) == key)
    return next((law for law in own if law.steady_shape is None), Exponential(1.0))
