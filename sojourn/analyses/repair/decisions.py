"""What is weighed once the repaired plant is solved: intervals, scenarios, the best shares and replacement ages."""

from dataclasses import dataclass, field

from sojourn.analyses.repair.advice import advise_on_downtime
from sojourn.analyses.repair.intervals import RepairDraws, outage_intervals
from sojourn.analyses.repair.replacement import plan_replacements
from sojourn.analyses.repair.scenarios import Baseline
from sojourn.analyses.repair.steps import Repaired
from sojourn.arrays import Mapper, map_here
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.estimation.repairs.times import RepairTimes
from sojourn.notices import Notice
from sojourn.summary.repairable import OutageAdvice, OutageComparison, OutageIntervals, Replacement


@dataclass(frozen=True)
class RepairDecisions:
    intervals: OutageIntervals | None = None
    what_if: dict[str, OutageComparison] = field(default_factory=dict)
    """Also where only the scenario repairs a part."""
    advice: OutageAdvice | None = None
    replacements: list[Replacement] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def weigh_repair(
    repaired: Repaired,
    process: Process,
    rates: Rates,
    fits: SojournFits,
    repair_times: RepairTimes,
    mapper: Mapper = map_here,
) -> RepairDecisions:
    system, solution = repaired.system, repaired.solution
    scenarios = Baseline(repaired, process, fits, repair_times).compare_all(mapper)
    if solution is None:
        return RepairDecisions(what_if=scenarios.comparisons, notices=scenarios.notices)
    draws = RepairDraws(solution.repaired.plant, process, rates, repair_times)
    doubt = outage_intervals(solution, draws)
    if system.model.is_sketch:
        return RepairDecisions(doubt.intervals, notices=doubt.notices)
    advised = advise_on_downtime(system, solution, draws, mapper)
    plan = plan_replacements(solution, rates, mapper)
    notices = [*doubt.notices, *scenarios.notices, *advised.notices, *plan.notices]
    return RepairDecisions(doubt.intervals, scenarios.comparisons, advised.figures, plan.rows, notices)
