"""Solves the plant with its parts repaired, at the critical level."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sojourn.analyses.advice.goals import LESS_DOWNTIME
from sojourn.analyses.changes import changed_repairs
from sojourn.analyses.repair.figures import method_error, outage_figures
from sojourn.analyses.solved import PROMISED_ERROR, Solved, method_notices
from sojourn.arrays import Mapper, map_here
from sojourn.budget import effort_notice, remedy_for
from sojourn.distributions.repair_time import RepairTime
from sojourn.errors import UserError, listed, quoted
from sojourn.estimation.estimates import Estimates
from sojourn.estimation.repairs.times import RepairTimes, assumed_time
from sojourn.mixture.system import System
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.model.shares import Shares, in_service
from sojourn.notices import Notice, Severity
from sojourn.plant.building import operation_of, plant_of
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import OUTAGE_MEASURES
from sojourn.solvers.solution import Solution, solve
from sojourn.solvers.solver import Settings
from sojourn.summary.repairable import OutageFigures
from sojourn.units import is_time, spoken

_FAR_OFF = 0.1
"""An error from the method that could change a decision."""
_TELLING_SHARE = 0.05
"""Of the time down. An assumed repair time that accounts for less hardly moves the figures."""


@dataclass(frozen=True, eq=False)
class Repaired(Solved):
    subject = "outage figures"
    compared = ("unavailability", "outages", "cost")
    goal = LESS_DOWNTIME

    def figures(self) -> OutageFigures | None:
        return outage_figures(self.model, self.critical) if self.critical else None

    def changed(self, system: System, scenario: Scenario, mapper: Mapper) -> "Repaired":
        if not _has_outage_figures(system, scenario.shares or self.estimates.process.shares):
            return Repaired(system, self.estimates)
        repairs = changed_repairs(self.model, self.estimates.repair_times, system.model, scenario)
        return Repaired(system, self.estimates, _solve(system, self.estimates, repairs, mapper, scenario.shares))

    def applies_to(self, changed: Model) -> bool:
        return self.model.is_repaired or changed.is_repaired


def solve_repair(system: System, estimates: Estimates, mapper: Mapper = map_here) -> Repaired:
    model, repair_times = system.model, estimates.repair_times
    if not _has_outage_figures(system, estimates.process.shares):
        return Repaired(system, estimates)
    try:
        solutions = _solve(system, estimates, repair_times.times, mapper)
    except UserError as error:
        cause = f"There are no outage figures, and the others leave the repair of parts out, as {error}"
        unsolved = Notice("repair-unsolved", Severity.DECISION, "components", cause, remedy_for(error))
        return Repaired(system, estimates, notices=[unsolved])
    solution = solutions[model.critical_state]
    notices = [*_assumptions(model, repair_times, solution), *_overlong_repairs(model, solution.plant)]
    notices += [*_roughness(solution), *method_notices(solutions, Repaired.subject)]
    return Repaired(system, estimates, solutions, notices)


def _has_outage_figures(system: System, shares: Shares | None) -> bool:
    return system.model.is_repaired and system.mixture(in_service(system.model, shares)) is not None


def _solve(
    system: System,
    estimates: Estimates,
    repairs: Mapping[str, RepairTime],
    mapper: Mapper,
    shares: Shares | None = None,
) -> dict[int, Solution]:
    model = system.model
    operation = operation_of(model, estimates.process, estimates.sojourn_fits, shares, model.outage_states)
    plant = plant_of(model, system.laws, operation, repairs=repairs)
    return {plant.level: solve(plant, OUTAGE_MEASURES, Settings.of(model.analysis), mapper)}


def _assumptions(model: Model, repair_times: RepairTimes, solution: Solution) -> Iterator[Notice]:
    assumed = [name for name, estimate in repair_times.estimates.items() if estimate.source == "assumed"]
    if not assumed:
        return
    if mean := assumed_time(model).mean:
        share = sum(solution.long_run.downtime.get(name, 0.0) for name in assumed)
        effect = f"renewal.mean, {spoken(mean, model.time_unit)}, is used. That makes {share:.0%} of the time down."
        matters = share >= _TELLING_SHARE
    else:
        effect = "none is counted. The unavailability is too low by the time that those repairs take."
        # The wait for a test is far longer than most repairs.
        matters = not all(model.components[name].test_interval for name in assumed)
    first = repair_times.estimates[assumed[0]]
    line = "`repair: {}`, to use the repairs on record," if first.repairs else "`repair: {mean: …}`"
    yield Notice(
        "repair-time-assumed",
        Severity.DECISION if matters or first.repairs else Severity.INFO,
        f"components.{assumed[0]}",
        f"No repair time is given for {listed(map(quoted, assumed), 5)}, so {effect}",
        f"Add {line} under components.{assumed[0]}.",
    )


def _overlong_repairs(model: Model, plant: Plant) -> Iterator[Notice]:
    """A bare number is in `time_unit`, so `mean: 8` may be 8 years."""
    unit = model.time_unit
    longest: dict[str, float] = defaultdict(float)
    for key, law in plant.laws.items():
        if key.level == plant.level:
            longest[key.component] = max(longest[key.component], law.mean)
    for name, time in plant.upkeep.repairs.items():
        stated = model.components[name].repair
        if stated and isinstance(stated.mean, float) and time.mean > longest[name]:
            cause = (
                f"A repair of {quoted(name)} takes {spoken(time.mean, unit)}, which is longer than its mean life of "
                f"{spoken(longest[name], unit)}."
            )
            remedy = f"A bare number is in {unit}." + (" Write its unit, as in 8 hours." if is_time(unit) else "")
            yield Notice("repair-outlasts-life", Severity.DECISION, f"components.{name}.repair.mean", cause, remedy)


def _roughness(solution: Solution) -> Iterator[Notice]:
    error = method_error(solution)
    if error > PROMISED_ERROR:
        extent = f"{error:.1%}" if math.isfinite(error) else "an unknown amount"
        cause = f"The outage figures may be off by {extent}, from the method alone."
        severity = Severity.DECISION if error > _FAR_OFF else Severity.WARNING
        yield effort_notice("repair-rough", severity, cause)
