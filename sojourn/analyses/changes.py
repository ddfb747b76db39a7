"""The laws and repair times as a scenario leaves them."""

from dataclasses import replace

from sojourn.distributions import Exponential, Law
from sojourn.distributions.repair_time import RepairTime
from sojourn.distributions.variants import Key
from sojourn.errors import UserError, quoted
from sojourn.estimation.repairs.times import RepairTimes, assumed_time
from sojourn.mixture.system import System
from sojourn.model.changes import changed_model
from sojourn.model.scenario import RepairChange, Scenario
from sojourn.model.schema import DEFAULT, Model, in_state

_NO_MEAN = "{} has no mean repair time. Give one under `repairs`."


def changed_system(system: System, scenario: Scenario) -> System:
    changed, laws = changed_model(system.model, scenario), dict(system.laws)
    used = [(state, set(units)) for state, units in changed.units.items()]
    for state, parts in [*used, (DEFAULT, set(changed.components))]:
        for part in parts & changed.components.keys():
            for level in changed.levels:
                if law := _changed_law(system, scenario, Key(part, state, level)):
                    laws[Key(part, state, level)] = law
    system = System(changed, laws)
    _ = system.diagrams  # A structure that is too large is a fault of the scenario.
    return system


def _changed_law(system: System, scenario: Scenario, key: Key) -> Law | None:
    """A new rate is 1 / mean life, so a part that ages keeps its family and shape."""
    part, state, level = key
    component, impact = system.model.components[part], system.model.impact(part, key.named_state, level)
    law = system.laws.get(key)
    if law is None:  # The part is new to this state.
        stated = component.expert_law(state, level)
        base = stated if stated != component.expert_law(None, level) else system.laws.get(Key(part, DEFAULT, level))
        law = base.stressed(impact) if base else None
    if rates := in_state(scenario.rates.get(part, {}), state):
        form = law or _form_elsewhere(system, key)
        law = replace(form, rate=rates[level - 1] * form.standard_mean).stressed(impact)
    return law.stressed(scenario.factors.get(part, 1.0)) if law else None


def _form_elsewhere(system: System, key: Key) -> Law:
    """A part has one family, so it can take a constant rate in a new state only if that family has one."""
    of_part = (law for other, law in system.laws.items() if other._replace(state=key.state) == key)
    return next((law for law in of_part if law.steady_shape is None), Exponential(1.0))


def changed_repairs(today: Model, estimated: RepairTimes, changed: Model, scenario: Scenario) -> dict[str, RepairTime]:
    """For every component that the changed model uses."""
    times = {}
    for name in changed.parts_in_use:
        time = _todays_time(today, estimated, name)
        if name in scenario.repairs:
            time = _changed_time(changed, name, time, scenario.repairs[name])
        if time is None and changed.components[name].repair:
            raise UserError(_NO_MEAN.format(quoted(name)))
        times[name] = time or assumed_time(changed)
    return times


def _todays_time(model: Model, estimated: RepairTimes, name: str) -> RepairTime | None:
    """A part that only the scenario uses has its expert's time."""
    stated = model.components[name].repair
    if stated is None:
        return None
    if name in estimated.estimates:
        return estimated.estimates[name].time
    return (
        None if stated.mean is None else _changed_time(model, name, None, RepairChange(mean=stated.mean, sd=stated.sd))
    )


def _changed_time(model: Model, name: str, today: RepairTime | None, change: RepairChange) -> RepairTime:
    if change.mean is not None:
        mean = model.length(change.mean)
        today = today.scaled(mean / today.mean) if today and today.mean else RepairTime(mean)
    if today is None:
        raise UserError(_NO_MEAN.format(quoted(name)))
    return today if change.sd is None else replace(today, sd=model.length(change.sd))
