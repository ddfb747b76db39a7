"""What is weighed once the repaired plant is solved: intervals, scenarios, the best shares and replacement ages."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from sojourn.analyses.advice.steps import Advised, advise
from sojourn.analyses.intervals import Intervals, intervals_of
from sojourn.analyses.repair.replacement import Replacements, plan_replacements
from sojourn.analyses.repair.steps import Repaired
from sojourn.analyses.what_if import Scenarios, compare_scenarios
from sojourn.arrays import Mapper, map_here
from sojourn.budget import work_cut
from sojourn.errors import listed
from sojourn.notices import Notice, Severity
from sojourn.solvers.surrogate import OutageSurrogate


@dataclass(frozen=True)
class RepairDecisions:
    intervals: Intervals = field(default_factory=Intervals)
    scenarios: Scenarios = field(default_factory=Scenarios)
    """Also where only the scenario repairs a part."""
    advice: Advised = field(default_factory=Advised)
    replacements: Replacements = field(default_factory=Replacements)
    notices: list[Notice] = field(default_factory=list)
    """Those of all four."""


def weigh_repair(repaired: Repaired, mapper: Mapper = map_here) -> RepairDecisions:
    intervals, scenarios = intervals_of(repaired, mapper=mapper), compare_scenarios(repaired, mapper)
    advice, replacements = advise(repaired, mapper), plan_replacements(repaired, mapper)
    notices = [*intervals.notices, *(_unsure_experts(repaired) if intervals.draws else ())]
    notices += [*scenarios.notices, *advice.notices, *replacements.notices]
    surrogate = repaired.critical.selector.surrogate if repaired.critical and (intervals.draws or advice.keys) else None
    if isinstance(surrogate, OutageSurrogate) and surrogate.lacks_slopes:
        notices.append(work_cut("The intervals and advice on outages follow a simpler model than the plant's chain."))
    return RepairDecisions(intervals, scenarios, advice, replacements, notices)


def _unsure_experts(repaired: Repaired) -> Iterator[Notice]:
    estimates, weight = repaired.estimates.repair_times.estimates, repaired.model.expert_weight
    if names := [name for name, estimate in estimates.items() if estimate.is_unsure and not estimate.is_recorded]:
        cause = (
            f"Experts' values alone give the repair times of {listed(names, 5)}. The intervals take each to be as "
            f"sure as so many recorded repairs as `expert_weight` ({weight:g}) would make it."
        )
        remedy = "Raise `expert_weight` if they rest on more, or record when repairs end."
        yield Notice("repair-times-unsure", Severity.INFO, f"components.{names[0]}.repair", cause, remedy)
