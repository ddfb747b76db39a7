"""Solves the plant with its parts repaired, at the critical level."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from sojourn.analyses.repair.figures import method_error
from sojourn.analyses.switching.steps import PROMISED_ERROR
from sojourn.arrays import Mapper, map_here
from sojourn.errors import UserError, quoted
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.estimation.repairs.times import RepairTimes, assumed_time
from sojourn.mixture.system import System, in_service
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.plant.outage_states import without_outages
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.answers import RepairedPlant
from sojourn.solvers.simulation.builder import Repairs
from sojourn.solvers.solution import RepairSolution, solve_repaired
from sojourn.units import is_time, spoken

_FAR_OFF = 0.1
_TELLING_SHARE = 0.05
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Repaired:
    system: System
    solution: RepairSolution | None = None
    notices: list[Notice] = field(default_factory=list)


def solve_repair(
    system: System, process: Process, fits: SojournFits, repair_times: RepairTimes, mapper: Mapper = map_here
) -> Repaired:
    model = system.model
    if not model.is_repaired or not system.mixture(in_service(model, process.shares)):
        return Repaired(system)
    try:
        solution = solve_repaired(repaired_plant(system, process, fits, repair_times.times), mapper)
    except UserError as error:
        return _unsolved(system, str(error))
    if _missed_the_outages(solution):
        return _unsolved(system, "outages are too rare for the simulation to meet one.", "Raise analysis.effort.")
    notices = [*_assumptions(model, repair_times, solution), *_overlong_repairs(solution), *_roughness(solution)]
    return Repaired(system, solution, notices)


def repaired_plant(system: System, process: Process, fits: SojournFits, times: Repairs) -> RepairedPlant:
    """A part that `times` lacks, as one that only a scenario uses, takes the assumed time."""
    model = system.model
    operation = without_outages(model, OperationProcess.of(model, process, fits), model.outage_states)
    repairs = {name: assumed_time(model) for name in model.parts_in_use} | dict(times)
    return RepairedPlant(Plant(model, system.laws, operation, model.critical_state), repairs)


def _unsolved(system: System, reason: str, remedy: str = "") -> Repaired:
    cause = f"There are no outage figures, and the others leave the repair of parts out, as {reason}"
    return Repaired(system, notices=[Notice("repair-unsolved", Severity.DECISION, "components", cause, remedy)])


def _missed_the_outages(solution: RepairSolution) -> bool:
    """A simulation's 0 is true only where no unit ever stays failed."""
    long_run, repaired = solution.long_run, solution.repaired
    if long_run.unavailability > 0 or long_run.method in ("exact", "chain"):
        return False
    parts = repaired.plant.model.components
    return any(time.mean or parts[name].test_interval for name, time in repaired.repairs.items())


def _assumptions(model: Model, repair_times: RepairTimes, solution: RepairSolution) -> Iterator[Notice]:
    assumed = [name for name, estimate in repair_times.estimates.items() if estimate.source == "assumed"]
    if not assumed:
        return
    listed = ", ".join(map(quoted, assumed[:_MOST_NAMED])) + (" and others" if len(assumed) > _MOST_NAMED else "")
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
        f"No repair time is given for {listed}, so {effect}",
        f"Add {line} under components.{assumed[0]}.",
    )


def _overlong_repairs(solution: RepairSolution) -> Iterator[Notice]:
    """A bare number is in `time_unit`, so `mean: 8` may be 8 years."""
    plant, unit = solution.repaired.plant, solution.repaired.plant.model.time_unit
    longest: dict[str, float] = defaultdict(float)
    for key, law in plant.laws.items():
        if key.level == plant.level:
            longest[key.component] = max(longest[key.component], law.mean)
    for name, time in solution.repaired.repairs.items():
        stated = plant.model.components[name].repair
        if stated and isinstance(stated.mean, float) and time.mean > longest[name]:
            cause = (
                f"A repair of {quoted(name)} takes {spoken(time.mean, unit)}, which is longer than its mean life of "
                f"{spoken(longest[name], unit)}."
            )
            remedy = f"A bare number is in {unit}." + (" Write its unit, as in 8 hours." if is_time(unit) else "")
            yield Notice("repair-outlasts-life", Severity.DECISION, f"components.{name}.repair.mean", cause, remedy)


def _roughness(solution: RepairSolution) -> Iterator[Notice]:
    error = method_error(solution)
    if error > PROMISED_ERROR:
        extent = f"{error:.1%}" if math.isfinite(error) else "an unknown amount"
        cause = f"The outage figures may be off by {extent}, from the method alone."
        severity = Severity.DECISION if error > _FAR_OFF else Severity.WARNING
        yield Notice("repair-rough", severity, "analysis.effort", cause, "Raise analysis.effort.")
