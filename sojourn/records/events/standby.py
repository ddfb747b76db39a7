"""A unit that waits on standby is not at risk. Events don't tell which units ran, but the model tells how many."""

from collections.abc import Collection, Iterator

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import listed, quoted
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity


def running_share(model: Model, name: str, states: list[str]) -> Array:
    """The share of a state's units that are not on standby, shape (states,). The nameless state takes the mean."""
    shares = _running_shares(model, name)
    weights = [model.operation.shares.get(state, 0.0) for state in shares]
    mean = np.average([*shares.values()], weights=weights if any(weights) else None) if shares else 1.0
    return np.array([shares.get(state, 1.0) if state else mean for state in states])


def is_a_backup(model: Model, name: str) -> bool:
    """Whether it runs only once another kind of part has failed."""
    return set(_running_shares(model, name).values()) == {0.0}


def standby_notices(model: Model, recorded: Collection[str], tabled: set[str], logged: bool) -> Iterator[Notice]:
    """Raises UserError for a backup of which the events are all that is known."""
    for name in recorded if model.has_dependent_parts else ():
        part, shares, place = model.components[name], _running_shares(model, name), f"components.{name}"
        if is_a_backup(model, name):
            cause = f"{quoted(name)} waits on standby behind other parts, and events don't tell how long it has run."
            remedy = "Give it a rate, or its running times in inbox/lifetimes."
            if not (part.has_expert_value or name in tabled):
                raise model.error(("components", name), f"{cause} {remedy}")
            cause += " Its events are left out of its rate, and the parts before it are taken to run all the time."
            remedy = "If they take turns, give the running times of each in inbox/lifetimes."
            yield Notice("standby-time-unknown", Severity.WARNING, place, cause, remedy)
        elif len(set(shares.values())) > 1 and not logged and not model.operation.shares:
            cause = (
                f"How many units of {quoted(name)} wait on standby differs between {listed(map(quoted, shares))}. "
                "With no log, its time at risk takes these states to be equally common, so its rate may be off."
            )
            yield Notice("standby-time-unknown", Severity.DECISION, place, cause, "Add a log, or operation.shares.")


def _running_shares(model: Model, name: str) -> dict[str, float]:
    return {state: model.running[state][name] / units[name] for state, units in model.units.items() if name in units}
