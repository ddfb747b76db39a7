"""What-if for the switching system. Where it is simulated, before and after meet the same random numbers."""

from dataclasses import dataclass, field

from sojourn.analyses.switching.figures import life_figures
from sojourn.analyses.switching.steps import Switched, solve_levels
from sojourn.analyses.what_if import changed_system, difference
from sojourn.arrays import Mapper, map_here
from sojourn.errors import UserError
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.mixture.system import in_service
from sojourn.model.scenario import Scenario
from sojourn.notices import Notice, Severity
from sojourn.plant.process import OperationProcess
from sojourn.summary.switching import SwitchingChange, SwitchingComparison, SwitchingLife


@dataclass(frozen=True)
class SwitchingScenarios:
    comparisons: dict[str, SwitchingComparison] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def compare_under_switching(
    switched: Switched, process: Process, fits: SojournFits, mapper: Mapper = map_here
) -> SwitchingScenarios:
    """Each scenario under `what_if` in the model."""
    found = SwitchingScenarios()
    for name, scenario in switched.system.model.what_if.items() if switched.critical else ():
        try:
            found.comparisons[name] = compare_switching(switched, process, fits, scenario, mapper)
        except UserError as error:
            cause = f"what_if.{name} has no figures under switching, as {error}"
            found.notices.append(Notice("what-if-unsolved", Severity.WARNING, f"what_if.{name}", cause))
    return found


def compare_switching(
    switched: Switched, process: Process, fits: SojournFits, scenario: Scenario, mapper: Mapper = map_here
) -> SwitchingComparison:
    """Raises UserError where the changed system can't be solved."""
    before = life_figures(switched.system.model, switched.solutions) if switched.critical else None
    after = _after(switched, process, fits, scenario, mapper)
    change = None
    if before and after:
        change = SwitchingChange(
            mean_life=list(map(difference, after["mean_life"], before["mean_life"])),
            mean_service_life=list(map(difference, after["mean_service_life"], before["mean_service_life"])),
            risk_time=difference(after["risk_time"], before["risk_time"]),
        )
    return SwitchingComparison(before=before, after=after, change=change)


def _after(
    switched: Switched, process: Process, fits: SojournFits, scenario: Scenario, mapper: Mapper
) -> SwitchingLife | None:
    system = changed_system(switched.system, scenario)
    shares = in_service(system.model, scenario.shares or process.shares)
    if not (shares and system.mixture(shares)):
        return None
    if in_service(system.model, process.shares):
        operation = OperationProcess.of(system.model, process, fits)
        operation = operation.with_service_shares(shares) if scenario.shares else operation
    else:
        operation = OperationProcess.of_shares(system.model, scenario.shares)
    return life_figures(system.model, solve_levels(system, operation, switched.start, mapper))
