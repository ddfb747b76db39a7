"""What if a rate, a structure, the upkeep or the shares were different? Simulations of both have the same seed."""

from dataclasses import dataclass, field
from typing import Any

from sojourn.analyses.changes import changed_system
from sojourn.analyses.solved import Section
from sojourn.arrays import Mapper, map_here
from sojourn.budget import remedy_for
from sojourn.errors import ModelError, UserError
from sojourn.mixture.system import System
from sojourn.model.scenario import Scenario
from sojourn.notices import Notice, Severity

Comparison = Any
"""`before`, `after` and `change`. Each section's type for it is in `sojourn.summary`."""


@dataclass(frozen=True)
class Scenarios:
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def compare_scenarios(section: Section, mapper: Mapper = map_here) -> Scenarios:
    """Each scenario under `what_if` in the model."""
    found = Scenarios()
    for name, scenario in section.model.what_if.items():
        try:
            system = changed_system(section.system, scenario)
        except ModelError as error:
            raise section.model.error(("what_if", name, *error.place), error.cause) from None
        try:
            if section.applies_to(system.model):
                found.comparisons[name] = compare(section, system, scenario, mapper)
        except UserError as error:
            cause = f"what_if.{name} has no {section.subject}, as {error}"
            found.notices.append(
                Notice("what-if-unsolved", Severity.WARNING, f"what_if.{name}", cause, remedy_for(error))
            )
    return found


def compare(section: Section, changed: System, scenario: Scenario, mapper: Mapper = map_here) -> Comparison:
    """Raises UserError where the changed system can't be solved."""
    before, after = section.figures(), section.changed(changed, scenario, mapper).figures()
    change = {key: _difference(after[key], before[key]) for key in section.compared} if before and after else None
    return {"before": before, "after": after, "change": change}


def _difference(after: Any, before: Any) -> Any:
    """Of two figures, or of two lists of them by level."""
    if isinstance(after, list):
        return list(map(_difference, after, before))
    return None if after is None or before is None else after - before
